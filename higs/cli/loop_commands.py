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
from higs.cli.help_layout import OUTPUT, PLANT, PROOF, RUN
from higs.cli.plant_options import flag, option

if TYPE_CHECKING:
    from higs.loops.certify_result import Certification
    from higs.loops.readers.loop_files import LoopFile
    from higs.loops.simulation import Response

EXIT_STATUSES = {"stable": HOLDS, "unstable": FALSE, "undecided": UNDECIDED}
Drives = Annotated[
    list[str] | None,
    option(
        RUN,
        "NAME=VALUE",
        "Drive an external signal of a loop file: r=0.1 is a step, r=0.1@0.5 is a step at 0.5 s, and "
        "r=FILE.csv:COLUMN is a record. May be repeated.",
    ),
]
Gains = Annotated[
    list[str] | None,
    option(
        PROOF,
        "FROM:TO",
        "Bound the l2 and peak gains from an external signal to a signal or a sum. With a plant file, FROM is d, "
        "added to the plant's input, or n, added to that of the HIGS; TO is y, the plant's output, or u, that of the "
        "HIGS. May be repeated. It takes no ranges.",
    ),
]
Signals = Annotated[
    list[str] | None,
    option(OUTPUT, "NAME", 'Show only this signal of a loop file, or a sum such as "r - y". May be repeated.'),
]
Start = Annotated[
    str | None,
    option(
        RUN,
        "X,...",
        "The first state, as a list or by name: q1=1,v1=0. `higs show` gives the names. "
        "Default: the state after a unit pulse, or rest if the loop is driven.",
    ),
]


def _certificate_file(result: "Certification | None", path: Path | None) -> dict[Path, Content]:
    """Returns the certificate to write, by its path. It is empty if none was asked for or nothing was proved."""
    if path and result is not None and result._has_certificate:
        return {path: result.certificate_text()}
    if path:
        console.remark("nothing was proved, so no certificate was written.")
    return {}


