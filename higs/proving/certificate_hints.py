"""What a step suggests to the search for its certificates."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from higs.kernel.normal_forms import expand
from higs.kernel.syntax import SCALAR, Symbol, Term, require, unnamed, var
from higs.proving.z3_steps import OPERATIONS


class Hints(NamedTuple):
    """The `squares=` and `split=` that a script gave to one step."""

    squares: tuple[Term, ...] = ()  # scalars whose squares may help
    split: tuple[Term, ...] = ()  # scalars whose signs to take in turn

    @staticmethod
    def checked(squares: Sequence[Term], split: Sequence[Term]) -> "Hints":
        """Returns the hints, or raises `Rejected` if either argument is not a list of scalars."""
        for name, values in (("squares", squares), ("split", split)):
            listed = isinstance(values, Sequence) and all(isinstance(v, Term) and v.shape == SCALAR for v in values)
            require(listed, f"`{name}` is a list of scalars, as in {name}=[a - b]")
        return Hints(tuple(squares), tuple(split))

    def abbreviated(self, meanings: Mapping[Symbol, Term]) -> "Hints":
        """Returns the hints for a query in which unknowns stand for these abbreviations and matrix products."""
        unknowns = {frozenset(expand(meaning).items()): symbol for symbol, meaning in meanings.items()}

        def with_unknowns(value: Term) -> Term:
            if symbol := unknowns.get(frozenset(expand(value).items())):
                return var(symbol)
            value = unnamed(value)
            return Term(value.op, map(with_unknowns, value.args)) if value.op in OPERATIONS else value

        return Hints(tuple(map(with_unknowns, self.squares)), tuple(map(with_unknowns, self.split)))
