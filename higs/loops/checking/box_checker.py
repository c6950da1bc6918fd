"""The one way to a verdict on a loop with parameters. `certify` and `recheck` both report what a `BoxChecker` holds.

It collects boxes on which the loop is stable, and points with an ordinary verdict. Every claim is read off those.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from higs.basics.errors import InputError
from higs.loops.checking import box_forms, box_theorem
from higs.loops.checking.checker import Checker
from higs.loops.models.box_certificate import NOTHING, BoxCertificate, BoxEvidence, Margin, Part, Point
from higs.loops.models.certificate import Decay
from higs.loops.models.expression import Box, Range, Values
from higs.loops.parsing.families import Family

MOST_CUTS = 100_000
CUTS_FOR_A_PART = 200  # A box that is halved again and again needs about 25.


class BoxChecker:
    """Holds a family of loops, and what has been proved of it so far."""

    def __init__(self, family: Family) -> None:
        self.family, self._accepted = family, NOTHING
        for name in family.counts:
            if any(end.denominator != 1 for end in family.box[name]):
                raise InputError(f"{name} counts the samples of a digital delay, so its range must have whole ends.")

    @property
    def proved(self) -> BoxCertificate:
        """All that has been accepted, with the verdict on the family's own box."""
        is_stable, is_unstable = self.covers(self.family.box), bool(self.unstable_in(self.family.box))
        if is_stable and is_unstable:
            raise RuntimeError("The checker has accepted arguments for both verdicts.")
        verdict = "stable" if is_stable else "unstable" if is_unstable else "undecided"
        return replace(self._accepted, verdict=verdict)

    @property
    def proofs(self) -> list[tuple[str, Fraction | None]]:
        """The argument and the rate, if it has one, of each proof of stability that touches the family's box."""
        found: list[tuple[Box, str, BoxEvidence | Decay | None]]
        found = [(part.box, part.argument, part.evidence) for part in self._accepted.parts]
        for values, proof in self._accepted.points:
            if proof.verdict == "stable":
                found += [(as_box(values), list(proof.arguments)[-1], proof.decay)]
        box = self.family.box.items()
        inside = [each for each in found if all(_touches(span, each[0][name]) for name, span in box)]
        return [(argument, decay.rate if decay else None) for _, argument, decay in inside]

    def accepts_part(self, part: Part) -> bool:
        """Checks that the loop is stable on a box, and keeps that if it is. A face where it jumps must come first."""
        loop = self.family.over(part.box, part.evidence.expansion.reciprocal if part.evidence else ())
        if loop.lingering or not all(map(self.covers, loop.jumps(part.box))):
            return False
        if not (box_forms.proves_decay(loop, part.evidence) if part.evidence else box_theorem.applies(loop)):
            return False
        self._accepted = replace(self._accepted, parts=(*self._accepted.parts, part))
        return True

    def accepts_point(self, point: Point) -> bool:
        """Checks an ordinary certificate of the loop at exact values, and keeps it if it holds."""
        if Checker(self.family.at(point.values)).fault(point.certificate):
            return False
        self._accepted = replace(self._accepted, points=(*self._accepted.points, point))
        return True

    def accepts_share(self, share: Fraction) -> bool:
        """Checks that this share of every range is stable, and keeps that if it is."""
        if not (0 < share < 1 and self.covers(self.family.narrowed(share))):
            return False
        self._accepted = replace(self._accepted, share=share)
        return True

    def accepts_margin(self, margin: Margin) -> bool:
        """Checks a margin against the parts and the points, and keeps it if it follows from them."""
        box, (name, (low, high), (below, above)) = self.family.box, margin
        if name not in box or not low <= self.family.nominal[name] <= high:
            return False
        if not self.covers({**box, name: margin.stable}):
            return False
        if (below is not None and below >= low) or (above is not None and above <= high):
            return False
        if not all(self.unstable_in({**box, name: Range(end, end)}) for end in (below, above) if end is not None):
            return False
        self._accepted = replace(self._accepted, margin=margin)
        return True

    def fault(self, claim: BoxCertificate) -> str | None:
        """Offers all of a claim, and says what is wrong with it. None if it all holds."""
        for number, point in enumerate(claim.points, 1):
            if not self.accepts_point(point):
                return f"the verdict at its point {number} does not hold"
        for number, part in enumerate(claim.parts, 1):
            if not self.accepts_part(part):
                return f"the argument '{part.argument}' does not hold on its part {number}"
        if claim.share is not None and not self.accepts_share(claim.share):
            return "its share does not follow from its parts"
        if claim.margin and not self.accepts_margin(claim.margin):
            return "its margin does not follow from its parts and points"
        if claim.verdict != self.proved.verdict:
            return f"its verdict '{claim.verdict}' does not follow from its parts and points"
        return None

    def unstable_in(self, box: Box) -> list[Values]:
        """Returns the points of a box at which the loop is proved unstable."""
        points = [values for values, proof in self._accepted.points if proof.verdict == "unstable"]
        return [values for values in points if all(low <= values[name] <= high for name, (low, high) in box.items())]

    def covers(self, box: Box) -> bool:
        """Says whether the loop is proved stable at every point of a box."""
        points = [values for values, proof in self._accepted.points if proof.verdict == "stable"]
        stable = [part.box for part in self._accepted.parts] + [as_box(values) for values in points]
        if any(end.denominator != 1 for name in self.family.counts for end in box[name]):
            return False
        return is_covered(self._spaced(box), [self._spaced(each) for each in stable])

    def _spaced(self, box: Box) -> Box:
        """Lets each whole value n of a count stand for the range from n to n + 1, so that neighbours meet."""
        return {**box, **{name: Range(box[name].low, box[name].high + 1) for name in self.family.counts}}


def as_box(values: Values) -> Box:
    """Returns the box that holds one point."""
    return {name: Range(value, value) for name, value in values.items()}


def is_covered(box: Box, parts: Sequence[Box]) -> bool:
    """Returns True only if every point of the box is in one of the parts. It is cut at their faces to find out."""
    waiting = [box]
    for _ in range(min(MOST_CUTS, CUTS_FOR_A_PART * len(parts))):
        piece = waiting.pop()
        part = next((part for part in parts if _meets(piece, part)), None)
        if part is None:
            return False
        cuts = ((name, cut) for name, (low, high) in piece.items() for cut in part[name] if low < cut < high)
        if found := next(cuts, None):
            name, cut = found
            waiting += [{**piece, name: Range(piece[name].low, cut)}, {**piece, name: Range(cut, piece[name].high)}]
        if not waiting:
            return True
    return False


def _meets(box: Box, other: Box) -> bool:
    return all(_overlaps(span, other[name]) for name, span in box.items())


def _overlaps(span: Range, other: Range) -> bool:
    """Says whether the other range holds some of this one's inside, or holds this one if that is a point."""
    if span.low == span.high:
        return other.low <= span.low <= other.high
    return max(span.low, other.low) < min(span.high, other.high)


def _touches(span: Range, other: Range) -> bool:
    return max(span.low, other.low) <= min(span.high, other.high)
