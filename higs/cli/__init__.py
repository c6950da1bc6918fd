"""The command line. Each command parses its arguments, calls the library and renders the result.

This file registers the commands, and turns errors into exit statuses.

check_command            `check`
counterexample_commands  `drop`, `fuzz` and `recheck`
explain_command          `explain`
list_command             `list`
report_command           `report`
loop_commands            `show`, `certify`, `simulate` and `tune`

certify_progress         runs `certify`, and prints the verdict ahead of a long search for a rate
paper_run                fetches an outline and checks claims with their lemmas, for `explain` and `report`
report_run               runs everything that the report shows

plant_options            declares the options that describe a plant and its controller
load_model               loads the plant or the loop file that those options describe
number_lists             joins a list of numbers that the shell has split into words
repeated_options         warns of options that are given more than once

help_layout              sets a command's help, with its options in groups
console                  prints results, remarks and progress
guarded_outputs          writes output files, and never over an input
safe_streams             guards standard output and error against narrow encodings, closed pipes and full discs
"""

import sys
import traceback
from typing import Annotated

import typer

from higs.basics.errors import InputError
from higs.basics.exit_statuses import BAD_INPUT, CLOSED_PIPE, HOLDS, INTERRUPTED, UNDECIDED
from higs.basics.version import __version__
from higs.cli import (
    check_command,
    console,
    counterexample_commands,
    explain_command,
    help_layout,
    list_command,
    loop_commands,
    repeated_options,
    report_command,
    safe_streams,
)

FAULT_MESSAGE = "this is a fault in higs itself, and nothing was decided."
HELP = """Machine-checked proofs for discrete-time HIGS control of negative imaginary plants.

A HIGS (hybrid integrator-gain system) is a controller that switches between an integrator and a gain. This program
checks the theorems of a paper about it, proves your own loop stable or unstable, and checks theorems of your own.

Start with `higs check` for the paper, or with `higs certify --help` for a plant. Every command has a --help.
"""
app = typer.Typer(
    help=HELP,
    epilog="Exit status: 0 if what was asked holds, 1 if it does not, 2 for bad input, and 3 if it is undecided.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(cls=repeated_options.Command)(check_command.check)
app.command(cls=repeated_options.Command)(explain_command.explain)
app.command("list", cls=help_layout.GroupedCommand)(list_command.list_claims)
app.command(cls=repeated_options.Command)(report_command.report)
app.command(cls=repeated_options.Command)(counterexample_commands.drop)
app.command(cls=repeated_options.Command)(counterexample_commands.fuzz)
app.command(cls=repeated_options.LoopCommand)(loop_commands.show)
app.command(cls=repeated_options.LoopCommand)(loop_commands.certify)
app.command(cls=repeated_options.Command)(counterexample_commands.recheck)
app.command(cls=repeated_options.LoopCommand)(loop_commands.simulate)
app.command(cls=repeated_options.LoopCommand)(loop_commands.tune)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"higs {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Runs the `higs` command, and exits with its status."""
    with safe_streams.guarded():
        sys.exit(_run())


def _run() -> int:
    """Runs the command in `sys.argv`, and returns its exit status.

    Status 1 means "false", which a fault or an interruption must never claim. So Typer is left no error to handle.
    """
    try:
        return int(app(prog_name="higs", standalone_mode=False) or HOLDS)
    except InputError as error:
        if isinstance(error.__context__, BrokenPipeError):  # as with --csv /dev/stdout
            return CLOSED_PIPE
        console.remark(str(error))
        return _report_failure(str(error), BAD_INPUT)
    except Exception as error:
        if isinstance(error.__context__, KeyboardInterrupt):
            return INTERRUPTED
        # A usage error. Its class is Click's or Typer's own, according to the version.
        if hasattr(error, "show") and hasattr(error, "format_message"):
            error.show()
            return _report_failure(error.format_message(), BAD_INPUT)
        traceback.print_exc()
        console.remark(FAULT_MESSAGE)
        return _report_failure(FAULT_MESSAGE, UNDECIDED)


def _report_failure(message: str, status: int) -> int:
    """Returns the status, after printing the error as JSON if `--json` was given."""
    if any(argument.partition("=")[0] == "--json" for argument in sys.argv):
        console.print_json({"error": message})
    return status
