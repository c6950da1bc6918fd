"""Reads a plant with its options, or a loop file, at the nominal values of its parameters."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import chain, combinations, islice
from pathlib import Path
from typing import Any, TypeVar

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import load_loop
from higs.loops.models.expression import MOST_RANGES, Box, Count, Range, centre, ranged
from higs.loops.parsing import diagrams
from higs.loops.readers import (
    find_formulas,
    formulas,
    implicit_names,
    loop_files,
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
T = TypeVar("T")
PlantReader = Callable[[Any, Mapping[str, Any]], LoadedPlant]  # from a source, and options that are plain numbers


@dataclass(frozen=True)
class Reading:
    """A plant with the options of its controller, or a loop file, at one value of each parameter."""

    model: LoadedPlant | LoopFile
    controller: Mapping[str, Any] = field(default_factory=dict)  # kh, wh, delay and element, not yet checked
    paths: Sequence[Path] = ()  # the files that a loop file was read from
    box: Box = field(default_factory=dict)  # the parameters that it depends on
    template: Template | None = None  # which gives the reading at other values

    def subject(self) -> Subject:
        """Returns the closed loop."""
        if isinstance(self.model, LoopFile):
            return load_loop.of_loop_file(self.model)
        return load_loop.of_plant(self.model, *(self.controller[key] for key in CONTROLLER))

    def delayed_plant(self) -> LoadedPlant:
        """Returns the plant, with the option's delay as part of its own."""
        assert isinstance(self.model, LoadedPlant)
        return replace(self.model, delay=self.model.delay + load_loop.whole_delay(self.model, self.controller["delay"]))

    def with_doubts(self, doubts: Sequence[Doubt[Any]]) -> "Reading":
        """Returns the reading with these warnings after its own."""
        every: Any = (*self.model.doubts, *doubts)
        return replace(self, model=replace(self.model, doubts=every)) if doubts else self

    def noting_ranges(self, consequence: str) -> "Reading":
        """Returns the reading with a remark that its ranges were not used, if it has any."""
        nominal = {name: self.box[name].middle for name in ranged(self.box)}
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
    return _with_whole_delays_if_needed(_Bound(request, ()), _Bound.read)


def subject(request: Request, also: Collection[str] = ()) -> Subject:
    """Returns the nominal loop, with how it depends on its parameters. `also` names those that a margin will vary."""
    return _with_whole_delays_if_needed(_Bound(request, also), _subject)


def _with_whole_delays_if_needed(bound: "_Bound", read: Callable[["_Bound"], T]) -> T:
    """Reads the input. A digital delay from 1 to 2 has no loop at its middle, so its nominal value is then 1."""
    doubts = list(bound.doubts)
    try:
        return read(bound)
    except InputError as error:
        box, delays = bound.template.box, formulas.names_in(each for each in bound.found if each.role == "delay")
        halves = [name for name in delays if box[name].low.denominator == 1 and box[name].middle.denominator == 2]
        # Only the digital ones need it, so the fewest come first.
        for whole in islice(chain.from_iterable(combinations(halves, j + 1) for j in range(len(halves))), 15):
            bound.template = replace(bound.template, box={**box, **{name: Count(*box[name]) for name in whole}})
            bound.doubts = list(doubts)
            with suppress(InputError):
                return read(bound)
        raise error from None


def _subject(bound: "_Bound") -> Subject:
    _require_few_ranges(bound.template.box, formulas.names_in(namespace.in_use(bound.found)))
    reading = bound.read()
    if not reading.box:
        return reading.subject()
    _require_few_ranges(reading.box, reading.box)
    template = Template(Call(_subject_with, (bound.template.tree, bound.doubts)), bound.template.box)
    try:
        loop = reading.subject()
    except InputError as error:
        raise template.blamed(error, centre(template.box)) from None
    texts = dict.fromkeys(each.text for each in namespace.in_use(bound.found, reading.model.doubts))
    return replace(loop, parametric=Parametric(reading.box, tuple(texts), template, bound.keys))


def _subject_with(reading: Reading, doubts: Sequence[Doubt[Any]]) -> Subject:
    return reading.with_doubts(doubts).subject()


