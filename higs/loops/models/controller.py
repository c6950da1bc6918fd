"""The HIGS that a plant is in positive feedback with, one for each channel."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Controller:
    """The k_h and ω_h of each channel, with the delay and the kind of element that they all share."""

    kh: tuple[Fraction, ...]
    wh: tuple[Fraction, ...]
    delay: int = 0  # in samples, between the HIGS and the plant
    element: str = "higs"  # a name from `higs.model.ELEMENTS`