def _picture(result: "Certification", path: Path | None) -> dict[Path, Content]:
    """Returns the picture to write, by its path. It is empty if none was asked for, or there is nothing to draw."""
    if path and result._ranges:
        from higs.render import plot_files, range_plots

        return {path: plot_files.picture_for(range_plots.figure(result._ranges), path)}
    if path and any(gain.reached for gain in result._gains):
        from higs.render import gain_plots, plot_files

        return {path: plot_files.picture_for(gain_plots.figure(result), path)}
    if path:
        console.remark("there is no result to draw, so no figure was written.")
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
    delay: plant_options.Delay = "0",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    settings: plant_options.Settings = None,
    kh: plant_options.Kh = None,
    wh: plant_options.Wh = None,
    element: plant_options.Element = "higs",
    plot: Annotated[
        Path | None, option(OUTPUT, "FILE", "Draw the Bode plot, and a loop's diagram: .png, .svg or .pdf.")
    ] = None,
    save: Annotated[Path | None, option(OUTPUT, "FILE", "Write the exact model as .toml or .json.")] = None,
    json: plant_options.Json = False,
) -> None:
    """Show the model that is read from a file.

    It takes the options of `certify`, so that you can see what a verdict would be about. A continuous plant needs no
    --sample here, and no controller is needed. It proves nothing.

    \b
    Example:
      higs show examples/mass_spring.toml --plot bode.png

    Exit status: 0, or 2 for bad input.
    """
    from higs.cli import load_model
    from higs.loops import model_view, read_arguments, save_model
    from higs.loops.readers.doubt import Doubt
    from higs.loops.readers.interpretation.read_options import NO_PERIOD
    from higs.render import show_text

    require_picture(plot)
    if save:
        save_model.require_name(save)
    source = load_model.open_source(context, plant, [plot, save])
    files: dict[Path, Content] = {}
    reading = read_arguments.nominal(load_model.request(context, source, [plot, save], fallback=NO_PERIOD))
    if save:
        table, losses = save_model.table_of(reading)
        files[save] = save_model.text(table, save)
        reading = reading.with_doubts([Doubt(loss.removesuffix("."), "") for loss in losses])
    view = model_view.of_reading(reading)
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
    delay: plant_options.Delay = "0",
    element: plant_options.Element = "higs",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    settings: plant_options.Settings = None,
    margin: Annotated[
        str | None,
        option(PROOF, "NAME", "Prove how far a parameter, or kh, wh or delay, can move while the loop stays stable."),
    ] = None,
    gain: Gains = None,
    tighten: Annotated[
        bool, flag(PROOF, "--tighten", "Spend more time on a better decay rate and better gains.")
    ] = False,
    timeout: Annotated[
        str | None, option(PROOF, "SECONDS", "Stop after this long, and keep what is proved. Default: search for 45 s.")
    ] = None,
    plot: Annotated[
        Path | None, option(OUTPUT, "FILE", "Draw the ranges, the margin or the gains: .png, .svg or .pdf.")
    ] = None,
    certificate: plant_options.CertificateFile = None,
    json: plant_options.Json = False,
) -> None:
    """Prove your own loop stable or unstable.

    A plant is put in positive feedback with a HIGS. Give --kh and --wh, and --sample if the model is continuous. For
    negative feedback or for filters, give a loop file instead.

    A stable loop gets a decay rate and a settling bound wherever one can be proved.

    \b
    Example:
      higs certify examples/mass_spring.toml --sample 0.04 --kh 0.6 --wh 0.1

    Exit status: 0 if stable, 1 if unstable, 2 for bad input, and 3 if undecided or if a --gain got no bound.
    """
    from higs.cli import certify_progress, load_model
    from higs.loops import certification
    from higs.loops.finding.time_and_progress import Effort

    effort = Effort.from_options(timeout, tighten)
    require_picture(plot)
    source = load_model.open_source(context, plant, [certificate, plot])
    subject = certification.subject_of(load_model.request(context, source, [certificate, plot]), margin, gain)
    if plot and not (gain or subject.free):
        raise InputError("--plot draws ranges, a margin or gains. Give a parameter a range, or add --margin or --gain.")
    effort = replace(effort, charts=plot is not None)
    result = certify_progress.certify(
        subject,
        effort,
        json=json,
        save_files=lambda found: write_all(_certificate_file(found, certificate) | _picture(found, plot)),
    )
    lacks_a_gain = any(path["l2"] is None and path["peak"] is None for path in result.gains)
    raise typer.Exit(UNDECIDED if result.ok and lacks_a_gain else EXIT_STATUSES[result.verdict])


