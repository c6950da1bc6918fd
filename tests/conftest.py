import gc
import json
import os
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

# The tests run on every core already. This must be set before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from higs.gate import suite
from higs.gate.claim_checker import Checker

ROOT = Path(__file__).parent.parent
WARM = sys.platform == "linux"  # Elsewhere a process that has loaded these libraries cannot safely fork.
if WARM:
    import warm

# The paper's example after 1 and 100 steps, as python-control gives it.
Z1 = [2.84192173, -5.84151286, 4.89934272, -4.05211345, 0.5]
Z100 = [0.571570834, -5.51822515, 0.0301788109, 0.584068274, 0.0192560167]


def pytest_configure(config):
    gc.set_threshold(200_000)  # As in the workers: terms are many, small and kept.
    if WARM:
        warm.install()
        if not hasattr(config, "workerinput"):  # The processes of xdist inherit the folder.
            folder = tempfile.TemporaryDirectory()
            os.environ[warm.ANSWERS] = folder.name
            config.add_cleanup(folder.cleanup)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The long tests start first, so that no core idles. Those that use the checked suite share one process."""
    for item in items:
        if "checker" in item.fixturenames and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group("checker"))
    items.sort(key=lambda item: item.path.name not in ("test_docs.py", "test_mutants.py", "test_packaging.py"))


def pytest_collection_finish():
    gc.freeze()  # Otherwise every full collection goes through all that was imported.


class Run:
    def __init__(self, process):
        self.status, self.out, self.err = process.returncode, process.stdout, process.stderr
        assert "Traceback" not in self.err, self.err

    @property
    def json(self):
        record = json.loads(self.out)
        assert record["format"] == 1
        return record

    @property
    def text(self):
        """Standard output with the line wrapping undone."""
        return " ".join(self.out.split())


def run_higs(*arguments, cwd, env=None):
    # `python -m higs` takes a copy of the package in the working directory, which a warm process would not.
    if WARM and env is None and not Path(cwd, "higs").exists():
        return Run(warm.run(list(map(str, arguments)), cwd, timeout=900))
    command = [sys.executable, "-m", "higs", *map(str, arguments)]
    return Run(subprocess.run(command, cwd=cwd, env=env, capture_output=True, encoding="utf-8", timeout=900))


def run_python(script, cwd):
    if WARM:
        return Run(warm.run([script], cwd, timeout=900, main="warm:script"))
    return Run(subprocess.run([sys.executable, script], cwd=cwd, capture_output=True, encoding="utf-8", timeout=900))


@pytest.fixture
def higs(tmp_path):
    """Runs the command in an empty folder."""
    return lambda *arguments, env=None: run_higs(*arguments, cwd=tmp_path, env=env)


@pytest.fixture
def claim_file(tmp_path):
    def write(body, name="mine.py"):
        header = 'from higs import *\nfrom higs.siso import *\na, b = scalars("a b")\n'
        (tmp_path / name).write_text(header + textwrap.dedent(body), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def checker():
    return Checker(suite.load().claims)
