"""Instances of a premise about a function, at the arguments with which that function is called."""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import inf

from higs.kernel import rules
from higs.kernel.normal_forms import key
from higs.kernel.rules import Theorem
from higs.kernel.syntax import Formula, Symbol, Term, substitute, term
from higs.proving.exploring.budget import POLYNOMIAL, Budget
from higs.proving.exploring.early_instances import detached
from higs.proving.exploring.equal_arguments import Congruence, calls_in
from higs.proving.exploring.instances import is_about_functions, is_universal, open_quantifiers, patterns_in
from higs.proving.exploring.term_index import distinct, written

MATCHES = 64  # looked at, for one premise
KEPT = 12  # of those
UNMATCHED = 8  # values for a variable that is no function's argument by itself
Match = dict[Symbol, Term]


class Matcher:
    """The premises of one comparison, to which instances are added round by round."""

    def __init__(self, goal: Formula, known: Sequence[Theorem], budget: Budget) -> None:
        self._goal, self._budget = goal, budget
        self._known = list(known)
        self.congruence = self._congruence()

    @property
    def facts(self) -> list[Theorem]:
        """The premises and their instances, and the equations between calls. The premises about functions are gone."""
        return [*(k for k in self._known if not is_about_functions(k)), *self.congruence.equations]

    def add_instances(self) -> None:
        """Adds each premise's instances at the calls in sight, and then those that only relate the calls now there."""
        self._add(most_new_calls=inf)
        self._add(most_new_calls=0)

    def _add(self, most_new_calls: float) -> None:
        found = {key(theorem.conclusion): theorem for theorem in self._known}
        for universal in filter(is_about_functions, self._known):
            for values in self._best_values(universal.conclusion, most_new_calls):
                instance = universal
                for value in values:
                    instance = rules.specialize(instance, value)
                for part in detached([instance]):
                    found.setdefault(key(part.conclusion), part)
        if len(found) > len(self._known):
            self._known = detached(found.values())
            self.congruence = self._congruence()

    def _in_sight(self) -> list[Formula]:
        return [self._goal, *(k.conclusion for k in self._known if not is_universal(k))]

    def _congruence(self) -> Congruence:
        calls = calls_in([self._goal, *(k.conclusion for k in self._known)])
        self._budget.spend(POLYNOMIAL * len(calls))
        return Congruence(calls, self._known)

    def _best_values(self, universal: Formula, most_new_calls: float) -> list[list[Term]]:
        """Returns values for the premise's variables: those that bring in the fewest new calls."""
        variables, body = open_quantifiers(universal)
        patterns = patterns_in(body, variables)
        ranked: dict[object, tuple[int, list[Term]]] = {}
        for match in islice(self._matches(variables, patterns, {}), MATCHES):
            self._budget.spend(POLYNOMIAL * len(patterns))
            values = [match[variable.data] for variable in variables]
            new_calls = sum(substitute(pattern, match) not in self.congruence for pattern in patterns)
            if new_calls <= most_new_calls:
                ranked.setdefault(tuple(map(id, values)), (new_calls, values))
        return [values for _, values in sorted(ranked.values(), key=lambda pair: pair[0])[:KEPT]]

    def _matches(self, variables: Sequence[Term], patterns: Sequence[Term], match: Match) -> Iterator[Match]:
        """Yields the ways to complete a match, by the patterns that have most of its open variables as arguments."""
        unmatched = {variable.data: variable for variable in variables if variable.data not in match}
        if not unmatched:
            yield match
            return
        options = []
        for pattern in patterns:
            own = [(a.data, j) for j, a in enumerate(pattern.args) if a.op == "var" and a.data in unmatched]
            calls = (call for call in self.congruence.calls if own and call.args[0] is pattern.args[0])
            options += [
                {symbol: call.args[j] for symbol, j in own} for call in calls if self._fits(pattern, call, match)
            ]
        if options:
            most = max(map(len, options))
            following = next(option.keys() for option in options if len(option) == most)
            options = [option for option in options if option.keys() == following]
        else:
            symbol, variable = next(iter(unmatched.items()))
            options = [{symbol: value} for value in self._values_in_sight(variable)]
        for option in options:
            yield from self._matches(variables, patterns, match | option)

    def _fits(self, pattern: Term, call: Term, match: Match) -> bool:
        """Returns whether the call has the values that the match has already given to the pattern's arguments."""
        pairs = zip(pattern.args[1:], call.args[1:], strict=True)
        return all(self.congruence.equal(match[a.data], b) for a, b in pairs if a.op == "var" and a.data in match)

    def _values_in_sight(self, variable: Term) -> list[Term]:
        """Returns the values of the variable's shape: variables and entries of sequences, then calls, and zero."""
        fitting = [part for part in written(self._in_sight()) if part.shape == variable.shape]
        simple = [part for op in ("at", "var", "apply") for part in fitting if part.op == op]
        return [*distinct(simple)[:UNMATCHED], term(0, variable.shape)]
