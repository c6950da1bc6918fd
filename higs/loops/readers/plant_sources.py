"""Reads a plant from whatever a user gives: a path, a dict, a tuple or a system, and matrices apart from those."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError
from higs.loops.models.expression import Box, ranged
from higs.loops.parsing import diagrams
from higs.loops.readers import find_formulas, formulas, names, namespace, parameter_values
from higs.loops.readers.formats import by_suffix, npz
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.formats.text import file_groups, matrix_files, separators
from higs.loops.readers.formulas import Call, Template, Tree
from higs.loops.readers.interpretation import find_models, python_systems, select_model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import Picks, ReadOptions
from higs.loops.readers.namespace import Definitions

PARTS = {"mass": "M", "stiffness": "K", "damping": "D"}  # the options that give a matrix apart from the plant's file


@dataclass(frozen=True)
class OpenedFile:
    """The named values in a file or a folder, before any model is looked for."""

    path: Path
    table: Table
    unread: list[str]  # the names of what was passed over


class ReadOnce:
    """A source with no expression in it. Its plant is the same for all values, so it is kept in the source's place."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._plant: LoadedPlant | None = None

    def plant(self, read: Callable[[Any], LoadedPlant]) -> LoadedPlant:
        """Returns the plant, which `read` makes of the source the first time."""
        if self._plant is None:
            self._plant, self._source = read(self._source), None
        return self._plant


class MarkedSource(NamedTuple):
    """A plant's source with formulas for its expressions, and its table of parameters."""

    with_table: Tree
    without_table: Tree
    definitions: Definitions
    is_referred_to: bool = False  # If no expression names an entry of the table, it is a variable like any other.

    @property
    def tree(self) -> Tree:
        """What the readers are to get, once it is filled in."""
        return self.without_table if self.is_referred_to else self.with_table

    def with_uses(self, used: Collection[str]) -> "MarkedSource":
        """Returns the source, given that expressions name these parameters."""
        return self._replace(is_referred_to=self.is_referred_to or any(name in self.definitions.table for name in used))


