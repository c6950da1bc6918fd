"""What a user says about a model, besides its matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

# `show` needs no period. This one stands in for it, and is told from any that a user gives by its identity.
NO_PERIOD = Fraction(1, 1_000_000_007)


@dataclass(frozen=True)
class Choice:
    """The time base and the channels. Inputs, outputs and states are numbered from 1."""

    sample: Fraction | None = None
    discrete: bool = False
    inputs: int | Sequence[int] | None = None
    outputs: int | Sequence[int] | None = None
    output_states: int | Sequence[int] | None = None
    # A block of a diagram may have the matrix `feedthrough`, and more or fewer inputs than outputs.
    # `sample` is then the diagram's, and is passed over if the model is in discrete time.
    block: bool = False
    late: bool = False  # Behind a delay, any plant may have `feedthrough`.
    fallback: Fraction | None = None  # the period for a continuous-time model, if there is no `sample`
    as_written: bool = False  # whether the file says that it has no second reading
    model: str | None = None  # the name of one among several
    rayleigh: tuple[Fraction, ...] | None = None  # α and β, for the damping αM + βK
    symmetrise: bool = False  # Whether the input may be mended, as by symmetrising M and K. Never for a certificate.
