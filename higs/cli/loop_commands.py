"""The commands about a user's own loop: `show`, `certify`, `simulate` and `tune`.

NumPy and FLINT are imported only when one of them runs.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from higs.basics.errors import InputError
from higs.basics.exit_statuses import FALSE, HOLDS, UNDECIDED
from higs.basics.output_files import Content
from higs.cli import console, plant_options
from higs.cli.guarded_outputs import require_picture, require_writable, write_all
from higs.cli.plant_options import option

if TYPE_CHECKING:
    from higs.loops.certify_result import Certification
    from higs.loops.readers.loop_files import LoopFile
    from higs.loops.simulation import Response

EXIT_STATUSES = {"stable": HOLDS, "unstable": FALSE, "undecided": UNDECIDED}
Drives = Annotated[
    list[str] | None,
    option("NAME=VALUE", "Drive a loop file's external signal: r=0.1, r=0.1@SECONDS or r=FILE.csv:COLUMN."),
]
Gains = Annotated[
    list[str] | None,
    option(
        "FROM:TO", "Bound the l2 and peak gains from an external signal to a signal or a sum. A plant has d:y and n:u."
    ),
]
Signals = Annotated[list[str] | None, option("NAME", 'Show this signal of a loop file, or a sum such as "r - y".')]
Start = Annotated[
    str | None, option("X,...", "The first state: a list, or names as in q1=1,v1=0. Default: that after a unit pulse.")
]


def _certificate_file(result: "Certification | None", path: Path | None) -> dict[Path, Content]:
    """Returns the certificate to write, by its path. It is empty if none was asked for or nothing was proved."""
    if path and result is not None and result.verdict != "undecided":
        return {path: result.certificate_text()}
    if path:
        console.remark("nothing was proved, so no certificate was written.")
    return {}


def _gains_picture(result: "Certification", path: Path | None) -> dict[Path, Content]:
    """Returns the picture of the gains to write, by its path. It is empty if none was asked for or simulated."""
    if path and any(gain.reached for gain in result._gains):
        from higs.render import gain_plots, plot_files

        return {path: plot_files.picture_for(gain_plots.figure(result), path)}
    if path:
        console.remark("no gain was simulated, so no figure was drawn.")
    return {}


def _print_json(record: dict[str, Any]) -> None:
    """Prints the record, and repeats its warnings on standard error."""
    for warning in record["warnings"]:
        console.remark(warning)
    console.print_json(record)


def show(
    context: typer.Context,
    plant: plant_options.PlantOrLoop = None,
    sample: plant_options.Sample = None,
    discrete: plant_options.Discrete = False,
    delay: plant_options.Delay = 0,
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    kh: plant_options.Kh = None,
    wh: plant_options.Wh = None,
    element: plant_options.Element = "higs",
    plot: Annotated[
        Path | None, option("FILE", "Draw the Bode plot, and a loop's diagram: .png, .svg or .pdf.")
    ] = None,
    save: Annotated[Path | None, option("FILE", "Write the exact model as .toml or .json.")] = None,
    json: console.Json = False,
) -> None:
    """Show the model that is read from a file. It proves nothing.

    It takes the options of `certify`, so that you can see what a verdict would be about.
    """
    from higs.cli import load_model
    from higs.loops import load_loop, model_view, save_model
    from higs.loops.readers import plant_sources
    from higs.loops.readers.interpretation.read_options import NO_PERIOD
    from higs.render import show_text

    require_picture(plot)
    if save:
        save_model.require_name(save)
    source = load_model.open_source(context, plant, [plot, save])
    files: dict[Path, Content] = {}
    if plant_sources.is_loop(source):
        file = load_model.load_loop_file(context, source, [plot, save])
        view = model_view.of_loop_file(file)
        if save:
            files[save] = save_model.text(save_model.loop_table(file), save)
    else:
        loaded = load_model.load_plant(context, source, NO_PERIOD)
        controller = load_loop.of_plant(loaded, kh, wh, delay, element).loop.controller if kh or wh else None
        loaded = replace(loaded, delay=loaded.delay + load_loop.whole_delay(loaded, delay))
        view = model_view.of_plant(loaded, controller)
        if save:
            files[save] = save_model.text(save_model.plant_table(loaded), save)
    if plot:
        from higs.render import bode_plots, plot_files

        files[plot] = plot_files.picture_for(bode_plots.figure(view), plot)
    write_all(files)
    if json:
        _print_json(show_text.as_json(view))
    else:
        console.show(show_text.as_text(view))


def certify(
    context: typer.Context,
    plant: plant_options.PlantOrLoop = None,
    kh: plant_options.Kh = None,
    wh: plant_options.Wh = None,
    sample: plant_options.Sample = None,
    discrete: plant_options.Discrete = False,
    delay: plant_options.Delay = 0,
    element: plant_options.Element = "higs",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    gain: Gains = None,
    tighten: Annotated[bool, typer.Option("--tighten", help="Spend more time on a tighter rate and gains.")] = False,
    timeout: Annotated[str | None, option("SECONDS", "Stop after this long. Default: search for 45.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the bounds of --gain: .png, .svg or .pdf.")] = None,
    certificate: plant_options.CertificateFile = None,
    json: console.Json = False,
) -> None:
    """Prove your own loop stable or unstable.

    A stable loop gets a decay rate and a settling bound wherever one can be proved.
    """
    from higs.cli import certify_progress, load_model
    from higs.loops import gain_request, load_loop
    from higs.loops.finding.time_and_progress import Effort
    from higs.loops.readers import plant_sources

    effort = Effort.from_options(timeout, tighten)
    require_picture(plot)
    if plot and not gain:
        raise InputError("--plot draws the bounds of --gain, so give a path too, as in --gain d:y.")
    source = load_model.open_source(context, plant, [certificate, plot])
    if plant_sources.is_loop(source):
        subject = load_loop.of_loop_file(load_model.load_loop_file(context, source, [certificate, plot]))
    else:
        subject = load_loop.of_plant(load_model.load_plant(context, source), kh, wh, delay, element)
    subject = gain_request.added(subject, gain, is_plain=not plant_sources.is_loop(source))
    result = certify_progress.certify(
        subject,
        effort,
        json=json,
        save_files=lambda found: write_all(_certificate_file(found, certificate) | _gains_picture(found, plot)),
    )
    lacks_a_gain = any(path["l2"] is None and path["peak"] is None for path in result.gains)
    raise typer.Exit(UNDECIDED if result.ok and lacks_a_gain else EXIT_STATUSES[result.verdict])


def simulate(
    context: typer.Context,
    plant: plant_options.PlantOrLoop = None,
    kh: plant_options.Kh = None,
    wh: plant_options.Wh = None,
    paper: Annotated[bool, typer.Option("--paper", help="Simulate the paper's example instead of a file.")] = False,
    sample: plant_options.Sample = None,
    discrete: plant_options.Discrete = False,
    delay: plant_options.Delay = 0,
    element: plant_options.Element = "higs",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    x0: Start = None,
    xh0: Annotated[str | None, option("S,...", "The initial state of the HIGS. Default: 0.")] = None,
    steps: Annotated[int | None, option("N", "How many steps. Default: 2000, or the length of a CSV drive.")] = None,
    drive: Drives = None,
    signal: Signals = None,
    plot: console.Plot = None,
    csv: Annotated[Path | None, option("FILE", "Write the trajectory as CSV.")] = None,
    json: console.Json = False,
) -> None:
    """Simulate a loop: its states, W and the active mode, or the signals of a loop file."""
    from higs.cli import load_model
    from higs.loops import load_loop, simulation
    from higs.loops import paper_example as example
    from higs.loops.readers.plant_sources import is_loop, load_plant

    require_picture(plot)
    require_writable([csv, plot], [plant] if plant else [])
    names_a_file = any([plant, mass, stiffness, damping])
    source = load_model.open_source(context, plant, [csv, plot]) if names_a_file and not paper else None
    if source and is_loop(source):
        file = load_model.load_loop_file(context, source, [csv, plot])
        run = _simulate_loop_file(file, x0, xh0, steps, drive or [], signal, [csv, plot])
        _report_simulation(run, (), plot, csv, json)
        return
    if drive or signal:
        raise InputError(simulation.NO_SIGNALS)
    if paper and not (names_a_file or discrete or inputs or outputs or states or model or rayleigh):
        loaded = load_plant(example.PLANT, sample=sample or example.SAMPLE)
        loaded = loaded.with_doubts(load_model.repeats_as_doubts(context))
        kh = kh or str(example.GAIN)
        wh = wh or str(example.FREQUENCY)
        x0 = x0 or ",".join(map(str, example.START))
    elif source:
        loaded = load_model.load_plant(context, source)
    else:
        raise InputError("Give either a plant file, or --paper for the paper's example as it stands.")
    subject = load_loop.of_plant(loaded, kh, wh, delay, element)
    run = simulation.of_plant(subject, x0, xh0, load_loop.STEPS if steps is None else steps)
    _report_simulation(run, example.NAMES if paper else (), plot, csv, json)


def _simulate_loop_file(
    file: "LoopFile",
    x0: str | None,
    xh0: str | None,
    steps: int | None,
    settings: list[str],
    signals: list[str] | None,
    output_paths: list[Path | None],
) -> "Response":
    """Simulates a loop file, with its external signals driven as the values of `--drive` say."""
    from higs.loops import simulation
    from higs.loops.readers import drives

    given = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        given[name.strip()] = value.strip()
    if len(given) < len(settings) or not all(given.values()):
        raise InputError("Give --drive once for each signal, as NAME=VALUE: r=0.1, r=0.1@SECONDS or r=FILE.csv:COLUMN.")
    drive_files = [path for path in map(drives.path_in, given.values()) if path]
    require_writable(output_paths, drive_files)
    return simulation.of_diagram(file, x0, xh0, steps, given, signals)


def _report_simulation(
    run: "Response", names: tuple[str, ...], plot: Path | None, csv: Path | None, json: bool
) -> None:
    """Writes a simulation's files, and then prints its summary."""
    from higs.render import simulate_text

    files: dict[Path, Content] = {}
    if csv:
        files[csv] = simulate_text.as_csv(run)
    if plot:
        from higs.render import loop_plots, plot_files

        figure = loop_plots.signals(run) if run.signals else loop_plots.response(run, names)
        files[plot] = plot_files.picture_for(figure, plot)
    write_all(files)
    if json:
        _print_json(simulate_text.as_json(run))
    else:
        console.show(simulate_text.as_text(run))