def load_plant(
    source: Any = None,
    *,
    sample: Fraction | float | str | None = None,
    discrete: bool = False,
    inputs: Picks = None,
    outputs: Picks = None,
    output_states: Picks = None,
    model: str | None = None,
    mass: Any = None,
    stiffness: Any = None,
    damping: Any = None,
    rayleigh: Sequence[numbers.Number] | str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> LoadedPlant:
    """Reads a plant, and returns a `LoadedPlant`.

    `certify`, `simulate` and `tune` read a plant themselves. Call this first to pick channels, to give finite-element
    matrices, or to read a large file only once.

    Args:
        source: A path, a dict with a plant file's names, (A, B, C), (num, den), or a python-control or SciPy system.
            The path is that of a .toml, .json, .mat, .npz or .csv file, or of a folder of matrices.
        sample: The sample period in seconds, for a continuous model. The plant's input is held for that long (a
            zero-order hold).
        discrete: Whether the model is in discrete time. A model with its own `dt` or `Ts` says so itself.
        inputs: The inputs to use, counted from 1. With no B, they are the coordinates to drive.
        outputs: The outputs to use, likewise. With no B and no C, they are the coordinates to measure.
        output_states: The states to measure in place of outputs. They count from 1.
        model: Which model to read, if the source has several.
        mass: The matrix M, or the path of its text file. It may come beside a source or in its place.
        stiffness: K, likewise.
        damping: The damping matrix, likewise.
        rayleigh: (α, β), for the damping αM + βK.
        parameters: Values or ranges for the model's named numbers. They override those of the file, as in {"m": "0.02 ±
            5%"}. The plant has the middle of each range, and remembers the range for `certify`.

    Returns:
        A `LoadedPlant`, to pass to `certify`, `simulate` or `tune`. Its `notes` say how the source was read.
    """
    picks = {"inputs": inputs, "outputs": outputs, "output_states": output_states}
    source = open_with_parts(source, mass=mass, stiffness=stiffness, damping=damping)
    options = {"sample": sample, "discrete": discrete, "model": model, "rayleigh": rayleigh, **picks}
    overrides = parameter_values.overrides(parameters)
    has_parameters = (overrides or parameters_of(source)) and not is_loop(source)
    plant = _with_template(source, options, overrides) if has_parameters else _read_with(source, options)
    user_warnings.issue(plant.warnings)
    return plant


def _read_with(source: Any, options: Mapping[str, Any]) -> LoadedPlant:
    return read(source, **options)


def _with_template(source: Any, options: Mapping[str, Any], overrides: Box) -> LoadedPlant:
    """Reads a plant at the nominal values of its parameters, and lets it remember how it depends on them."""
    options = marked_options(options)
    picks = ReadOptions(model=options["model"], output_states=options["output_states"])
    known = [*parameters_of(source), *overrides]
    given = marked(source, known, picks).with_uses(formulas.names_in(formulas.found_in(options)))
    tree = Call(_read_with, (given.tree, options))
    found, tables = formulas.found_in(tree), [given.definitions] if given.is_referred_to else []
    namespace.require_defined(found, known)
    box = namespace.joined(tables, overrides, ())
    namespace.require_fixed_period(found, ranged(box))
    template = Template(formulas.detached(tree) if found else tree, box)
    plant: LoadedPlant = template.filled({})
    used = formulas.names_in(namespace.in_use(found, plant.doubts))
    namespace.require_used(overrides, used, given.definitions.table)
    plant = plant.with_doubts(namespace.unused(box, used))
    return replace(plant, template=template) if used else plant


def parameters_of(source: Any) -> Table:
    """Returns what an opened source has under the name `parameters`, or what a loaded plant remembers of it."""
    if isinstance(source, LoadedPlant):
        return source.template.box if source.template else {}
    return namespace.table_in(source.table if isinstance(source, OpenedFile) else source)


def marked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options of a plant and its controller, with a formula for each expression."""
    found = dict(options)
    for key in options.keys() & {"kh", "wh", "rayleigh"}:
        found[key] = find_formulas.in_list_option(options[key], f"--{key}")
    if "delay" in options:
        found["delay"] = find_formulas.in_option(options["delay"], "--delay", "delay")
    return found | {"sample": find_formulas.in_option(options["sample"], "--sample", "period")}


def marked(source: Any, known: Collection[str], options: ReadOptions, place: str = "") -> MarkedSource:
    """Finds the expressions in an opened source, given the names of all parameters. `place` begins a message."""
    if isinstance(source, LoadedPlant) and source.template:
        _require_unchanged(source, source.template.filled({}))
        return MarkedSource(source.template.tree, source.template.tree, Definitions(source.template.box), True)
    place += f"{source.path}: " if isinstance(source, OpenedFile) else ""
    table = source.table if isinstance(source, OpenedFile) else source
    definitions = Definitions(parameters_of(source), place.removesuffix(": "))
    if not (known and isinstance(table, Mapping)):
        tree = find_formulas.in_tuple(source, place) if known and isinstance(source, list | tuple) else source
        return MarkedSource(tree, tree, definitions)
    whole, has_model = find_formulas.in_plant(table, known, options, place)
    used = formulas.names_in(formulas.found_in(whole))
    trees: list[Tree] = [
        whole,
        {key: whole[key] for key in whole if key != names.PARAMETERS or not (has_model or used)},
    ]
    if isinstance(source, OpenedFile):
        trees = [Call(partial(OpenedFile, source.path, unread=source.unread), (tree,)) for tree in trees]
    return MarkedSource(trees[0], trees[1], definitions).with_uses(used)


def _require_unchanged(plant: LoadedPlant, nominal: LoadedPlant) -> None:
    """Refuses a plant that was derived from one with parameters, since its template is that of the other."""
    if any(getattr(plant, key) != getattr(nominal, key) for key in ("form", "matrices", "sample", "dt", "delay")):
        raise InputError("This plant was changed after load_plant, so its parameters no longer fit. Load it again.")


def read(
    source: Any, *, sample: Fraction | float | str | None, discrete: bool, rayleigh: Any = None, **more: Any
) -> LoadedPlant:
    """Reads a plant as `load_plant` does, but leaves the warnings to the caller. `more` goes to `ReadOptions`."""
    period = None if sample is None else numbers.typed(sample, "--sample")
    factors = None if rayleigh is None else numbers.typed_list(rayleigh, "--rayleigh")
    options = ReadOptions(period, discrete, rayleigh=factors, **more)
    if isinstance(source, LoadedPlant):
        if options != ReadOptions(has_delay=options.has_delay, fallback_sample=options.fallback_sample):
            raise InputError("This plant already has its time base and channels. Give them only to load_plant.")
        return source
    source, options = open_source(source), replace(options, symmetrise=True)
    if isinstance(source, OpenedFile):
        return from_file(source, options)
    _refuse_a_loop(source)
    return python_systems.build(source, options)


def from_file(file: OpenedFile, options: ReadOptions) -> LoadedPlant:
    """Returns the plant in an opened file. Its source, and any error, name the file."""
    try:
        _refuse_a_loop(file.table)
        plant = select_model.build(file.table, options, file.unread)
    except InputError as error:
        raise InputError(f"{file.path}: {error}") from None
    name = file.path.name or str(file.path)
    return plant if plant.source.endswith(f" of {name}") else replace(plant, source=f"{plant.source}, in {name}")


def is_loop(source: Any) -> bool:
    """Whether a dict or an opened file is a block diagram. A plant's file may have a variable `blocks` too."""
    table = source.table if isinstance(source, OpenedFile) else source
    if not (isinstance(table, Mapping) and "blocks" in table):
        return False
    blocks = table["blocks"].values() if isinstance(table["blocks"], Mapping) else ()
    if any(isinstance(block, Mapping) and "kh" in block and "input" in block for block in blocks):
        return True
    if blocks and all(isinstance(block, Mapping) and "input" in block for block in blocks):
        table = {**table, names.PARAMETERS: None}  # Parameters called m, k and b are no model there.
    if "sample" in table:  # Then a model inside `blocks` is a block, and not the plant.
        table = {**table, "blocks": None}
    return not any(find_models.models(table))


def require_a_plant(source: Any) -> None:
    """Refuses an opened source that is a loop file."""
    with diagrams.blaming(str(source.path)) if isinstance(source, OpenedFile) else nullcontext():
        _refuse_a_loop(source)


def _refuse_a_loop(source: Any) -> None:
    if is_loop(source):
        raise InputError(
            "This is a loop file, where a plant is needed. Only `certify`, `simulate` and `show` take one; "
            "to tune it, change its kh and wh and run those."
        )


def open_source(source: Any) -> Any:
    """Returns an `OpenedFile` for a path, and a dict with the files that it names read. Anything else stays."""
    if isinstance(source, np.lib.npyio.NpzFile):
        if source.zip is None:
            raise InputError("This NumPy archive has been closed. Give its path instead.")
        path = Path("the archive")
        return OpenedFile(path, *npz.from_archive(source.zip, path))
    if isinstance(source, Mapping):
        return file_groups.with_named_files_read(source, Path())
    if isinstance(source, str | os.PathLike):
        return OpenedFile(Path(source), *by_suffix.read(Path(source), find_models.holds_a_model))
    return source


def open_with_parts(source: Any, **parts: Any) -> Any:
    """Opens the source, if there is one, and adds the `mass`, `stiffness` and `damping` that are given apart."""
    source = open_source(source)
    given = {PARTS[part]: value for part, value in parts.items() if value is not None}
    if source is None and not {"M", "K"} <= given.keys():
        raise InputError("Give a plant file, or both --mass and --stiffness.")
    if not given:
        return source
    if isinstance(source, OpenedFile):
        return replace(source, table=_with_parts(source.table, given))
    return _with_parts({} if source is None else source, given)


def _with_parts(table: Any, given: Table) -> Table:
    """Returns the table with M, K or D from elsewhere, each a matrix or a path."""
    if not isinstance(table, Mapping) or is_loop(table):
        raise InputError("--mass, --stiffness and --damping add to a plant's file or dict, and to nothing else.")
    whole = {**table, **given}
    for name, value in given.items():
        if isinstance(value, str) and separators.NUMBER.fullmatch(value):
            raise InputError(f"--{names.ROLES[name]} takes a file, and not {value}. For αM + βK, give --rayleigh α,β.")
        if isinstance(value, str | os.PathLike):
            whole[name] = matrix_files.read(Path(value), name)
    whole = file_groups.with_common_size(whole)
    _require_nothing_replaced(table, given, whole)
    return whole


def _require_nothing_replaced(table: Table, given: Table, whole: Table) -> None:
    """Refuses a matrix from elsewhere that the table has too, and a table whose model is not M and K."""
    # With no damping from elsewhere, the model shows whether the table has its own, under whatever name.
    bare = {**whole, "D": table["D"]} if "D" in table else {key: whole[key] for key in whole if key != "D"}
    found = find_models.candidates(bare, ReadOptions())
    if [(model.form, model.path) for model in found] != [("second order", ())]:
        raise InputError("--mass, --stiffness and --damping go with M and K, at the top of a file with no other model.")
    for name in given:
        if name == "D":
            own = found[0].keys.get("D") or found[0].keys.get(names.RAYLEIGH)
        else:
            own = next((key for key in table if file_groups.role(key) == name), None)
        if own:
            raise InputError(f"The plant has its own {names.ROLES[name]}, {own}. Leave out --{names.ROLES[name]}.")


def paths(source: Any) -> list[Path]:
    """Returns every file that an opened source was read from."""
    if isinstance(source, OpenedFile):
        return [source.path, *file_groups.paths(source.table)]
    return list(file_groups.paths(source)) if isinstance(source, Mapping) else []
