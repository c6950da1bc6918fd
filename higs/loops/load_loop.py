"""Turns the arguments of `certify` and `simulate` into the loop that they are about."""

import math
import os
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from higs.basics import numbers, user_warnings
from higs.basics.errors import InputError
from higs.loops import state_names
from higs.loops.models import description
from higs.loops.models.loop import DiagramLoop, Loop, PlantLoop, open_elements
from higs.loops.models.plant import MAX_STATES
from higs.loops.parsing import diagrams, plants
from higs.loops.readers import loop_files, plant_sources
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import python_systems
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions
from higs.loops.readers.loop_files import LoopFile
from higs.loops.subject import Subject as Subject

Gains = tuple[Fraction, ...]


class _Whole(int):
    """A default that can be told from the same number given on purpose."""


class _Name(str):
    """A default text that can be told from the same text given on purpose."""


NO_DELAY, HIGS, STEPS = _Whole(0), _Name("higs"), _Whole(2000)


def is_given(value: Any) -> bool:
    """Whether the caller passed this value, and did not leave the default."""
    return not (value is None or value is False or isinstance(value, _Whole | _Name))


def refuse_beside_a_loop(options: Mapping[str, Any]) -> None:
    """Refuses the options that describe a plant or its controller, which a loop file holds itself."""
    if given := [name for name, value in options.items() if is_given(value)]:
        raise InputError(
            f"A loop file holds its own period, plants, delays and HIGS. Leave out {', '.join(given)}, "
            "and set what you want in the file."
        )


def loop_file(source: Any) -> tuple[LoopFile, list[Path]]:
    """Reads the diagram in a dict or an opened file. Also returns the files that it was read from."""
    folder = source.path.parent if isinstance(source, plant_sources.OpenedFile) else Path()
    paths = plant_sources.paths(source)

    def fetch(key: str, value: Any, options: ReadOptions) -> LoadedPlant:
        if isinstance(value, plant_sources.ReadOnce):
            return value.plant(lambda it: fetch(key, it, options))
        if key == "system":
            return _as_block(value, options) if isinstance(value, LoadedPlant) else python_systems.build(value, options)
        file = block_file(value, folder)
        paths.extend(plant_sources.paths(file))
        return plant_sources.from_file(file, options)

    if not isinstance(source, plant_sources.OpenedFile):
        return loop_files.read(source, fetch), paths
    with diagrams.blaming(str(source.path)):
        return loop_files.read(source.table, fetch, source.path.name), paths


def block_file(name: Any, folder: Path) -> plant_sources.OpenedFile:
    """Opens the file that a block names, unless it is open already."""
    if isinstance(name, plant_sources.OpenedFile):
        return name
    if not isinstance(name, str | os.PathLike) or "\0" in str(name):
        raise InputError("file must be the name of a plant file, in quotes.")
    file: plant_sources.OpenedFile = plant_sources.open_source(folder / name)
    return file


def _as_block(loaded: LoadedPlant, options: ReadOptions) -> LoadedPlant:
    """Returns a plant from `load_plant` as a block's model, if the block and the loop agree with it."""
    picks = (options.inputs, options.outputs, options.output_states, options.model)
    if any(pick is not None for pick in picks) or (options.discrete and loaded.sample):
        raise InputError("This plant already has its time base and channels. Give them only to load_plant.")
    if loaded.sample and options.sample and loaded.sample != options.sample:
        raise InputError(
            f"It was loaded with a period of {numbers.decimal(loaded.sample)} s, but the loop has "
            f"{numbers.decimal(options.sample)} s. A loop has one period."
        )
    return loaded


def of_loop_file(file: LoopFile) -> Subject:
    """Returns the loop through the HIGS of a loop file."""
    try:
        loop = DiagramLoop(file.diagram, file.table)
    except InputError as error:  # A warning of a misspelt name may give the cause.
        raise InputError(" ".join([str(error), *file.warnings])) from None
    others = [doubt.leading_to(_loop_or_none(doubt.other)) for doubt in file.doubts if doubt.instead]
    names = state_names.of_diagram(loop.core, file.state_names)
    return Subject(loop, file.source, tuple(names), file.warnings, file.remarks, tuple(others))


def open_loop_warnings(file: LoopFile) -> tuple[str, ...]:
    """Returns a warning for each HIGS that is in no cycle. Only `certify` refuses such a file."""
    return tuple(user_warnings.labelled(f"the {complaint}") for complaint in open_elements(file.diagram))


