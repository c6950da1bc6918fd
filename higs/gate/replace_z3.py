"""Puts certificates in the place of Z3's word in one claim's theorem: stored ones, or else ones that a search finds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from higs.gate.certificate_files import Entry
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Rejected
from higs.proving.certificate_hints import Hints
from higs.proving.positivity import certificate_format, rebuild_theorem
from higs.proving.positivity.certificate_format import Certificate
from higs.proving.positivity.queries import Query
from higs.proving.proof import Proof


class Certifier:
    """Certifies the queries of one proof. A query with no certificate stays as Z3 decided it."""

    def __init__(self, proof: Proof, stored: Mapping[str, Sequence[str]], *, search: bool) -> None:
        self.entries: dict[str, Entry] = {}  # what the kernel accepted, by the digest of the query
        self.lacking: set[int] = set()  # the numbers of the steps with no certificate
        self.unstored = False  # whether some query had no stored certificate that the kernel accepts
        self._proof, self._stored, self._search = proof, stored, search

    def certified(self, theorem: Theorem) -> Theorem:
        """Returns the theorem, made again with a certificate for each query that has one."""
        return rebuild_theorem.rebuild(theorem, self._replacement)

    def _replacement(self, step: Theorem, premises: Sequence[Theorem]) -> Theorem | None:
        """Proves a step of Z3's from a certificate. If there is none, notes the step as lacking and returns None."""
        query = Query(step)
        with suppress(ValueError):  # What is stored may be unreadable, or be rejected by the kernel.
            if query.digest in self.entries:
                return query.proved(self.entries[query.digest].certificate, premises)
            if query.digest in self._stored:
                return self._accept(query, certificate_format.parse(self._stored[query.digest]), premises)
        self.unstored = True
        number, hints = self._origin(step)
        if self._search and (certificate := _search_certificate(query, hints)) is not None:
            with suppress(Rejected):
                return self._accept(query, certificate, premises)
        self.lacking.add(number)
        return None

    def _accept(self, query: Query, certificate: Certificate, premises: Sequence[Theorem]) -> Theorem:
        """Has the kernel check the certificate, records it, and returns the theorem."""
        theorem = query.proved(certificate, premises)
        self.entries[query.digest] = Entry(query, certificate)
        return theorem

    def _origin(self, step: Theorem) -> tuple[int, Hints]:
        """Returns the first step of the script that rests on this query, and its hints in the query's own unknowns."""
        for number, (theorem, hints) in self._proof.established.items():
            derivation = rebuild_theorem.resting_on_z3(theorem)
            if step in derivation:
                for user in derivation:
                    if user.rule[0] == "instantiate" and user.premises == (step,):
                        return number, hints.abbreviated(user.rule[1])
                return number, hints
        return len(self._proof.steps), Hints()  # It was asked by `obtain`, for the sake of the last step.


def _search_certificate(query: Query, hints: Hints) -> Certificate | None:
    # The search loads SciPy, which checking a stored certificate does without.
    from higs.proving.positivity import certificate_search

    roots = [polynomial for polynomial in map(query.polynomial, hints.squares) if polynomial]
    splits = [polynomial for polynomial in map(query.polynomial, hints.split) if polynomial]
    return certificate_search.find(query, roots, splits)
