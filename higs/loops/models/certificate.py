"""What a certificate says of a loop: a verdict, its arguments, and the evidence for those that need some."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, NamedTuple

from higs.loops import rational_limits
from higs.loops.balls import ExactMatrix

MOST_RANK = 32  # rows of the term by which low-rank forms differ
MOST_BITS = 1024  # of a number in those, over its matrix's common denominator
MOST_BITS_IN_ALL = 2**29  # that length, times the entries of all the forms
NORMS = ("l2", "peak")  # in which a gain is bounded


@dataclass(frozen=True)
class Lyapunov:
    """The claim |z_t| ≤ overshoot · rateᵗ · |z₀|, and the matrix that proves it."""

    ARGUMENT: ClassVar[str] = "lyapunov"
    rate: Fraction
    X: ExactMatrix  # over the plant's states, then the delay's, then the elements'
    overshoot: Fraction | None
    multiplier: tuple[Fraction, ...] = ()  # for several channels


class Edge(NamedTuple):
    """A run of `steps` steps in the cone of one letter of `higs.cones`, which ends in the cone of `following`."""

    letter: str
    steps: int
    following: str


Multipliers = Mapping[tuple[int, int], Fraction]  # the entries of a symmetric Λ with i < j; the others are zero


@dataclass(frozen=True, eq=False)
class LowRankForms(Mapping[str, ExactMatrix]):
    """The forms common + rowsᵀ·weights[letter]·rows. They are worked out exactly, when one is first asked for."""

    common: ExactMatrix
    rows: ExactMatrix
    weights: Mapping[str, ExactMatrix]

    @property
    def is_compact(self) -> bool:
        """Whether working the forms out takes bounded time and memory."""
        bits = min(MOST_BITS, MOST_BITS_IN_ALL // (len(self) * self.common.nrows() ** 2))
        parts = (self.common, self.rows, *self.weights.values())
        return self.rows.nrows() <= MOST_RANK and all(rational_limits.fits(M, bits) for M in parts)

    @cached_property
    def _whole(self) -> dict[str, ExactMatrix]:
        return {a: self.common + self.rows.transpose() * (Y * self.rows) for a, Y in self.weights.items()}

    def __getitem__(self, letter: str) -> ExactMatrix:
        return self._whole[letter]

    def __iter__(self) -> Iterator[str]:
        return iter(self.weights)

    def __len__(self) -> int:
        return len(self.weights)


@dataclass(frozen=True)
class Pieces:
    """A quadratic form for each letter, whose value is multiplied by at most rate² a step along every edge."""

    rate: Fraction
    forms: Mapping[str, ExactMatrix]
    runs: Mapping[str, int]  # the most steps in an edge of each letter
    edges: Mapping[Edge, Multipliers]


@dataclass(frozen=True)
class PiecewiseDecay:
    """The claim |z_t| ≤ overshoot · rateᵗ · |z₀|, from forms that are positive on their cones."""

    ARGUMENT: ClassVar[str] = "piecewise-decay"
    pieces: Pieces
    cones: Mapping[str, Multipliers]
    swell: Fraction  # j steps into an edge, |z|² is at most swell · rate²ʲ times what it was
    overshoot: Fraction

    @property
    def rate(self) -> Fraction:
        """The rate of its pieces."""
        return self.pieces.rate


@dataclass(frozen=True)
class PiecewiseGrowth:
    """The claim that |z_t| ≥ c · rateᵗ again and again, for some c > 0, from a state where its form is negative."""

    ARGUMENT: ClassVar[str] = "piecewise-growth"
    pieces: Pieces
    witness: tuple[Fraction, ...]

    @property
    def rate(self) -> Fraction:
        """The rate of its pieces."""
        return self.pieces.rate


@dataclass(frozen=True)
class QuadraticGrowth:
    """The claim of `PiecewiseGrowth`, from one indefinite form that serves every θ of every channel."""

    ARGUMENT: ClassVar[str] = "quadratic-growth"
    rate: Fraction
    X: ExactMatrix
    multiplier: tuple[Fraction, ...]
    witness: tuple[Fraction, ...]


@dataclass(frozen=True)
class GrowingOrbit:
    """The claim that some orbit is multiplied at every step by one factor, which exceeds `rate`."""

    ARGUMENT: ClassVar[str] = "growing-orbit"
    rate: Fraction


@dataclass(frozen=True)
class PeriodicGrowth:
    """The claim that an orbit near `start` takes the modes of the word, and returns to ±λ times where it began.

    λ exceeds `rate` to the power of the word's length.
    """

    ARGUMENT: ClassVar[str] = "periodic-growth"
    rate: Fraction
    word: tuple[tuple[str, ...], ...]  # for each step, the name of each element's mode
    start: tuple[Fraction, ...]


Decay = Lyapunov | PiecewiseDecay
Growth = GrowingOrbit | QuadraticGrowth | PiecewiseGrowth | PeriodicGrowth
Evidence = Decay | Growth


class Ends(NamedTuple):
    """The two ends of a gain, as they are written: an external signal, and a signal or a sum."""

    source: str
    target: str

    def __str__(self) -> str:
        return " ".join(f"from {self.source} to {self.target}".split())


class Run(NamedTuple):
    """The first `steps` steps of an edge."""

    letter: str
    steps: int


@dataclass(frozen=True)
class SectorGain:
    """One form over the state of a `GainPath`, which serves every θ of every channel."""

    rate: Fraction
    X: ExactMatrix
    multiplier: tuple[Fraction, ...]  # for the step
    output_multiplier: tuple[Fraction, ...]


@dataclass(frozen=True)
class PiecewiseGain:
    """A form over the state of a `GainPath` for each letter, and multipliers that bound the output in every run."""

    pieces: Pieces
    outputs: Mapping[Run, Multipliers]

    @property
    def rate(self) -> Fraction:
        """The rate of its pieces."""
        return self.pieces.rate


@dataclass(frozen=True)
class GainBound:
    """The claim that from rest, at the sample instants, the norm of the output is at most `bound` times the input's."""

    norm: str  # one of `NORMS`. The evidence has a rate of 1 for "l2", and a smaller one for "peak".
    bound: Fraction
    direct: Fraction  # the part of bound² that is set aside for the present input
    evidence: SectorGain | PiecewiseGain


Gains = Mapping[Ends, Mapping[str, GainBound]]  # each path's bounds, by their norms


@dataclass(frozen=True)
class Certificate:
    """A verdict with its arguments. One from a file is only a claim; one from `Checker.proved` has been checked."""

    verdict: str
    arguments: Mapping[str, Evidence | None]  # Each proves the verdict by itself.
    gains: Gains = field(default_factory=dict)  # only of a stable diagram

    @property
    def decay(self) -> Decay | None:
        """The evidence for a rate of decay."""
        return next((evidence for evidence in self.arguments.values() if isinstance(evidence, Decay)), None)

    @property
    def growth(self) -> Growth | None:
        """The evidence for a rate of growth."""
        return next((evidence for evidence in self.arguments.values() if isinstance(evidence, Growth)), None)


UNDECIDED = Certificate("undecided", {})