def tune(
    context: typer.Context,
    plant: plant_options.PlantFile = None,
    gain_margin: Annotated[str, option("FACTOR", "Stay stable with the plant's gain multiplied by this.")] = "2",
    sample: plant_options.Sample = None,
    discrete: plant_options.Discrete = False,
    delay: plant_options.Delay = 0,
    element: plant_options.Element = "higs",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    kh_max: Annotated[str | None, option("K", "The largest k_h to try. Default: 1/G(1).")] = None,
    grid: Annotated[int, option("N", "Try N×N pairs.")] = 32,
    steps: Annotated[int | None, option("N", "Steps to simulate. Default: enough to see the decay.")] = None,
    timeout: Annotated[str | None, option("SECONDS", "Stop after this long. Default: no limit.")] = None,
    plot: console.Plot = None,
    certificate: plant_options.CertificateFile = None,
    json: console.Json = False,
) -> None:
    """Find a fast k_h and ω_h, and certify them.

    Maps the simulated decay rate, and takes the best pair that keeps the gain margin.
    """
    from higs.cli import load_model
    from higs.loops import tuning
    from higs.render import tune_text

    require_picture(plot)
    loaded = load_model.load_plant(context, load_model.open_source(context, plant, [certificate, plot]))
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # They are printed with the result.
        console.stages("Tuning", slow=loaded.states + delay > 50) as report,
    ):
        result = tuning.tune(
            loaded,
            gain_margin=gain_margin,
            kh_max=kh_max,
            grid=grid,
            steps=steps,
            delay=delay,
            element=element,
            timeout=timeout,
            progress=report,
        )
    files = _certificate_file(result.certification, certificate)
    if plot and result.steps:
        from higs.render import loop_plots, plot_files

        files[plot] = plot_files.picture_for(loop_plots.tuning(result), plot)
    elif plot:
        console.remark("no sweep was complete, so no figure was drawn.")
    write_all(files)
    if json:
        _print_json(tune_text.as_json(result))
    else:
        console.show(tune_text.as_text(result))
    raise typer.Exit(HOLDS if result.certification else UNDECIDED)
