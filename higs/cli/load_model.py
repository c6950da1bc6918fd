"""Loads what a command's options describe: a plant, with every reading that they allow, or a loop file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, Never

import typer

from higs.basics.errors import InputError
from higs.cli import guarded_outputs, repeated_options
from higs.cli.repeated_options import Repeats
from higs.loops import load_loop
from higs.loops.read_arguments import Request
from higs.loops.readers import parameter_values, plant_sources
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant

LIST_OPTIONS = {"--kh": "kh", "--wh": "wh", "--input": "inputs", "--output": "outputs", "--output-state": "states"}
NOT_FOR_A_LOOP = (*LIST_OPTIONS.values(), "sample", "discrete", "delay", "element", "model", "rayleigh")
OutputPaths = Sequence[Path | None]  # the command's output files
Source = Any  # raw input: an opened file, or a table of matrices


def open_source(context: typer.Context, path: Path | None, output_paths: OutputPaths) -> Source:
    """Opens the plant or the loop file, with the matrices that options add. No output may replace their files."""
    guarded_outputs.require_writable(output_paths, [path] if path else [])
    source = plant_sources.open_with_parts(path, **{part: context.params[part] for part in plant_sources.PARTS})
    guarded_outputs.require_writable(output_paths, plant_sources.paths(source))
    return source


def request(context: typer.Context, source: Source, output_paths: OutputPaths, **changes: Any) -> Request:
    """Returns what the options say of an opened source, with any changes to them.

    Options that describe a plant or its controller are refused beside a loop file.
    """
    given, repeated = context.params | changes, context.meta[repeated_options.KEY]
    parameters = parameter_values.settings(given["settings"] or ())
    if plant_sources.is_loop(source):
        typed = [p for p in context.command.params if p.name in NOT_FOR_A_LOOP and _was_typed(context, p.name)]
        check = partial(guarded_outputs.require_writable, output_paths)
        return Request(source, {p.opts[0]: True for p in typed}, parameters, check_paths=check, doubts=_mere(repeated))
    options = {name: given[name] for name in NOT_FOR_A_LOOP if name in given} | {"output_states": given["states"]}
    return Request(source, options, parameters, partial(_load_plant, repeated, given.get("fallback")))


def _mere(repeated: Repeats) -> list[Doubt[Never]]:
    """Returns a mere warning for each repeated option."""
    return [Doubt(warning.removesuffix("."), "") for warning in repeated_options.warnings(repeated)]


def _was_typed(context: typer.Context, name: str) -> bool:
    return getattr(context.get_parameter_source(name), "name", None) == "COMMANDLINE"


def _load_plant(
    repeated: Repeats, fallback: Fraction | None, source: Source, options: Mapping[str, Any]
) -> LoadedPlant:
    """Reads the plant as the options describe it, with a warning for each repeated option.

    `--input 1 --input 2` means input 2, but it may have been meant as `--input 1,2`. If that gives a plant too, it is
    recorded as a doubt.
    """
    warnings = repeated_options.warnings(repeated)
    try:
        plant = _read_plant(source, options, fallback)
    except InputError as error:
        raise InputError(" ".join([str(error), *warnings])) from None
    lists = {option: ",".join(repeated[option]) for option in LIST_OPTIONS if option in repeated}
    if not lists:
        return plant.with_doubts(_mere(repeated))
    as_lists = {LIST_OPTIONS[option]: values for option, values in lists.items()}
    try:
        other = _read_plant(source, {**options, **as_lists}, fallback)
    except InputError:
        return plant.with_doubts(_mere(repeated))
    typed = " ".join(f"{option} {values}" for option, values in lists.items())
    remedy = f"For several channels write {typed}; for one, give each option once."
    gains: dict[str, str] = {name: as_lists[name] for name in ("kh", "wh") if name in as_lists}
    as_read = Doubt(" ".join(warnings).removesuffix("."), remedy, "the repeated options as lists", other)
    return plant.with_doubts(replace(doubt, gains=gains) for doubt in (as_read, *other.other_readings))


def _read_plant(source: Source, given: Mapping[str, Any], fallback: Fraction | None) -> LoadedPlant:
    """Reads the plant with these values of the options, and refuses gains that do not fit it."""
    inputs, measured, states = (_whole_numbers(given[name]) for name in ("inputs", "outputs", "states"))
    options = {name: given[name] for name in ("sample", "discrete", "model", "rayleigh")}
    plant = load_loop.plant(
        source,
        given["delay"],
        inputs=inputs,
        outputs=measured,
        output_states=states,
        fallback_sample=fallback,
        **options,
    )
    if given.get("kh") and given.get("wh"):
        load_loop.gains(plant, given["kh"], given["wh"])
    return plant


def _whole_numbers(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(number) for number in text.split(",")]
    except ValueError:
        raise InputError("--input, --output and --output-state take whole numbers, such as 1 or 1,2.") from None
