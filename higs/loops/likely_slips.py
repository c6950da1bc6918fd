"""Notes settings that are legal, but look like a slip of units or of sign. They change no verdict."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from higs.basics.numbers import decimal
from higs.loops.finding.poles import Mode
from higs.loops.models.loop import DiagramLoop, Loop

MOSTLY_GAIN = 50  # ω_h/k_h, from which the HIGS hardly ever integrates
SHORT = Fraction(1, 20)  # of a sample


def of_units(loop: Loop, modes: Sequence[Mode]) -> Iterator[str]:
    """Yields a note for an ω_h that may be in rad/s, a period that may be a rate, or a delay that may be in seconds."""
    period = loop.diagram.sample if isinstance(loop, DiagramLoop) else loop.plant.period
    elements = loop.core.elements.values() if isinstance(loop, DiagramLoop) else ()
    gains = [each[:2] for each in elements] or zip(loop.controller.kh, loop.controller.wh, strict=True)
    if large := [wh for kh, wh in gains if wh >= MOSTLY_GAIN * kh and wh > 1]:
        meant = f", which gives {decimal(large[0] * period, 4)}" if period else ""
        yield (
            f"With ω_h = {decimal(large[0], 6)} the HIGS is nearly the plain gain k_h. "
            f"If that is in rad/s, multiply it by the sample period{meant}."
        )
    if period and period > 1 and modes and all(mode.frequency > 1 / period for mode in modes):
        yield (
            f"The sample period is {decimal(period, 6)} s, which is slower than every mode. "
            f"If that is a rate in hertz, give 1/{decimal(period, 6)}."
        )
    for name, block in loop.diagram.blocks.items() if isinstance(loop, DiagramLoop) else ():
        if period and period / 10 <= block.delay < SHORT:
            yield (
                f"The delay of block '{name}' is {decimal(block.delay, 6)} of a sample. "
                f"If that is in seconds, give {decimal(block.delay / period, 6)}."
            )


def of_sign(loop: Loop) -> str:
    """Returns the note for a loop that runs away without oscillating, as one with the wrong sign does."""
    if isinstance(loop, DiagramLoop):
        return "The loop runs away without oscillating. If its feedback is meant to be negative, check the signs."
    return 'The feedback is positive. For negative feedback, write a loop file in which the HIGS has input = "-y".'
