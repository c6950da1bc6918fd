"""Reads a plant with its options, or a loop file, at the nominal values of its parameters."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import load_loop
from higs.loops.models.expression import MOST_RANGES, Box, Range
from higs.loops.readers import (
    find_formulas,
    formulas,
    implicit_names,
    names,
    namespace,
    parameter_values,
    plant_sources,
)
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formulas import Call, Formula, Template, Tree
from higs.loops.readers.implicit_names import Keys, Spot
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.loop_files import LoopFile
from higs.loops.readers.namespace import Definitions
from higs.loops.readers.plant_sources import MarkedSource, OpenedFile, ReadOnce
from higs.loops.subject import Parametric, Subject

CONTROLLER = ("kh", "wh", "delay", "element")
PlantReader = Callable[[Any, Mapping[str, Any]], LoadedPlant]  # from a source, and options that are plain numbers


@dataclass(frozen=True)
class Reading:
    """A plant with the options of its controller, or a loop file, at one value of each parameter."""

    model: LoadedPlant | LoopFile
    controller: Mapping[str, Any] = field(default_factory=dict)  # kh, wh, delay and element, not yet checked
    paths: Sequence[Path] = ()  # the files that a loop file was read from
    box: Box = field(default_factory=dict)  # the parameters that it depends on

    def subject(self) -> Subject:
        """Returns the closed loop."""
        if isinstance(self.model, LoopFile):
            return load_loop.of_loop_file(self.model)
        return load_loop.of_plant(self.model, *(self.controller[key] for key in CONTROLLER))

    def with_doubts(self, doubts: Sequence[Doubt[Any]]) -> "Reading":
        """Returns the reading with these warnings after its own."""
        every: Any = (*self.model.doubts, *doubts)
        return replace(self, model=replace(self.model, doubts=every)) if doubts else self

    def noting_ranges(self, consequence: str) -> "Reading":
        """Returns the reading with a remark that its ranges were not used, if it has any."""
        nominal = {name: self.box[name].middle for name in namespace.ranged(self.box)}
        if not nominal:
            return self
        remark = f"The parameters have their nominal values, {formulas.described(nominal)}. {consequence}"
        return replace(self, model=replace(self.model, remarks=(*self.model.remarks, remark)))


def read_plant(source: Any, options: Mapping[str, Any]) -> LoadedPlant:
    """Reads a plant with the arguments of `certify`."""
    return load_loop.plant(source, options["delay"], **{key: options[key] for key in ("sample", "discrete", "model")})


@dataclass(frozen=True)
class Request:
    """All that a user has said about a loop."""

    source: Any  # as `open_source` returns it
    options: Mapping[str, Any]  # those of `certify` that describe a plant and its controller
    parameters: Any = None
    plant_reader: PlantReader = read_plant  # It must be picklable.
    check_paths: Callable[[Sequence[Path]], None] = lambda _: None  # is given the files that a loop file was read from
    doubts: Sequence[Doubt[Any]] = ()  # further warnings


def nominal(request: Request) -> Reading:
    """Reads the input with each parameter at its nominal value."""
    return _Bound(request, ()).read()


def subject(request: Request, also: Collection[str] = ()) -> Subject:
    """Returns the nominal loop, with how it depends on its parameters. `also` names those that a margin will vary."""
    bound = _Bound(request, also)
    _require_few_ranges(bound.template.box, namespace.used_names(bound.found, has_other_readings=False))
    reading = bound.read()
    if not reading.box:
        return reading.subject()
    _require_few_ranges(reading.box, reading.box)
    with formulas.naming({name: span.middle for name, span in reading.box.items()}):
        loop = reading.subject()
    texts = dict.fromkeys(each.text for each in bound.found if set(each.names) <= reading.box.keys())
    tree = Call(_subject_with, (bound.template.tree, bound.doubts))
    return replace(
        loop, parametric=Parametric(reading.box, tuple(texts), Template(tree, bound.template.box), bound.keys)
    )


def _subject_with(reading: Reading, doubts: Sequence[Doubt[Any]]) -> Subject:
    return reading.with_doubts(doubts).subject()


def _require_few_ranges(box: Box, used: Collection[str]) -> None:
    count = sum(name in used for name in namespace.ranged(box))
    if count > MOST_RANGES:
        raise InputError(
            f"{count} parameters have a range, which is beyond the limit of {MOST_RANGES}. "
            "Fix some of them, or let those that vary together share one factor."
        )


class _Bound:
    """A request with a formula for each of its expressions, and a range for each of its parameters."""

    def __init__(self, request: Request, also: Collection[str]) -> None:
        self.request, self.also, self.doubts = request, also, list(request.doubts)
        self.overrides = parameter_values.overrides(request.parameters)
        self.wanted = [*self.overrides, *also]
        self.sources: list[MarkedSource] = []
        self.keys: dict[str, str] = {}
        self.spots: dict[str, Spot] = {}
        self.defined: Collection[str] = ()
        self.found: list[Formula] = []
        self.template = self._loop() if plant_sources.is_loop(request.source) else self._plant()

    def read(self) -> Reading:
        """Returns the nominal reading, once every name that the user gave is known to matter."""
        reading: Reading = self.template.filled({}) if self.found else formulas.called(self.template.tree)
        self.request.check_paths(reading.paths)
        has_others = any(doubt.other is not None for doubt in reading.model.doubts)
        used = namespace.used_names(self.found, has_other_readings=has_others)
        namespace.require_used([self.keys.get(name, name) for name in self.wanted], used, self.defined, self.spots)
        passed_over = [source.definitions.table for source in self.sources if not source.is_referred_to]
        self.doubts += namespace.unused_ranges(self.template.box, used, passed_over)
        box = {name: span for name, span in self.template.box.items() if name in used}
        return replace(reading.with_doubts(self.doubts), box=box)

    def _plant(self) -> Template:
        source, options, reader = self.request.source, dict(self.request.options), self.request.plant_reader
        known = [*plant_sources.parameters_of(source), *self.overrides]
        if not (known or self.also):
            return Template(Call(partial(_plant_reading, reader, source, options), ()), {})
        if known:
            options = plant_sources.marked_options(options)
        picks = ReadOptions(model=options["model"], output_states=options.get("output_states"))
        marked = plant_sources.marked(source, known, picks).with_uses(formulas.names_in(formulas.found_in(options)))
        self.sources, self.spots = [marked], implicit_names.of_options(options, self.wanted)
        box = self._box([], {"": options}, [marked.tree, options])
        is_fixed = not formulas.found_in([marked.tree, options.get("rayleigh")])
        tree = ReadOnce(formulas.called(marked.tree)) if is_fixed else formulas.detached(marked.tree)
        is_computed = isinstance(options["delay"], Formula)
        return Template(Call(partial(_plant_reading, reader, any_delay=is_computed), (tree, options)), box)

    def _loop(self) -> Template:
        load_loop.refuse_beside_a_loop(self.request.options)
        source = self.request.source
        table = dict(source.table if isinstance(source, OpenedFile) else source)
        place = f"{source.path}: " if isinstance(source, OpenedFile) else ""
        own = table.pop(names.PARAMETERS, {})
        if not isinstance(own, Mapping):
            raise InputError(f'{place}parameters must be a table from names to values, such as k = "2 ± 10%".')
        blocks = _with_files_opened(table.get("blocks"), source.path.parent if place else Path())
        models = {name: key for name, keys in blocks.items() for key in ("system", "file") if key in keys}
        known = [*own, *self.overrides]
        known += [name for block, key in models.items() for name in plant_sources.parameters_of(blocks[block][key])]
        box: Box = {}
        if known or self.also:
            if known and "sample" in table:
                table["sample"] = find_formulas.in_option(table["sample"], f"{place}sample", "period")
            if known:
                blocks = {
                    name: find_formulas.in_block(keys, f"{place}Block '{name}': ") for name, keys in blocks.items()
                }
            for name, key in models.items():
                self.sources.append(_marked_model(blocks[name], key, known, f"{place}Block '{name}': ", name))
            trees = [table.get("sample"), blocks, *(each.tree for each in self.sources)]
            missing = set(formulas.names_in(formulas.found_in(trees))) - {*own, *self.overrides}
            missing -= {name for each in self.sources if each.is_referred_to for name in each.definitions.table}
            self.sources = [each.with_uses(missing) for each in self.sources]
            self.spots = implicit_names.of_blocks(blocks)
            box = self._box([Definitions(own, place.removesuffix(": "))], blocks, trees)
            blocks = {name: {key: _kept(key, value) for key, value in keys.items()} for name, keys in blocks.items()}
            for (name, key), each in zip(models.items(), self.sources, strict=True):
                is_fixed = not formulas.found_in(each.tree)
                blocks[name][key] = ReadOnce(formulas.called(each.tree)) if is_fixed else formulas.detached(each.tree)
        if blocks:
            table["blocks"] = {**table["blocks"], **blocks}
        paths = plant_sources.paths(source)
        return Template(Call(partial(_loop_reading, source.path if place else None, paths), (table,)), box)

    def _box(self, first: list[Definitions], holders: Mapping[str, Keys], trees: Tree) -> dict[str, Range]:
        """Returns the range of every parameter, after putting the implicit ones that are wanted into the holders."""
        tables = first + [source.definitions for source in self.sources if source.is_referred_to]
        used = formulas.names_in(formulas.found_in(trees))
        self.defined = [name for definitions in tables for name in definitions.table]
        implicit = implicit_names.put(holders, self.spots, self.overrides, self.also, {*self.defined, *used})
        explicit = {name: span for name, span in self.overrides.items() if name not in implicit.keys}
        box = namespace.joined(tables, explicit, used) | implicit.box
        self.keys, self.found = implicit.keys, formulas.found_in(trees)
        namespace.require_defined(self.found, box)
        namespace.require_fixed_period(self.found, self.also)
        return box


def _with_files_opened(blocks: Any, folder: Path) -> dict[str, Keys]:
    """Returns a copy of each block, with its `file` opened. Whatever is wrong is left for the reader to report."""
    given = blocks.items() if isinstance(blocks, Mapping) else ()
    opened = {name: dict(keys) for name, keys in given if isinstance(keys, Mapping)}
    for keys in opened.values():
        if "file" in keys:
            try:
                keys["file"] = load_loop.block_file(keys["file"], folder)
            except InputError:
                break
    return opened


def _marked_model(keys: Table, key: str, known: Collection[str], place: str, block: str) -> MarkedSource:
    model = keys.get("model")
    picks = ReadOptions(model=model if isinstance(model, str) else None, output_states=keys.get("output_states"))
    marked = plant_sources.marked(keys[key], known, picks, place)
    return marked._replace(definitions=marked.definitions._replace(block=block))


def _kept(key: str, value: Any) -> Any:
    return value if key in ("file", "system") else formulas.detached(value)


def _plant_reading(reader: PlantReader, source: Any, options: Mapping[str, Any], *, any_delay: bool = False) -> Reading:
    """Reads a plant. With `any_delay`, a continuous one takes a fraction of a sample as a delay of its own."""
    plant = source.plant(lambda it: reader(it, options)) if isinstance(source, ReadOnce) else reader(source, options)
    controller = {key: options[key] for key in CONTROLLER if key in options}
    delay = numbers.exact(options["delay"], "--delay")
    if any_delay and plant.sample and delay > 0 and delay.denominator != 1:
        plant, controller["delay"] = replace(plant.with_delay(delay), remarks=plant.remarks), Fraction(0)
    return Reading(plant, controller)


def _loop_reading(path: Path | None, paths: Sequence[Path], table: Table) -> Reading:
    file, more = load_loop.loop_file(OpenedFile(path, table, []) if path else table)
    return Reading(file, paths=[*paths, *more])
