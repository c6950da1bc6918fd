"""The axiom schemes, which say what 1/a, |a|, vector, function, time step and channel mean, and `cite`."""

from collections.abc import Sequence

from higs.kernel.cited_facts import FACTS
from higs.kernel.rules import Theorem, _theorem
from higs.kernel.syntax import (
    SCALAR,
    Formula,
    Node,
    Term,
    all_of,
    exists,
    forall,
    iff,
    implies,
    inv,
    require,
    substitute,
    term,
)


def reciprocal(a: Term) -> Theorem:
    """The axiom ⊢ a ≠ 0 ⇒ a·a⁻¹ = 1, for a scalar."""
    require(a.shape == SCALAR, "a reciprocal is of a scalar")
    return _theorem(("reciprocal", a), implies(a != 0, a * inv(a) == 1))


def magnitude(a: Term) -> Theorem:
    """The axiom ⊢ (a ≥ 0 ⇒ |a| = a) ∧ (a ≤ 0 ⇒ |a| = −a), for a scalar."""
    return _theorem(("magnitude", a), implies(a >= 0, abs(a) == a) & implies(a <= 0, abs(a) == -a))


def norm(v: Term) -> Theorem:
    """The axiom ⊢ vᵀv ≥ 0, with equality exactly when v = 0, for a column."""
    return _theorem(("norm", v), (v.T @ v >= 0) & iff(v.T @ v == 0, v == 0))


def extensionality(X: Term, v: Term) -> Theorem:
    """The axiom ⊢ (∀v. Xv = 0) ⇒ X = 0."""
    _require_new("real", [v], X)
    return _theorem(("extensionality", X), implies(forall(v, X @ v == 0), X == 0))


def equal_arguments(f: Term, old: Sequence[Term], new: Sequence[Term]) -> Theorem:
    """The axiom ⊢ a = b ⇒ f(a) = f(b), for a function of any number of arguments."""
    equal = all_of(*(a == b for a, b in zip(old, new, strict=True)))
    return _theorem(("equal_arguments", f, tuple(old), tuple(new)), implies(equal, f(*old) == f(*new)))


def induction(t: Term, claim: Formula) -> Theorem:
    """The axiom ⊢ φ(0) ∧ (∀t. φ(t) ⇒ φ(t+1)) ⇒ ∀t. φ(t)."""
    _require_new("time", [t])
    base, successor = (substitute(claim, {t.data: value}) for value in (term(0), t + 1))
    return _theorem(("induction",), implies(base & forall(t, implies(claim, successor)), forall(t, claim)))


def recursion(step: Formula, now: Sequence[Term], then: Sequence[Term], runs: Sequence[Term], t: Term) -> Theorem:
    """The axiom ⊢ (∀a ∃b. step(a, b)) ⇒ ∃z. z[0] = a ∧ ∀t. step(z[t], z[t+1]).

    Here a is `now`, b is `then` and z is `runs`.
    """
    _require_new("real", [*now, *then])
    _require_new("sequence", runs, step)
    _require_new("time", [t], step)
    require(len(now) == len(then) == len(runs), "each part of the state needs a successor and a sequence")
    values = {a.data: z[t] for a, z in zip(now, runs, strict=True)}
    values |= {b.data: z[t + 1] for b, z in zip(then, runs, strict=True)}
    start = [z[0] == a for a, z in zip(now, runs, strict=True)]
    run = all_of(*start, forall(t, substitute(step, values)))
    always_steps = forall(now, exists(then, step))
    return _theorem(("recursion", step, tuple(now), tuple(then)), implies(always_steps, exists(runs, run)))


def unit(i: Term) -> Theorem:
    """The axiom ⊢ iᵀi = 1: a channel is a unit vector, and iᵀv is that channel's entry of v."""
    _require_new("channel", [i])
    return _theorem(("unit",), i.T @ i == 1)


def channel_sum(i: Term, pairs: Sequence[tuple[Term, Term]]) -> Theorem:
    """The axiom ⊢ (∀i. Σ aᵢbᵢ ≥ 0) ⇒ Σ aᵀb ≥ 0, which adds up the channels. Both sums are over the pairs (a, b)."""
    _require_new("channel", [i], *(column for pair in pairs for column in pair))
    in_channel = Term("+", [(i.T @ a) * (i.T @ b) for a, b in pairs])
    total = Term("+", [a.T @ b for a, b in pairs])
    return _theorem(("channel_sum", i, tuple(pairs)), implies(forall(i, in_channel >= 0), total >= 0))


def channel_choice(i: Term, a: Term, v: Term, claim: Formula) -> Theorem:
    """The axiom ⊢ (∀i ∃a. φ(i, a)) ⇒ ∃v ∀i. φ(i, vᵢ): a number for each channel makes a vector."""
    _require_new("channel", [i])
    _require_new("real", [a])
    _require_new("real", [v], claim)
    chosen = exists(v, forall(i, substitute(claim, {a.data: i.T @ v})))
    return _theorem(("channel_choice", i, a, claim), implies(forall(i, exists(a, claim)), chosen))


def cite(name: str) -> Theorem:
    """Returns a textbook fact as a theorem. Whatever rests on it says so."""
    require(name in FACTS, f"no fact is called '{name}'; there are {', '.join(FACTS)}")
    return _theorem(("cite", name), FACTS[name].statement, source=("fact", name))


def _require_new(kind: str, variables: Sequence[Term], *outside: Node) -> None:
    """Requires distinct variables of this kind, none of which is free in `outside`."""
    require(all(v.op == "var" and v.data.kind == kind for v in variables), f"expected {kind} variables")
    symbols = {v.data for v in variables}
    require(len(symbols) == len(variables), "the variables must differ")
    require(all(symbols.isdisjoint(node.free) for node in outside), "the variable is already in use")
