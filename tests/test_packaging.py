"""The gate runs outside the checkout, installed from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from conftest import ROOT

pytestmark = pytest.mark.slow


def call(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, encoding="utf-8", **options).stdout


@pytest.fixture
def source(tmp_path):
    ignored = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__", "*venv*")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=ignored)


def passes_when_installed_from(requirement, tmp_path):
    site = tmp_path / "site"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, requirement)
    # -S leaves out the editable install's import hook. The dependencies come from the paths given.
    paths = [str(site), *(path for path in sys.path if path.endswith("-packages"))]
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"}}
    assert call(sys.executable, "-S", "-c", "import higs.proofs as p; print(p.__file__)", **options).startswith(
        str(site)
    )
    output = call(sys.executable, "-S", site / "bin/higs", "check", "theorem-2", "fuzz-trigonometry", **options)
    assert "The gate passes: 1 proved, 1 tested" in output


def test_from_a_wheel(source, tmp_path):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"higs"}
    shipped = [path for path in (ROOT / "higs").rglob("*.*") if "__pycache__" not in path.parts]
    assert {path.relative_to(ROOT).as_posix() for path in shipped} <= set(names)
    passes_when_installed_from(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_from_a_git_url(source, tmp_path):
    for command in (["init"], ["add", "."], ["commit", "-m", "A copy"]):
        call("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *command, cwd=source)
    passes_when_installed_from(f"git+{source.as_uri()}", tmp_path)
