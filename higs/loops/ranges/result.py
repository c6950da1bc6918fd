"""What `certify` has proved of a loop with ranges, or with a margin."""

from dataclasses import dataclass
from fractions import Fraction

from higs.loops.checking.box_checker import BoxChecker
from higs.loops.models.box_certificate import BoxCertificate
from higs.loops.models.expression import Values, ranged
from higs.loops.parsing.families import Family


@dataclass(frozen=True)
class Ranges:
    """A copy of what a `BoxChecker` holds."""

    family: Family
    proved: BoxCertificate
    asked: str | None  # the parameter whose margin was asked for
    at: Values | None  # a point of the box that is unstable, if it has ranges
    arguments: tuple[str, ...]  # of the proofs of stability in the box
    rate: Fraction | None  # of decay, at every point of the box

    @staticmethod
    def of(checker: BoxChecker, asked: str | None) -> "Ranges":
        """Returns what the checker has accepted so far."""
        proved, box = checker.proved, checker.family.box
        rates = [rate for _, rate in checker.proofs if rate]
        has_rate = proved.verdict == "stable" and len(rates) == len(checker.proofs)
        arguments = tuple(dict.fromkeys(argument for argument, _ in checker.proofs))
        at = next(iter(checker.unstable_in(box)), None) if ranged(box) else None
        return Ranges(checker.family, proved, asked, at, arguments, max(rates) if has_rate else None)

    @property
    def names(self) -> list[str]:
        """The parameters that have a range."""
        return ranged(self.family.box)