def simulate(
    context: typer.Context,
    plant: plant_options.PlantOrLoop = None,
    kh: plant_options.Kh = None,
    wh: plant_options.Wh = None,
    paper: Annotated[bool, flag(PLANT, "--paper", "Simulate the paper's example instead of a file.")] = False,
    sample: plant_options.Sample = None,
    discrete: plant_options.Discrete = False,
    delay: plant_options.Delay = "0",
    element: plant_options.Element = "higs",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    settings: plant_options.Settings = None,
    x0: Start = None,
    xh0: Annotated[str | None, option(RUN, "S,...", "The first state of the HIGS. Default: 0.")] = None,
    steps: Annotated[
        int | None, option(RUN, "N", "How many steps to run. Default: 2000, or the length of a CSV drive.")
    ] = None,
    drive: Drives = None,
    signal: Signals = None,
    plot: Annotated[Path | None, option(OUTPUT, "FILE", "Draw the trajectory: .png, .svg or .pdf.")] = None,
    csv: Annotated[Path | None, option(OUTPUT, "FILE", "Write the trajectory as CSV.")] = None,
    json: plant_options.Json = False,
) -> None:
    """Simulate a loop, and plot it or save it.

    A plant is put in positive feedback with a HIGS. The run gives its states, the mode of the HIGS, and the paper's
    Lyapunov function W. For a loop file it gives the signals. It proves nothing.

    \b
    Example:
      higs simulate examples/mass_spring.toml --sample 0.04 --kh 0.6 --wh 0.1

    Exit status: 0, or 2 for bad input.
    """
    from higs.cli import load_model
    from higs.loops import load_loop, read_arguments, simulation
    from higs.loops import paper_example as example
    from higs.loops.readers.loop_files import LoopFile
    from higs.loops.readers.plant_sources import is_loop

    require_picture(plot)
    require_writable([csv, plot], [plant] if plant else [])
    names_a_file = any([plant, mass, stiffness, damping])
    source = load_model.open_source(context, plant, [csv, plot]) if names_a_file and not paper else None
    if (drive or signal) and not (source and is_loop(source)):
        raise InputError(simulation.NO_SIGNALS)
    defaults = {}
    if paper and not (names_a_file or discrete or inputs or outputs or states or model or rayleigh):
        source, x0 = example.PLANT, x0 or ",".join(map(str, example.START))
        defaults = {"sample": sample or example.SAMPLE, "kh": kh or example.GAIN, "wh": wh or example.FREQUENCY}
    elif not source:
        raise InputError("Give either a plant file, or --paper for the paper's example as it stands.")
    reading = read_arguments.nominal(load_model.request(context, source, [csv, plot], **defaults))
    reading = reading.noting_ranges(simulation.NOMINAL)
    if isinstance(reading.model, LoopFile):
        run = _simulate_loop_file(reading.model, x0, xh0, steps, drive or [], signal, [csv, plot])
    else:
        run = simulation.of_plant(reading.subject(), x0, xh0, load_loop.STEPS if steps is None else steps)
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
    gain_margin: Annotated[
        str, option(PROOF, "FACTOR", "Also prove stability with the plant's gain multiplied by this. 2 is 6 dB.")
    ] = "2",
    sample: plant_options.Sample = None,
    discrete: plant_options.Discrete = False,
    delay: plant_options.Delay = "0",
    element: plant_options.Element = "higs",
    inputs: plant_options.Inputs = None,
    outputs: plant_options.Outputs = None,
    states: plant_options.States = None,
    model: plant_options.ModelName = None,
    mass: plant_options.Mass = None,
    stiffness: plant_options.Stiffness = None,
    damping: plant_options.Damping = None,
    rayleigh: plant_options.Rayleigh = None,
    settings: plant_options.Settings = None,
    kh_max: Annotated[
        str | None, option(RUN, "K", "The largest k_h to try. Default: 1 over the plant's DC gain.")
    ] = None,
    grid: Annotated[int, option(RUN, "N", "Try N values of k_h, each with N values of ω_h.")] = 32,
    steps: Annotated[int | None, option(RUN, "N", "How many steps to run. Default: enough to see the decay.")] = None,
    timeout: Annotated[
        str | None,
        option(PROOF, "SECONDS", "Stop after this long, with the best pair proved by then. Default: no limit."),
    ] = None,
    plot: Annotated[Path | None, option(OUTPUT, "FILE", "Draw the map of decay rates: .png, .svg or .pdf.")] = None,
    certificate: plant_options.CertificateFile = None,
    json: plant_options.Json = False,
) -> None:
    """Find a k_h and ω_h that decay fast, and certify them.

    It simulates the plant in positive feedback with a HIGS, for a grid of pairs. It then takes the fastest pair that it
    can prove stable with the gain margin.

    \b
    Example:
      higs tune examples/mass_spring.toml --sample 0.04

    Exit status: 0 if a pair is certified, 2 for bad input, and 3 if none is.
    """
    from higs.cli import load_model
    from higs.loops import tuning
    from higs.render import tune_text

    require_picture(plot)
    source = load_model.open_source(context, plant, [certificate, plot])
    loaded, samples = tuning.nominal_plant(load_model.request(context, source, [certificate, plot]))
    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),  # They are printed with the result.
        console.stages("Tuning", slow=loaded.states + samples > 50) as report,
    ):
        result = tuning.tune(
            loaded,
            gain_margin=gain_margin,
            kh_max=kh_max,
            grid=grid,
            steps=steps,
            delay=samples,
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
