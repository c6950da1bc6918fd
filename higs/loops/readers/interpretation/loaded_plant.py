"""A plant as the readers return it: the exact model, with where it came from and all that must be said of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError
from higs.loops.balls import Matrix
from higs.loops.models.plant import MAX_STATES, Plant, Realisation
from higs.loops.parsing import plants

ROUNDING = Fraction(1, 10**15)  # relative. 3*0.1 is not 0.3 in floating point, but it means three samples of 0.1.


@dataclass(frozen=True, eq=False)
class Doubt:
    """Another ordinary reading of the user's input. "Stable" is given only if it holds for this one too."""

    reading: str  # completes "With …"
    remedy: str
    plant: "LoadedPlant | None"  # None if that reading is no plant that can be analysed
    settings: dict[str, str] = field(default_factory=dict)  # its kh and wh, where they differ
    bars_unstable: bool = False  # where the input does not say which model is meant, so that neither is documented


@dataclass(frozen=True, eq=False)
class LoadedPlant(Plant):
    """It may have a delay and the matrix `feedthrough`. A verdict is about what the parser makes of its table."""

    notes: tuple[str, ...] = ()  # the warnings, and then the other remarks on how the input was read
    warnings: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    delay: Fraction = Fraction(0)  # its own, in samples
    source: str = ""  # which variables, rows or object it was read from
    coordinates: tuple[int, ...] = ()  # the file's numbers for q, from 1, if the state is (q, q̇)

    @property
    def remarks(self) -> tuple[str, ...]:
        return self.notes[len(self.warnings) :]

    @property
    def state_names(self) -> tuple[str, ...]:
        """q is a position and v a velocity. Other states are x."""
        if self.form == "modal":
            return tuple(f"{letter}{j + 1}" for j in range(self.states // 2) for letter in "qv")
        if self.coordinates:
            return tuple(f"{letter}{j}" for letter in "qv" for j in self.coordinates)
        return tuple(f"x{j + 1}" for j in range(self.states))

    def realisation(self, lift: Callable[[Matrix], Matrix] = lambda M: M) -> Realisation:
        if self.delay:
            raise InputError(
                "This plant has a delay, so it has no (A, B, C) by itself. Give it to certify or simulate."
            )
        return super().realisation(lift)

    @property
    def undelayed(self) -> "LoadedPlant":
        return replace(self, delay=Fraction(0))

    @cached_property
    def parsed(self) -> Plant:
        """What the strict parser makes of it, without its delay. That refuses a plant with feedthrough."""
        return plants.plant(plants.plant_table(self))

    def model_table(self) -> dict[str, Any]:
        """The model under the format's own names, with any feedthrough as a file gives it."""
        table = plants.model_table(self)
        table.pop("feedthrough", None)
        if (direct := self.matrices.get("feedthrough")) is None:
            return table
        if self.form == "transfer function":  # num is one shorter than den.
            proper = flint.fmpq_mat(self.states + 1, 1, [0, *table["num"]]) + self.matrices["den"] * direct
            return table | {"num": proper.entries()}
        return table | {"D": direct}

    def warned(self, warnings: Sequence[str], doubts: Sequence[Doubt] = ()) -> "LoadedPlant":
        """The plant with further warnings, and further readings."""
        every = (*self.warnings, *map(user_warnings.labelled, warnings))
        return replace(self, notes=(*every, *self.remarks), warnings=every, doubts=(*self.doubts, *doubts))

    def behind(self, delay: Fraction) -> "LoadedPlant":
        """The plant and its other readings, behind a delay in samples."""
        if not delay:
            return self
        if self.states + self.channels * delay > MAX_STATES:
            raise InputError(
                f"Its delay is {numbers.decimal(delay, 6)} samples. With their states, "
                f"it is beyond the limit of {MAX_STATES}. Check its time unit and the sample period."
            )
        doubts = tuple(replace(doubt, plant=doubt.plant and doubt.plant.behind(delay)) for doubt in self.doubts)
        note = f"Its own delay, in samples, is {numbers.decimal(delay, 6)}. Any other delay is added to it."
        return replace(self, doubts=doubts, delay=self.delay + delay, notes=(*self.notes, note))


def in_samples(seconds: Fraction, sample: Fraction) -> Fraction:
    """Within rounding of a simple fraction of samples, that fraction is meant."""
    exact = seconds / sample
    simple = exact.limit_denominator(1000)
    return simple if abs(simple - exact) <= ROUNDING * exact else exact
