"""Has Coq check a project that was written, for the report."""

import os
import shutil
import subprocess
from pathlib import Path

from higs.basics.child_process import Tethered
from higs.basics.errors import InputError
from higs.coq.export_results import Build, Export

LINES_SHOWN = 12  # of a failed build
MAKE_SETTINGS = ("MAKEFLAGS", "GNUMAKEFLAGS", "MFLAGS", "MAKEFILES")


def require_coq() -> None:
    """Raises InputError unless `make` and `coqc` are installed."""
    for program in ("make", "coqc"):
        if not shutil.which(program):
            raise InputError(f"With --coq the report runs {program}, which is not installed. See docs/how-to/coq.md.")


def build(folder: Path, export: Export) -> Build:
    """Runs `make` in the folder, which must hold this export, and returns what Coq said."""
    version = _run("coqc", "--print-version").stdout.partition(" ")[0]
    make = _run("make", "--no-print-directory", "-f", "Makefile", "-C", str(folder.resolve()))
    if make.returncode == 0:
        return Build(export, version, objection=None)
    lines = [line for line in make.stdout.splitlines() if not line.startswith("coqc ")]
    return Build(export, version, objection="\n".join(lines[-LINES_SHOWN:]))


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    """Runs a command, and captures all that it prints.

    The settings of a calling `make` are left out: its -n or -i would make any build look like a success.
    """
    environment = {name: value for name, value in os.environ.items() if name not in MAKE_SETTINGS}
    with Tethered(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment,
        encoding="utf-8",
        errors="replace",
    ) as process:
        output = process.communicate()[0]
    return subprocess.CompletedProcess(command, process.returncode, output)
