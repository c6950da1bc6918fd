"""What a certificate says of a loop with parameters: where it is stable, where it is not, and what follows."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from higs.loops.balls import ExactMatrix
from higs.loops.models.certificate import Certificate, Lyapunov, Multipliers, Pieces, PiecewiseDecay
from higs.loops.models.expression import Box, Range, Values

Slopes = Mapping[str, ExactMatrix]  # of a form, in the variable of each parameter that varies


class Expansion(NamedTuple):
    """How the loop is enclosed on a box. A poor choice only makes the check fail."""

    degree: int  # of the Taylor models
    reciprocal: tuple[str, ...]  # the parameters whose variables are affine in their reciprocals
    coordinates: ExactMatrix  # the forms are in the product of this with the state


@dataclass(frozen=True)
class BoxLyapunov:
    """A Lyapunov matrix that is affine in the variables, with one rate and one multiplier for the whole box."""

    ARGUMENT: ClassVar[str] = Lyapunov.ARGUMENT
    expansion: Expansion
    rate: Fraction
    X: ExactMatrix  # where every variable is zero
    slopes: Slopes
    multiplier: tuple[Fraction, ...]  # for several channels


@dataclass(frozen=True)
class BoxPiecewise:
    """A form for each letter that is affine in the variables, with one rate and one set of multipliers."""

    ARGUMENT: ClassVar[str] = PiecewiseDecay.ARGUMENT
    expansion: Expansion
    pieces: Pieces  # where every variable is zero
    slopes: Mapping[str, Slopes]
    cones: Mapping[str, Multipliers]

    @property
    def rate(self) -> Fraction:
        """The rate of its pieces."""
        return self.pieces.rate


BoxEvidence = BoxLyapunov | BoxPiecewise


class Part(NamedTuple):
    """The claim that the loop is stable at every point of a box. With no evidence, that is by the theorem."""

    box: Box
    evidence: BoxEvidence | None

    @property
    def argument(self) -> str:
        """The name of its argument."""
        return self.evidence.ARGUMENT if self.evidence else "theorem"


class Point(NamedTuple):
    """An ordinary certificate of the loop at exact values."""

    values: Values
    certificate: Certificate


class Margin(NamedTuple):
    """How far one parameter may move, while each of the others is anywhere in its range."""

    parameter: str
    stable: Range
    unstable: tuple[Fraction | None, Fraction | None]  # below that and above it, for some values of the others


@dataclass(frozen=True)
class BoxCertificate:
    """A verdict on a box. One from a file is only a claim; one from `BoxChecker.proved` has been checked."""

    verdict: str
    parts: tuple[Part, ...] = ()
    points: tuple[Point, ...] = ()
    share: Fraction | None = None  # of every range, around its middle, that is stable
    margin: Margin | None = None


NOTHING = BoxCertificate("undecided")
