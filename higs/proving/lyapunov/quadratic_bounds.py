"""Finds constants that bound a quadratic form from above by squared lengths, and proves that they do."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from higs.claims import BuiltIn
from higs.kernel.normal_forms import expand
from higs.kernel.syntax import Term, term
from higs.language.formula_builders import forall, named, square
from higs.proving.cofactors import tidy
from higs.proving.established_facts import Fact, Premise
from higs.proving.lyapunov import quadratic_forms
from higs.proving.lyapunov.plain_terms import plain, plainly
from higs.proving.lyapunov.step_helpers import Proof, squared_length, total, unused_variable


def upper_bound(pf: Proof, V: Term, state: Sequence[Term], Q: quadratic_forms.Matrices) -> tuple[Term, Fact]:
    """Finds a b > 0 with V ≤ b·|z|², and returns it with that fact."""
    costs = [(term(1), -1)]  # The 1 falls on no column, and keeps b positive.
    facts: list[Fact] = []
    gaps: list[Term] = []
    for i, j in combinations_with_replacement(range(len(state)), 2):
        if expand(Q[i, j]):
            g, fact, gap = _cross_term(pf, state[i], quadratic_forms.coupling(Q, i, j), state[j], term(1))
            costs += [(term(1), i), (g, j)]
            facts.append(fact)
            gaps.append(gap)
    high, spare = _pooled("high", costs, dict(enumerate(state)))
    bound = pf.nonnegative(high * squared_length(state) - V, total([*gaps, *spare]), *facts, pf.norm(*state))
    return high, pf.have(
        (high > 0) & forall(state, V <= high * squared_length(state)), pf.have(high > 0, *facts), bound
    )


def absorb_inputs(
    pf: Proof, loss: Term, state: list[Term], inputs: list[Term], Q: quadratic_forms.Matrices, fall: Term, least: Fact
) -> tuple[Term, Fact]:
    """Finds a g ≥ 0 with loss ≥ (fall/2)·|z|² − g·|u|², and returns it with that fact.

    `least` says that with no input the loss is at least fall·|z|².
    """
    z, share = state + inputs, fall / (2 * len(inputs))
    costs = []
    facts = [least(*state)]
    gaps = [_form(Q, state) - fall * squared_length(state)]
    for i, j in combinations_with_replacement(range(len(z)), 2):
        if j >= len(state):
            weight = share if i < len(state) else term(1)
            g, fact, gap = _cross_term(pf, z[i], -quadratic_forms.coupling(Q, i, j), z[j], weight, least)
            costs.append((g, j))
            if i >= len(state):
                costs.append((weight, i))
            facts.append(fact)
            gaps.append(gap)
    gain, spare = _pooled("gain", costs, dict(enumerate(inputs, len(state))))
    enough = fall / 2 * squared_length(state) - gain * squared_length(inputs)
    bound = pf.nonnegative(loss - enough, total([*gaps, *spare]), *facts, pf.norm(*inputs))
    signs = pf.have((fall / 2 > 0) & (gain >= 0), *facts)
    return gain, pf.have(signs.formula & forall(z, loss >= enough), signs, bound)


def _cross_term(pf: Proof, v: Term, Y: Term, w: Term, weight: Term, *by: Premise) -> tuple[Term, Fact, Term]:
    """Returns a g > 0 with vᵀYw ≤ weight·|v|² + g·|w|², that fact, and the difference of its sides."""
    g, Y = unused_variable(pf, f"g{len(pf.steps) + 1}"), tidy(Y)
    fact = pf.obtain([g], plainly(pf.use(BuiltIn("cross-term-bound"), Y=Y, a=weight)), *by)(v, w)
    return g, fact, plain(weight * square(v)) + g * square(w) - v.T @ Y @ w


def _pooled(name: str, costs: Sequence[tuple[Term, int]], columns: dict[int, Term]) -> tuple[Term, list[Term]]:
    """Returns the sum of the costs as one constant for all the columns, and the terms that this leaves to spare.

    Each cost comes with the position of the one column that it falls on.
    """
    spare = [plain(cost * square(column)) for cost, payer in costs for j, column in columns.items() if j != payer]
    return named(name, total([cost for cost, _ in costs])), spare


def _form(Q: quadratic_forms.Matrices, state: Sequence[Term]) -> Term:
    return total([v.T @ Q[i, j] @ w for i, v in enumerate(state) for j, w in enumerate(state)])
