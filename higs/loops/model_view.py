"""`show`: what was read from a plant or a loop file, for its owner to recognise. It proves nothing."""

from dataclasses import dataclass, field, replace

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import load_loop, state_names
from higs.loops.checking import safe_figures
from higs.loops.finding import poles
from higs.loops.finding.float_setting import searching
from higs.loops.finding.poles import Mode
from higs.loops.models import description
from higs.loops.models.controller import Controller
from higs.loops.models.description import Row
from higs.loops.models.expression import Box
from higs.loops.models.loop import DiagramLoop
from higs.loops.parsing.plants import CONTINUOUS
from higs.loops.read_arguments import Reading
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import NO_PERIOD
from higs.loops.readers.loop_files import LoopFile

NO_SAMPLE = "No period is given, so this is the model in continuous time. If it is a discrete one, add --discrete."
NOMINAL = "Only that model is shown; `certify` covers the ranges."


@dataclass(frozen=True)
class View:
    """What `show` prints of a plant or a loop file."""

    source: str
    rows: tuple[Row, ...]  # what kind of model it is
    states: tuple[str, ...]
    modes: tuple[Mode, ...]
    dc_gain: float | list[list[float]] | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]  # the warnings, and then the other remarks
    model: LoadedPlant | LoopFile
    loop: DiagramLoop | None = None  # of a loop file, if its HIGS close one
    parameters: Box = field(default_factory=dict)  # those that it depends on. All else is for their nominal values.


def of_reading(reading: Reading) -> View:
    """Returns the view of a plant or a loop file, with its parameters."""
    reading = reading.noting_ranges(NOMINAL)
    if isinstance(reading.model, LoopFile):
        view = of_loop_file(reading.model)
    else:
        has_gains = reading.controller["kh"] or reading.controller["wh"]
        controller = reading.subject().loop.controller if has_gains else None
        view = of_plant(reading.delayed_plant(), controller)
    return replace(view, parameters=reading.box)


def of_plant(plant: LoadedPlant, controller: Controller | None = None) -> View:
    """Returns the view of a plant, which must already hold all its delay as its own."""
    sample = None if plant.sample is NO_PERIOD else plant.sample
    rows = [("plant", description.of_plant(plant, sample))]
    if plant.delay:
        rows.append(("delay", f"{numbers.decimal(plant.delay)} sample{'' if plant.delay == 1 else 's'}"))
    if controller:
        rows.append(("controller", description.of_controller(replace(controller, delay=0))))
    with searching():
        modes, G = poles.of_plant(plant.undelayed), plant.undelayed.dc_gain
        if G is not None and "feedthrough" in plant.matrices:
            G = G + plant.matrices["feedthrough"]
    notes = tuple(plant.notes)
    if plant.sample is NO_PERIOD and plant.form not in CONTINUOUS:
        notes += (NO_SAMPLE,)
    states = tuple(load_loop.plant_states(plant, 0))
    return View(plant.source, tuple(rows), states, tuple(modes), safe_figures.dc_gain(G), plant.warnings, notes, plant)


def of_loop_file(file: LoopFile) -> View:
    """Returns the view of a loop file. G(1) is that of the plant which the HIGS see, if they close a loop."""
    diagram, loop, warnings = file.diagram, _closed_loop(file), file.warnings
    if loop is None:
        warnings += load_loop.open_loop_warnings(file)
    with searching():
        modes = poles.of_diagram(diagram)
        G = loop.plant.dc_gain if loop else None
    rows = tuple(description.diagram_rows(diagram, loop.core if loop else diagram))
    states = tuple(state_names.of_diagram(diagram, file.state_names))
    return View(
        file.source,
        rows,
        states,
        tuple(modes),
        safe_figures.dc_gain(G),
        warnings,
        (*warnings, *file.remarks),
        file,
        loop,
    )


def _closed_loop(file: LoopFile) -> DiagramLoop | None:
    """Returns the loop through the file's HIGS, or None if there is none."""
    try:
        return DiagramLoop(file.diagram, file.table)
    except InputError:
        return None
