"""A plant as the readers return it: the exact model, with where it came from and all that must be said of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.balls import ExactMatrix
from higs.loops.models.plant import MAX_STATES, Plant
from higs.loops.parsing import plants
from higs.loops.readers.doubt import Doubt, warnings_of
from higs.loops.readers.formulas import Template


@dataclass(frozen=True, eq=False)
class LoadedPlant(Plant):
    """A plant as `load_plant` read it, with exact numbers.

    Unlike a `Plant`, it may have a delay and the matrix `feedthrough`. A verdict is about what the strict parser makes
    of its table.

    Attributes:
        form: "state space", "second order", "modal" or "transfer function".
        matrices: The exact numbers, under the names of a plant file. Parameters have their nominal values.
        sample: The period of the zero-order hold, or None for a model in discrete time.
        dt: The period of a model in discrete time, if it is known.
        unreduced: What an exact reduction started from, if its result is too long for a certificate.
        doubts: The warnings, each with any other reading of the input.
        remarks: How the input was read, where there is no doubt.
        delay: Its own delay, in samples.
        source: Which variables, rows or object it was read from.
        coordinates: The file's numbers for q, from 1, if the state is (q, q̇).
        template: What gives the plant at other values of its parameters, if it has any.
    """

    doubts: tuple[Doubt["LoadedPlant"], ...] = ()
    remarks: tuple[str, ...] = ()
    delay: Fraction = Fraction(0)
    source: str = ""
    coordinates: tuple[int, ...] = ()
    # What `load_plant` read, if that has parameters. The numbers above are then for their nominal values.
    template: Template | None = field(default=None, repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may have been meant otherwise."""
        return warnings_of(self.doubts)

    @property
    def notes(self) -> tuple[str, ...]:
        """The warnings, and then the other remarks."""
        return (*self.warnings, *self.remarks)

    @property
    def other_readings(self) -> tuple[Doubt["LoadedPlant"], ...]:
        """The doubts that are more than a warning."""
        return tuple(doubt for doubt in self.doubts if doubt.instead)

    @property
    def state_names(self) -> tuple[str, ...]:
        """The names of its states, in order: q for a position, v for a velocity, and x for any other."""
        if self.form == "modal":
            return tuple(f"{letter}{j + 1}" for j in range(self.states // 2) for letter in "qv")
        if self.coordinates:
            return tuple(f"{letter}{j}" for letter in "qv" for j in self.coordinates)
        return tuple(f"x{j + 1}" for j in range(self.states))

    def realisation(self, lift: Callable[[ExactMatrix], Any] = lambda M: M) -> tuple[Any, Any, Any]:
        """Returns (A, B, C) before sampling, with `lift` applied to each. A plant with a delay has none."""
        if self.delay:
            raise InputError(
                "This plant has a delay, so it has no (A, B, C) by itself. Give it to certify or simulate."
            )
        return super().realisation(lift)

    @property
    def undelayed(self) -> "LoadedPlant":
        """The same plant without its delay."""
        return replace(self, delay=Fraction(0))

    @cached_property
    def parsed(self) -> Plant:
        """What the strict parser makes of it, without its delay. That refuses a plant with feedthrough."""
        return plants.plant(plants.plant_table(self))

    def model_table(self) -> dict[str, Any]:
        """Returns the model under the format's own names, with any feedthrough as a file gives it."""
        table = plants.model_table(self)
        table.pop("feedthrough", None)
        direct = self.matrices.get("feedthrough")
        if direct is None:
            return table
        if self.form == "transfer function":  # num is one shorter than den.
            proper = flint.fmpq_mat(self.states + 1, 1, [0, *table["num"]]) + self.matrices["den"] * direct
            return table | {"num": proper.entries()}
        return table | {"D": direct}

    def with_doubts(self, doubts: Iterable[Doubt["LoadedPlant"]]) -> "LoadedPlant":
        """Returns the plant with these `doubts` after its own."""
        return replace(self, doubts=(*self.doubts, *doubts))

    def with_remarks(self, *, before: Iterable[str] = (), after: Iterable[str] = ()) -> "LoadedPlant":
        """Returns the plant with more remarks, `before` and `after` its own."""
        return replace(self, remarks=(*before, *self.remarks, *after))

    def with_delay(self, delay: Fraction) -> "LoadedPlant":
        """Returns the plant and its other readings behind a further `delay`, in samples."""
        if not delay:
            return self
        if self.states + self.channels * delay > MAX_STATES:
            raise InputError(
                f"Its delay is {numbers.decimal(delay, 6)} samples. With their states, "
                f"it is beyond the limit of {MAX_STATES}. Check its time unit and the sample period."
            )
        doubts = [doubt.leading_to(doubt.other.with_delay(delay)) if doubt.other else doubt for doubt in self.doubts]
        remark = f"Its own delay, in samples, is {numbers.decimal(delay, 6)}. Any other delay is added to it."
        return replace(self, doubts=tuple(doubts), delay=self.delay + delay).with_remarks(after=[remark])
