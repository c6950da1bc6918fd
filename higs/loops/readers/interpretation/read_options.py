"""What a user says about a model, besides its matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

# `show` needs no period. This one stands in for it, and is told from any that a user gives by its identity.
NO_PERIOD = Fraction(1, 1_000_000_007)
Picks = int | Sequence[int] | None  # channels, states or coordinates, numbered from 1


@dataclass(frozen=True)
class ReadOptions:
    """The time base, the channels and the setting in which a model is read."""

    sample: Fraction | None = None
    discrete: bool = False
    inputs: Picks = None
    outputs: Picks = None
    output_states: Picks = None
    model: str | None = None  # the name of one among several
    rayleigh: tuple[Fraction, ...] | None = None  # α and β, for the damping αM + βK
    fallback_sample: Fraction | None = None  # the period for a continuous-time model, if there is no `sample`
    # A block of a diagram may have feedthrough, and more or fewer inputs than outputs.
    # `sample` is then the diagram's, and is passed over if the model is in discrete time.
    is_block: bool = False
    has_delay: bool = False
    as_written: bool = False  # whether the file says that it has no second reading
    symmetrise: bool = False  # whether M and K may be cleared of rounding errors. Those in a certificate never are.

    @property
    def allows_feedthrough(self) -> bool:
        """Whether feedthrough can be had without making the loop algebraic."""
        return self.is_block or self.has_delay
