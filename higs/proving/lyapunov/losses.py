"""The quadratic forms by which V may fall: the user's, or those that the step and the premises suggest."""

from collections.abc import Iterator, Sequence

from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, substitute, unnamed
from higs.proving import derived_rules, z3_steps
from higs.proving.exploring.instances import open_quantifiers
from higs.proving.lyapunov import quadratic_forms
from higs.proving.lyapunov.step_helpers import placements
from higs.systems import System


def given(loss: Term, system: System) -> Term:
    """Returns the user's loss in the state and the inputs, or raises `Rejected` if it is no quadratic form in them."""
    loss = _with_updates(loss, system)
    arguments = [*system.now, *system.inputs]
    if not is_quadratic(loss, arguments) or not loss.free.isdisjoint(v.data for v in system.then):
        raise Rejected(f"the loss must be a quadratic form in {_names(arguments)}, and {loss!r} is not")
    return loss


def suggested(drop: Term, system: System, premises: Sequence[Formula], *, forced: bool) -> list[Term]:
    """Returns the losses to try: what V loses in a step, and each form that a premise says is positive.

    Raises `Rejected` if there is none.
    """
    arguments = [*system.now, *system.inputs]
    exact = _with_updates(drop, system)
    is_known = exact.free.isdisjoint(v.data for v in system.then) and is_quadratic(exact, arguments)
    driving = [u for u in system.inputs if u.data in exact.free]
    stated = [form for premise in premises for form in _positive_forms(premise, arguments)]
    stated = [form for form in stated if any(u.data in form.free for u in system.inputs)]
    if is_known and (forced or not driving):
        return [exact]
    if stated:
        return stated
    if is_known:
        raise Rejected(
            f"how far V falls depends on the input {_names(driving)}. Pass a premise that some quadratic form in "
            f"{_names(arguments)} is positive definite, or give loss=, a form by which V falls at least"
        )
    raise Rejected(
        f"the step is not linear, so give loss=, a quadratic form in {_names(arguments)} by which V falls at least"
    )


def is_quadratic(form: Term, variables: Sequence[Term]) -> bool:
    """Returns whether the term is a quadratic form in the variables."""
    try:
        return form.shape == SCALAR and bool(quadratic_forms.matrices(form, variables))
    except quadratic_forms.NotQuadratic:
        return False


def _positive_forms(premise: Formula, arguments: Sequence[Term]) -> Iterator[Term]:
    """Yields each form in the arguments that the premise says is positive away from zero."""
    for part in derived_rules.parts(premise):
        variables, body = open_quantifiers(part)
        leaves = list(z3_steps.leaves(body))
        signs = ("<", ">", ">=") if any(leaf.op == "==" for leaf in leaves) else ("<", ">")  # `definite` has ≥ and =.
        for leaf in (leaf for leaf in reversed(leaves) if variables and leaf.op in signs):
            larger, smaller = leaf.args[::-1] if leaf.op == "<" else leaf.args
            if is_quadratic(larger - smaller, variables):
                for values in placements(part, arguments):
                    yield substitute(larger - smaller, {v.data: z for v, z in zip(variables, values, strict=True)})


def _with_updates(value: Term, system: System) -> Term:
    """Returns the term with each successor replaced by its update, where the step is an equation for it."""
    successors = {v.data for v in system.then}
    equations = [unnamed(part).args for part in derived_rules.parts(system.step) if unnamed(part).op == "=="]
    updates = {left.data: right for left, right in equations if left.op == "var" and left.data in successors}
    for _ in successors:
        value = substitute(value, updates)
    return value


def _names(variables: Sequence[Term]) -> str:
    return ", ".join(map(repr, variables))
