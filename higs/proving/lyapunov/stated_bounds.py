"""Lyapunov's method for a V that is no quadratic form, whose bounds the premises state."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import product

from higs.kernel.normal_forms import Polynomial, Word, expand
from higs.kernel.syntax import SCALAR, Formula, Rejected, Term, term
from higs.language.formula_builders import all_of, forall, implies
from higs.proving.cofactors import as_term, word_product
from higs.proving.established_facts import Fact, Premise
from higs.proving.exploring.limits import SLIGHT
from higs.proving.exploring.term_index import distinct
from higs.proving.lyapunov.plain_terms import gain_sign, plain
from higs.proving.lyapunov.step_helpers import Proof, squared_length, successor
from higs.proving.lyapunov.trajectories import from_bounds
from higs.symbols import walk
from higs.systems import System

CONSTANTS = 8  # that are tried for each bound


def prove(pf: Proof, system: System, V: Term, premises: Sequence[Premise], *, forced: bool) -> Fact:
    """Proves input-to-state stability or, if not `forced`, exponential stability.

    The premises must put V between two multiples of |z|², and say that it falls by a third. Those constants are looked
    for among the premises' own.
    """
    state, inputs = list(system.now), list(system.inputs) if forced else []
    size, effort = squared_length(state), squared_length(inputs)
    weights = (weight for premise in premises for weight in _weights_of_squares(premise.formula))
    constants = [*distinct([*weights, term(1)])[:CONSTANTS], term(SLIGHT)]
    if V.free <= {part.data for part in state}:  # Then it is the system that has the constants, as a contraction has.
        constants += [1 - c for c in constants if c.free]
    gains = constants if forced else [term(0)]

    def falls(fall: Term, gain: Term) -> Formula:
        decrease = successor(V, system) <= plain(V - fall * size + gain * effort)
        moves = [*state, *system.inputs, *system.then]
        return all_of(*gain_sign(gain), forall(moves, implies(system.step, decrease)))

    def first(what: str, bound: Callable[..., Formula], *others: Sequence[Term]) -> tuple[Sequence[Term], Fact]:
        """Proves the bound with the first constants that will do. The one that leads is positive."""
        for option in product(constants, *others):
            with suppress(Rejected):
                return option, pf.have((option[0] > 0) & bound(*option), *premises)
        raise Rejected(f"the premises must show that {V!r} {what}, with a constant c > 0")

    [low], below = first("is at least c·|z|²", lambda c: forall(state, plain(c * size) <= V))
    [high], above = first("is at most c·|z|²", lambda c: forall(state, V <= plain(c * size)))
    [fall, gain], step = first("falls by c·|z|² or more at each step", falls, gains)
    return from_bounds(pf, system, V, low, high, fall, gain, below, above, step, forced=forced)


def _weights_of_squares(formula: Formula) -> Iterator[Term]:
    """Yields the factors by which the formula multiplies squares of its bound variables. Numbers lose their sign."""
    for part in walk(formula):
        if part.op in ("<=", "<", ">=", ">"):
            weights: dict[tuple[Word, ...], Polynomial] = {}
            for (atoms, _), c in expand(part.args[0] - part.args[1]).items():
                varying = tuple(atom for atom in atoms if not word_product(atom).free <= formula.free)
                weights.setdefault(varying, {})[tuple(atom for atom in atoms if atom not in varying), ()] = c
            for varying, weight in weights.items():
                letters = [letter for atom in varying for letter in atom]
                if len(letters) == 2 and letters[0] in (letters[1], letters[1].T):
                    yield from (as_term({m: sign * c for m, c in weight.items()}, SCALAR) for sign in _signs(weight))


def _signs(weight: Polynomial) -> Sequence[int]:
    """Returns the signs with which a factor may be positive: either, unless it is one monomial."""
    if len(weight) > 1:
        return 1, -1
    return [1 if c > 0 else -1 for c in weight.values()]
