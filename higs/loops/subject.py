"""The loop that a verdict is to be about, and how it depends on its parameters."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from higs.basics.errors import InputError
from higs.loops import expression_tables, loop_tables
from higs.loops.models.certificate import Ends
from higs.loops.models.expression import Box, Values
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.readers import formulas, namespace
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formulas import Template


@dataclass(frozen=True)
class Subject:
    """The loop that the strict parser has made of a user's input, with all that the readers have to say of it."""

    loop: Loop
    source: str
    states: tuple[str, ...]  # the names of z, as results report it
    warnings: tuple[str, ...]
    remarks: tuple[str, ...]
    others: tuple[Doubt[Loop], ...]  # the other readings of the input, each with its loop if it gives one
    parametric: "Parametric | None" = None  # if the loop depends on parameters. All the rest is for nominal values.
    paths: tuple[Ends, ...] = ()  # whose gains are asked for
    wired: DiagramLoop | None = None  # the loop of a plain plant, with the signals that those paths name
    margin: str | None = None  # the parameter whose margin is asked for

    @property
    def box(self) -> Box:
        """The range of each parameter that the loop depends on."""
        return self.parametric.box if self.parametric else {}

    @property
    def free(self) -> list[str]:
        """The parameters that have a range, or that a margin is to vary."""
        return [name for name, (low, high) in self.box.items() if low < high or name == self.margin]


@dataclass(frozen=True, eq=False)
class Parametric:
    """A loop as a function of its parameters."""

    box: Box  # every parameter that it depends on, in the file's order
    expressions: tuple[str, ...]  # those of the user's that it depends on. A divisor in one may cancel from `tables`.
    _template: Template  # which is read as a `Subject`
    _keys: Mapping[str, str]

    def name(self, typed: str) -> str:
        """Returns the key in `box` of a name that --set or a margin gave, which differs if two name one number."""
        return self._keys.get(typed, typed)

    def at(self, values: Values) -> Subject:
        """Returns the loop as it is read with these values, and the others nominal. It has no parameters itself."""
        self._require_free([name for name in values if name not in self.box or values[name] != self.box[name].middle])
        subject: Subject = self._template.filled(values)
        return subject

    def require_same_readings(self, values: Values, fitted: Callable[[Values], Loop]) -> None:
        """Refuses values at which the input does not give the fitted loop, or has a reading that it lacks nominally."""
        read, where = self.at(values), formulas.described(values)
        if loop_tables.of_loop(read.loop) != loop_tables.of_loop(fitted(values)):
            raise InputError(f"At {where} the model has another order or form than at the nominal values.")
        for doubt in read.others:
            if doubt.instead not in self._other_readings:
                raise InputError(
                    f"At {where} the input has a second reading, which it lacks at the nominal values: "
                    f"{doubt.taken}. {doubt.remedy}"
                )

    @cached_property
    def _other_readings(self) -> set[str]:
        return {doubt.instead for doubt in self.at({}).others}

    def tables(self, free: Collection[str]) -> list[Table | None]:
        """Returns the loop as a diagram's table, with an expression for each number that depends on `free`.

        The first is the documented reading. Then comes one for each of the subject's others, or None if that reading
        gives no loop, or none that can be written for all values.
        """
        self._require_free(free)
        written = expression_tables.tables(self._template, free, _readings)
        return [None if table is None else loop_tables.tidied(table) for table in written]

    def _require_free(self, names: Collection[str]) -> None:
        namespace.require_used(names, self.box, ())
        namespace.require_fixed_period(formulas.found_in(self._template.tree), names)


def _readings(subject: Subject) -> dict[Hashable, Any]:
    """Returns the table of each reading. The others go by what they are, since values can decide which there are."""
    tables: dict[Hashable, Any] = {None: loop_tables.of_loop(subject.loop)}
    counts = Counter[str]()
    for doubt in subject.others:
        counts[doubt.instead] += 1
        tables[doubt.instead, counts[doubt.instead]] = None if doubt.other is None else loop_tables.of_loop(doubt.other)
    return tables
