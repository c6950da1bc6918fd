"""The commands that look for counterexamples, `drop` and `fuzz`, and `recheck`, which verifies what was saved."""

import secrets
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from higs.api import recheck_file
from higs.basics import output_files, text_files, workers
from higs.basics.errors import InputError
from higs.basics.exit_statuses import FALSE, HOLDS, UNDECIDED
from higs.cli import console, guarded_outputs
from higs.counterexamples import drop_runner
from higs.gate import fuzz_campaign, runner
from higs.gate.results import exit_status
from higs.render import drop_text, machine_formats

ClaimFiles = Annotated[
    list[Path] | None, typer.Option("--claims", metavar="FILE.py", help="A file of your own claims. May be repeated.")
]


def drop(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[HYPOTHESIS]... [FILE.py]",
            help="The hypotheses to drop together, and the file of your own claim. Default: each in turn.",
        ),
    ] = None,
    claim: Annotated[
        str | None, typer.Option(metavar="ID", help="The claim to drop them from. Default: theorem-2.")
    ] = None,
    claims: ClaimFiles = None,
    json: console.Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the counterexample: .png, .svg or .pdf.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the counterexample, for `higs recheck`.")
    ] = None,
    timeout: console.Timeout = runner.TIMEOUT,
) -> None:
    """Ask whether a claim is still true without a hypothesis.

    The answer is a counterexample, a proof that the hypothesis is not needed, or undecided. With no hypothesis and no
    claim, it prints a table for Theorems 1 and 2, which also gives the names of their hypotheses.

    \b
    Example:
      higs drop dc-gain

    Exit status: 0 for a counterexample or a proof, 2 for bad input, and 3 if it is undecided.
    """
    paths, hypotheses = runner.split_targets([*(targets or []), *(claims or [])])
    if save and not hypotheses:
        raise InputError("--save stores one witness. Name the hypothesis to drop.")
    guarded_outputs.require_picture(plot)
    guarded_outputs.require_writable([save, plot], paths)
    with console.progress("Searching") as progress:
        answers = drop_runner.run_drop(hypotheses, claim, paths, timeout, progress)
    refuted = [answer for answer in answers if answer.witness]
    if (plot or save) and not refuted:
        console.remark("there is no counterexample, so no file was written.")
    files: dict[Path, output_files.Content] = {}
    if save and refuted:
        files[save] = text_files.json_text(machine_formats.drop_json(answers[0]))
    if plot and refuted:
        from higs.render import plot_files, witness_plots

        files[plot] = plot_files.picture_for(witness_plots.witnesses(refuted), plot)
    guarded_outputs.write_all(files)
    if json:
        rows = [machine_formats.drop_json(answer) for answer in answers]
        console.print_json(rows[0] if hypotheses else {"table": rows}, is_stored_format=bool(hypotheses))
    else:
        console.show(drop_text.answer(answers[0]) if hypotheses else drop_text.table(answers))
    raise typer.Exit(UNDECIDED if any(answer.verdict == "undecided" for answer in answers) else HOLDS)


def fuzz(
    seconds: Annotated[float, typer.Option(metavar="N", help="Start no new round after this long.")] = 60,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The random seed. Default: a new one, which is printed.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", max=256, help="How many processes to use. Default: one for each core.")
    ] = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="HYPOTHESIS", help="Let the plants violate this hypothesis. May be repeated."),
    ] = None,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Run this many rounds, whatever the time.")] = None,
    max_states: Annotated[int, typer.Option(metavar="N", help="The most states that a plant may have.")] = 14,
    json: console.Json = False,
) -> None:
    """Test the paper's results on random plants.

    These are the tests that `higs check` runs briefly. To find no violation is evidence, and no proof.

    \b
    Example:
      higs fuzz --seconds 10

    Exit status: 0 if no violation is found, 1 if one is, 2 for bad input, and 3 if a test is undecided.
    """
    if seed is None:
        seed = secrets.randbelow(10**6)
    if jobs is None:
        jobs = workers.cores()
    with console.progress(f"Fuzzing with seed {seed}") as progress:
        run = fuzz_campaign.fuzz(
            seconds=seconds,
            rounds=rounds,
            seed=seed,
            jobs=jobs,
            max_states=max_states,
            drop=drop or [],
            progress=progress,
        )
    if json:
        console.print_json(
            machine_formats.gate_json(run.results) | {"seed": seed, "rounds": run.rounds, "dropped": run.dropped}
        )
    else:
        dropped = "".join(f" --drop {name}" for name in run.dropped)
        command = f"higs fuzz --seed {seed} --rounds {run.rounds} --max-states {max_states}{dropped}"
        console.show(drop_text.campaign(run, command))
    raise typer.Exit(exit_status(run.results))


def recheck(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A certificate from `certify` or `tune`, or a counterexample from `drop`."),
    ],
    claims: ClaimFiles = None,
    json: console.Json = False,
) -> None:
    """Verify a saved certificate or counterexample.

    No search and no solver is used.

    \b
    Example:
      higs recheck loop.json

    Exit status: 0 if the file proves what it says, 1 if it does not, and 2 for bad input.
    """
    outcome = recheck_file.recheck(file, claims=claims or [])
    if json:
        console.print_json({"ok": outcome.ok, "message": outcome.message})
    else:
        word = ("valid", "bold green") if outcome.ok else ("rejected", "bold red")
        console.show([Text.assemble(word, f": {outcome.message}")])
    raise typer.Exit(HOLDS if outcome.ok else FALSE)
