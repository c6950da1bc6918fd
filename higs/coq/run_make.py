"""Has Coq check a project that was written, for the report."""

import os
import shutil
import subprocess
from pathlib import Path

from higs.basics.child_process import Tethered
from higs.basics.errors import InputError
from higs.coq.export_results import Build, Export

SHOWN = 12  # lines of a failed build
INHERITED = ("MAKEFLAGS", "GNUMAKEFLAGS", "MFLAGS", "MAKEFILES")


def require_coq() -> None:
    for program in ("make", "coqc"):
        if not shutil.which(program):
            raise InputError(f"With --coq the report runs {program}, which is not installed. See docs/coq.md.")


def build(folder: Path, export: Export) -> Build:
    """Run `make` in the folder, which must hold this export."""
    version = _run("coqc", "--print-version").stdout.partition(" ")[0]
    made = _run("make", "--no-print-directory", "-f", "Makefile", "-C", str(folder.resolve()))
    lines = [line for line in made.stdout.splitlines() if not line.startswith("coqc ")]
    return Build(export, version, "\n".join(lines[-SHOWN:]) if made.returncode else None)


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    """With the settings of a calling `make` left out: its -n or -i would make any build look like a success."""
    environment = {name: value for name, value in os.environ.items() if name not in INHERITED}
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
