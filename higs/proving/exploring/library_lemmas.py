"""The claims of the suite that the automation may use unasked. A step that does so lists them as premises."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, permutations

from higs import mimo, siso
from higs.kernel.definitions import definite
from higs.kernel.normal_forms import expand
from higs.kernel.rules import Theorem
from higs.kernel.syntax import SCALAR, Formula, Term, all_of, eye, unnamed
from higs.proving import derived_rules
from higs.proving.exploring.term_index import distinct, written
from higs.proving.z3_budget import bounded
from higs.symbols import Binding

PAIRS = 6  # of definite matrices, tried as a Lyapunov function and its loss


class Library:
    """The suite's claims, as lemmas for the automation.

    Asking for a claim raises `Rejected` if it is not to be had, as while that claim itself is being proved.
    """

    def __init__(self, lemmas: Callable[[str], Theorem]) -> None:
        self._lemmas = lemmas

    def use(self, claim_id: str, /, **bindings: Binding) -> Theorem:
        """Returns a claim's theorem at the given values, with its hypotheses still open."""
        with bounded(0):  # The claim may be checked here for the first time, and its verdict is kept.
            return derived_rules.instantiate_by_name(self._lemmas(claim_id), bindings)

    def about_plants(self, known: Sequence[Theorem]) -> Theorem | None:
        """Returns Lemma 1's matrix conditions, if the plant is known to be NI and to have no pole at 1."""
        if _all_known(known, mimo.NI.formula, mimo.NO_UNIT_POLE.formula):
            return self.use("lemma-1-only-if")
        if _all_known(known, siso.NI.formula, siso.NO_UNIT_POLE.formula):
            return self.use("lemma-1-only-if", p=1)
        return None

    def about_the_loop(self, known: Sequence[Theorem]) -> Theorem | None:
        """Returns the lemma that the sector property gives a stable loop, if its hypotheses are known."""
        if _all_known(known, *(hypothesis.formula for hypothesis in siso.STABILITY)):
            return self.use("sector-stability")
        return None

    def about_one_sequence(self, known: Sequence[Theorem]) -> Iterator[Theorem]:
        """Yields the lemma that a sequence decays if a form falls along it, for each form in sight."""
        for P, Q in islice(_lyapunov_pairs(known), PAIRS):
            yield self.use("lyapunov-decay", P=P, Q=Q)


def _lyapunov_pairs(known: Sequence[Theorem]) -> Iterator[tuple[Term, Term]]:
    """Yields the matrix of a form that may fall, and of its loss: another definite one, or a share of itself."""
    terms = distinct(written(k.conclusion for k in known if unnamed(k.conclusion).op == "forall"))
    positive = [Y for Y in terms if Y.shape[0] == Y.shape[1] and _all_known(known, definite(Y))]
    forms = sorted(positive, key=lambda Y: len(expand(Y)))
    factors = [k for k in terms if k.shape == SCALAR and k.op != "number" and len(expand(k)) == 1]
    yield from ((P, Q) for P, Q in permutations(forms, 2) if P.shape == Q.shape)
    yield from ((P, (1 - k) * P) for P in forms for k in factors)
    yield from ((eye(Q.shape[0]), Q) for Q in forms)


def _all_known(known: Sequence[Theorem], *formulas: Formula) -> bool:
    return derived_rules.stated(all_of(*formulas), known) is not None
