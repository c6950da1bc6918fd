"""From a command's options to a plant, with every reading that they have, or to a loop file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import typer

from higs.basics import user_warnings
from higs.basics.errors import InputError
from higs.cli import guarded_outputs, repeated_options
from higs.loops import load_loop
from higs.loops.readers import plant_sources
from higs.loops.readers.interpretation.loaded_plant import Doubt, LoadedPlant
from higs.loops.readers.loop_files import LoopFile

LISTS = {"--kh": "kh", "--wh": "wh", "--input": "inputs", "--output": "outputs", "--output-state": "states"}
NOT_FOR_A_LOOP = (*LISTS.values(), "sample", "discrete", "delay", "element", "model", "rayleigh")
Written = Sequence[Path | None]  # the command's output files


def opened(context: typer.Context, path: Path | None, written: Written) -> Any:
    """The plant or the loop file, with the matrices that options add. No output may replace a file of theirs."""
    guarded_outputs.require_writable(written, [path] if path else [])
    source = plant_sources.open_with_parts(path, **{part: context.params[part] for part in plant_sources.PARTS})
    guarded_outputs.require_writable(written, plant_sources.paths(source))
    return source


def loop_file(context: typer.Context, source: Any, written: Written) -> LoopFile:
    """No option that describes a plant or its controller goes with one."""
    typed = [p for p in context.command.params if p.name in NOT_FOR_A_LOOP and _was_typed(context, p.name)]
    load_loop.refuse_beside_a_loop({p.opts[0]: True for p in typed})
    file, paths = load_loop.loop_file(source)
    guarded_outputs.require_writable(written, paths)
    repeated = map(user_warnings.labelled, repeated_options.warnings(context.meta[repeated_options.KEY]))
    return replace(file, warnings=(*file.warnings, *repeated))


def _was_typed(context: typer.Context, name: str) -> bool:
    return getattr(context.get_parameter_source(name), "name", None) == "COMMANDLINE"


def load(context: typer.Context, source: Any, fallback: Fraction | None = None) -> LoadedPlant:
    """`--input 1 --input 2` means input 2, but it may have been meant as `--input 1,2`."""
    repeated = context.meta[repeated_options.KEY]
    warnings = repeated_options.warnings(repeated)
    try:
        plant = _load(source, context.params, fallback)
    except InputError as error:
        raise InputError(" ".join([str(error), *warnings])) from None
    lists = {option: ",".join(repeated[option]) for option in LISTS if option in repeated}
    as_lists = {LISTS[option]: values for option, values in lists.items()}
    try:
        other = _load(source, context.params | as_lists, fallback) if lists else None
    except InputError:
        other = None
    if other is None:
        return plant.warned(warnings)
    typed = " ".join(f"{option} {values}" for option, values in lists.items())
    remedy = f"For several channels write {typed}; for one, give each option once."
    settings: dict[str, str] = {name: as_lists[name] for name in ("kh", "wh") if name in as_lists}
    doubts = [Doubt("the repeated options as lists", remedy, other), *other.doubts]
    return plant.warned([" ".join([*warnings, remedy])], [replace(doubt, settings=settings) for doubt in doubts])


def _load(source: Any, given: Mapping[str, Any], fallback: Fraction | None) -> LoadedPlant:
    inputs, measured, states = (_numbers(given[name]) for name in ("inputs", "outputs", "states"))
    options = {name: given[name] for name in ("sample", "discrete", "model", "rayleigh")}
    plant = load_loop.plant(
        source, given["delay"], inputs=inputs, outputs=measured, output_states=states, fallback=fallback, **options
    )
    if given.get("kh") and given.get("wh"):
        load_loop.gains(plant, given["kh"], given["wh"])
    return plant


def _numbers(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(number) for number in text.split(",")]
    except ValueError:
        raise InputError("--input, --output and --output-state take whole numbers, such as 1 or 1,2.") from None