def _loop_or_none(table: Table | None) -> Loop | None:
    try:
        return diagrams.loop(table) if table else None
    except InputError:
        return None


def plant(source: Any, delay: Any, **options: Any) -> LoadedPlant:
    """Reads the plant for a loop with this delay. Behind one, it may have feedthrough."""
    return plant_sources.read(source, has_delay=numbers.exact(delay, "--delay") > 0, **options)


def of_plant(loaded: LoadedPlant, kh: Any, wh: Any, delay: Any, element: Any) -> Subject:
    """Returns the plant in feedback with the HIGS, with its own delay added to the one that is given."""
    if kh is None or wh is None:
        raise InputError("Give the controller, with --kh and --wh.")
    pair, samples = gains(loaded, kh, wh), whole_delay(loaded, delay)
    element = str(element) if element is HIGS else element
    loop = _joined(loaded, *pair, samples, element)

    def under(doubt: Doubt[LoadedPlant]) -> Loop | None:
        """Returns the loop under another reading. Gains that are the same in every channel serve any number."""
        if doubt.other is None:
            return None
        spread = [each[:1] * doubt.other.channels if len(set(each)) == 1 else each for each in pair]
        with suppress(InputError):
            its = gains(doubt.other, doubt.gains.get("kh", spread[0]), doubt.gains.get("wh", spread[1]))
            return _joined(doubt.other, *its, samples, element)
        return None

    others = tuple(doubt.leading_to(under(doubt)) for doubt in loaded.other_readings)
    names = (*plant_states(loaded, samples), *state_names.of_elements(loaded.channels))
    return Subject(loop, loaded.source, names, loaded.warnings, loaded.remarks, others)


def plant_states(loaded: LoadedPlant, delay: int) -> list[str]:
    """Returns the names of the plant's states and of its delayed inputs."""
    p, ages = loaded.channels, math.ceil(loaded.delay + delay)
    delayed = state_names.of_delay(p, ages)
    if _needs_a_diagram(loaded):  # There they go input by input.
        delayed = [name for j in range(p) for name in delayed[j::p]]
    return [*loaded.state_names, *delayed]


def gains(loaded: LoadedPlant, kh: Any, wh: Any) -> tuple[Gains, Gains]:
    """Reads the options --kh and --wh, and checks them against the plant."""
    each_kh, each_wh, p = numbers.typed_list(kh, "--kh"), numbers.typed_list(wh, "--wh"), loaded.channels
    if len(each_kh) != p or len(each_wh) not in (1, p):
        more = "as in --kh 0.5,0.3, or pick one channel with --input and --output" if p > 1 else "with a decimal point"
        raise InputError(
            f"The plant has {description.counted(p, 'channel')}. "
            f"Give one k_h for each, {more}; and one ω_h, or one for each."
        )
    if min(each_kh) <= 0 or min(each_wh) < 0:
        raise InputError("A HIGS has k_h > 0 and ω_h ≥ 0. For negative feedback, negate the plant or use a loop file.")
    return each_kh, each_wh * p if len(each_wh) == 1 else each_wh


def whole_delay(loaded: LoadedPlant, delay: Any) -> int:
    """Reads the option --delay, and checks it against the plant."""
    samples = numbers.exact(delay, "--delay")
    if (
        samples.denominator != 1
        or samples < 0
        or loaded.states + loaded.channels * (samples + loaded.delay) > MAX_STATES
    ):
        raise InputError(
            f"--delay is a whole number of samples, 0 or more, within the limit of {MAX_STATES} states. "
            "The block of a loop file can have a fraction of a sample."
        )
    return int(samples)


def _needs_a_diagram(loaded: LoadedPlant) -> bool:
    return loaded.delay.denominator != 1 or "feedthrough" in loaded.matrices


def _joined(loaded: LoadedPlant, kh: Gains, wh: Gains, delay: int, element: Any) -> Loop:
    """Returns the loop of the plant and the HIGS. Feedthrough, or a fraction of a sample, makes it a diagram."""
    settings = {"kh": list(kh), "wh": list(wh), "element": element}
    if not _needs_a_diagram(loaded):
        return PlantLoop(loaded.parsed, plants.controller(settings | {"delay": loaded.delay + delay}, loaded.parsed))
    blocks = {
        "plant": loop_files.block_table(loaded, {"delay": delay, "input": "controller"}),
        "controller": settings | {"input": "plant"},
    }
    return diagrams.loop({"sample": loaded.sample or repr(float(loaded.dt or 1)), "blocks": blocks})