def _require_few_ranges(box: Box, used: Collection[str]) -> None:
    count = sum(name in used for name in ranged(box))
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
        self.sources: list[MarkedSource] = []
        self.keys: dict[str, str] = {}
        self.spots: dict[str, Spot] = {}
        self.defined: Collection[str] = ()
        self.found: list[Formula] = []
        self.template = self._loop() if plant_sources.is_loop(request.source) else self._plant()

    def read(self) -> Reading:
        """Returns the nominal reading, once every name that the user gave is known to matter."""
        passed_over = [source.definitions.table for source in self.sources if not source.is_referred_to]
        try:
            reading: Reading = self.template.filled({}) if self.found else formulas.called(self.template.tree)
        except InputError:
            if any(map(namespace.holds_its_own_users, passed_over)):
                raise InputError(f"The model is inside the table of parameters. {namespace.ABOVE}") from None
            raise
        self.request.check_paths(reading.paths)
        used = formulas.names_in(namespace.in_use(self.found, reading.model.doubts))
        wanted = [self.keys.get(name, name) for name in (*self.overrides, *self.also)]
        namespace.require_used(wanted, used, [*self.defined, *chain(*passed_over)], self.spots)
        self.doubts += namespace.unused(self.template.box, used)
        box = {name: span for name, span in self.template.box.items() if name in used}
        return replace(reading.with_doubts(self.doubts), box=box, template=self.template)

    def _plant(self) -> Template:
        source, options, reader = self.request.source, dict(self.request.options), self.request.plant_reader
        known = [*plant_sources.parameters_of(source), *self.overrides]
        has_expressions = known or any(map(parameter_values.has_tolerance, options.values()))
        if not (has_expressions or self.also):
            return Template(Call(partial(_plant_reading, reader, source, options), ()), {})
        if has_expressions:
            options = plant_sources.marked_options(options)
        picks = ReadOptions(model=options["model"], output_states=options.get("output_states"))
        marked = plant_sources.marked(source, known, picks).with_uses(formulas.names_in(formulas.found_in(options)))
        self.sources, self.spots = [marked], implicit_names.of_options(options, [*self.overrides, *self.also])
        box = self._box([], {"": options}, [marked.tree, options], known)
        tree = _kept(marked.tree, options.get("rayleigh"))
        is_computed = isinstance(options["delay"], Formula)
        return Template(Call(partial(_plant_reading, reader, any_delay=is_computed), (tree, options)), box)

    def _loop(self) -> Template:
        load_loop.refuse_beside_a_loop(self.request.options)
        source = self.request.source
        path = source.path if isinstance(source, OpenedFile) else None
        table = dict(source.table if path else source)
        if names.SAMPLE in namespace.table_in(table) and names.SAMPLE not in table:
            raise InputError(f"The loop's sample is inside the table of parameters. {namespace.ABOVE}")
        with diagrams.blaming(str(path)) if path else nullcontext():
            own = table.pop(names.PARAMETERS, {})
            if not isinstance(own, Mapping):
                raise InputError('parameters must be a table from names to values, such as k = "2 ± 10%".')
            diagrams.require_outline(table)
            table["blocks"] = {name: _opened(name, keys, path) for name, keys in table["blocks"].items()}
        known = [*own, *self.overrides]
        for keys, key in _models(table["blocks"]).values():
            known += plant_sources.parameters_of(keys[key])
        box = self._mark_loop(table, Definitions(own, str(path or "")), known) if known or self.also else {}
        return Template(Call(partial(_loop_reading, path, plant_sources.paths(source)), (table,)), box)

    def _mark_loop(self, table: dict[str, Any], own: Definitions, known: Collection[str]) -> Box:
        """Puts formulas into a loop's table and its blocks' models. Returns the range of every parameter."""
        place, blocks = f"{own.place}: " if own.place else "", table["blocks"]
        if known:
            table["sample"] = find_formulas.in_option(table["sample"], f"{place}sample", "period")
            blocks |= {name: find_formulas.in_block(keys, f"{place}Block '{name}': ") for name, keys in blocks.items()}
        models = _models(blocks)
        sources = [_marked_model(*models[name], known, f"{place}Block '{name}': ", name) for name in models]
        trees = [table, *(each.tree for each in sources)]
        missing = set(formulas.names_in(formulas.found_in(trees))) - {*own.table, *self.overrides}
        missing -= {name for each in sources if each.is_referred_to for name in each.definitions.table}
        self.sources, self.spots = [each.with_uses(missing) for each in sources], implicit_names.of_blocks(blocks)
        box = self._box([own], blocks, trees, known)
        for (keys, key), each in zip(models.values(), self.sources, strict=True):
            keys[key] = None  # It need not be copied with the rest.
            keys |= formulas.detached(keys) | {key: _kept(each.tree)}
        for name in blocks.keys() - models.keys():
            blocks[name] = formulas.detached(blocks[name])
        return box

    def _box(
        self, first: list[Definitions], holders: Mapping[str, Keys], trees: Tree, known: Collection[str]
    ) -> dict[str, Range]:
        """Returns the range of every parameter, after putting the implicit ones that are wanted into the holders."""
        tables = first + [source.definitions for source in self.sources if source.is_referred_to]
        found = formulas.found_in(trees)
        namespace.require_defined(found, known)
        used = formulas.names_in(found)
        self.defined = [name for definitions in tables for name in definitions.table]
        self.doubts += implicit_names.shadowed(holders, self.spots, used)
        implicit = implicit_names.put(holders, self.spots, self.overrides, self.also, {*self.defined, *used})
        explicit = {name: span for name, span in self.overrides.items() if name not in implicit.keys}
        box = namespace.joined(tables, explicit, used) | implicit.box
        self.doubts += namespace.narrowed(tables, box, self.overrides)
        self.keys, self.found = implicit.keys, formulas.found_in(trees)
        namespace.require_fixed_period(self.found, [*ranged(box), *self.also])
        return box


def _opened(name: Any, block: Any, loop_path: Path | None) -> Keys:
    """Returns a copy of a block, with its `file` opened."""
    with diagrams.blaming(f"Block '{name}'", loop_files.reworded):
        diagrams.require_block(name, block)
        if "file" not in block:
            return dict(block)
        return {**block, "file": load_loop.block_file(block["file"], loop_path.parent if loop_path else Path())}


def _models(blocks: Mapping[str, Keys]) -> dict[str, tuple[Keys, str]]:
    """Returns each block whose model comes from elsewhere, with the key that holds it."""
    return {name: (keys, key) for name, keys in blocks.items() for key in ("system", "file") if key in keys}


def _marked_model(keys: Table, key: str, known: Collection[str], place: str, block: str) -> MarkedSource:
    model = keys.get("model")
    picks = ReadOptions(model=model if isinstance(model, str) else None, output_states=keys.get("output_states"))
    marked = plant_sources.marked(keys[key], known, picks, place)
    return marked._replace(definitions=marked.definitions._replace(block=block))


def _kept(source: Tree, options: Tree = None) -> Tree:
    """Returns a marked source in a form that can be pickled. `options` are those that its plant is made with."""
    if formulas.found_in([source, options]):
        return formulas.detached(source)
    return ReadOnce(formulas.called(source))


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
