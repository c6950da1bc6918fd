"""The claims of the suite that the automation may use unasked. A step that does so lists them as premises."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, permutations

from higs import mimo, siso
from higs.kernel import rules
from higs.kernel.definitions import definite
from higs.kernel.normal_forms import expand
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Term, all_of, eye, unnamed
from higs.proving import derived_rules
from higs.proving.exploring.term_index import distinct, written
from higs.proving.z3_budget import bounded
from higs.symbols import Binding, bind

PAIRS = 6  # of definite matrices, tried as a Lyapunov function and its loss


def instance(theorem: Theorem, /, **bindings: Binding) -> Theorem:
    return rules.instantiate(theorem, *bind([theorem.conclusion, *theorem.hypotheses], bindings))


class Library:
    """Asking for a claim raises `Rejected` if it is not to be had, as while that claim itself is being proved."""

    def __init__(self, lemmas: Callable[[str], Theorem]) -> None:
        self._lemmas = lemmas

    def use(self, claim_id: str, /, **bindings: Binding) -> Theorem:
        """A claim at the given values, with its hypotheses still open."""
        with bounded(0):  # The claim may be checked here for the first time, and its verdict is kept.
            return instance(self._lemmas(claim_id), **bindings)

    def about_plants(self, known: Sequence[Theorem]) -> Theorem | None:
        """Lemma 1's matrix conditions, where the plant is known to be NI."""
        if _states(known, mimo.NI.formula, mimo.NO_UNIT_POLE.formula):
            return self.use("lemma-1-only-if")
        if _states(known, siso.NI.formula, siso.NO_UNIT_POLE.formula):
            return self.use("lemma-1-only-if", p=1)
        return None

    def about_the_loop(self, known: Sequence[Theorem]) -> Theorem | None:
        """That any element with the sector property gives a stable loop, where the plant is known to be fit."""
        if _states(known, *(hypothesis.formula for hypothesis in siso.STABILITY)):
            return self.use("sector-stability")
        return None

    def about_one_sequence(self, known: Sequence[Theorem]) -> Iterator[Theorem]:
        """That a sequence decays if a form falls along it, for each form in sight."""
        for P, Q in islice(_lyapunov_pairs(known), PAIRS):
            yield self.use("lyapunov-decay", P=P, Q=Q)


def _lyapunov_pairs(known: Sequence[Theorem]) -> Iterator[tuple[Term, Term]]:
    """A form that may fall, and by how much: another definite matrix, or a share of itself."""
    terms = distinct(written(k.conclusion for k in known if unnamed(k.conclusion).op == "forall"))
    positive = [Y for Y in terms if Y.shape[0] == Y.shape[1] and _states(known, definite(Y))]
    forms = sorted(positive, key=lambda Y: len(expand(Y)))
    factors = [k for k in terms if k.shape == SCALAR and k.op != "number" and len(expand(k)) == 1]
    yield from ((P, Q) for P, Q in permutations(forms, 2) if P.shape == Q.shape)
    yield from ((P, (1 - k) * P) for P in forms for k in factors)
    yield from ((eye(Q.shape[0]), Q) for Q in forms)


def _states(known: Sequence[Theorem], *formulas: Formula) -> bool:
    whole = all_of(*formulas)
    return derived_rules.entailed(whole, derived_rules.parts_among(whole, known)) is not None
