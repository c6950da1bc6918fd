"""An output never replaces a claim file or a plant, and a command writes all its outputs or none."""

import os
import signal
import stat
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import ROOT
from typer.testing import CliRunner

import higs as api
from higs.basics import output_files
from higs.cli import app, guarded_outputs

CLAIM = (ROOT / "examples/wrong_claim.py").read_bytes()
TOML = (ROOT / "examples/mass_spring.toml").read_bytes()
JSON = (ROOT / "examples/two_channels.json").read_bytes()
LAG = '{"A": 0.5, "B": 1, "C": 1, "dt": 1}'
SIMULATE = [sys.executable, "-m", "higs", "simulate", "--paper", "--steps", "2"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="links, modes and descriptors")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def snapshot():
    return {str(path): path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def made(name, content=b"old"):
    Path(name).write_bytes(content)
    return Path(name)


def assert_kept(path, message="never replaces"):
    before = snapshot()
    with pytest.raises(api.InputError, match=message):
        guarded_outputs.require_writable([path])
    with pytest.raises(api.InputError, match=message):
        guarded_outputs.write_all({Path("first"): "new", path: "new"})
    assert snapshot() == before


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *[(name, b"unfinished") for name in ("a.py", "a.toml", "a.MAT", "a.npz")],
        ("claims", CLAIM),
        ("out.csv", TOML),
        ("modal", (ROOT / "examples/nanopositioner.toml").read_bytes()),
        ("c.json", JSON),
        ("c.json", JSON.decode().encode("utf-16")),
        ("c.json", b'{"format": 1, "model": {"num": [1], "den": [1, 2],}}'),
        ("c.json", b'{"blocks": {}}'),
        ("c.json", b'{"A": 0.5, "B": 1, "C": 1, "result": {"format": 1, "verdict": "stable"}}'),
        ("a.toml", b"format = 1\nok = true"),
        ("a.py", b"step, size = 1, 2"),
        ("octave", b"# Created by Octave 9\n# name: A\n"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_claim_file_or_a_plant_is_kept(name, content):
    assert_kept(made(name, content))


@pytest.mark.parametrize("save", [scipy.io.savemat, lambda file, table: np.savez_compressed(file, **table)])
def test_a_binary_plant_is_kept_under_any_name(save):
    with Path("data").open("wb") as file:
        save(file, {"A": [[0.5]], "B": [[1]], "C": [[1]]})
    assert_kept(Path("data"))


@posix
def test_links_lead_to_no_loss():
    Path("soft").symlink_to(made("a.py", b"x = 1"))
    Path("hard").hardlink_to(made("b.py", CLAIM))
    Path("circle").symlink_to("circle")
    assert_kept(Path("soft"))
    assert_kept(Path("hard"))
    assert_kept(Path("circle"), "circle")
    Path("twin").hardlink_to(made("input"))
    with pytest.raises(api.InputError, match="already in use"):
        guarded_outputs.require_writable([Path("twin")], [Path("input")])


@posix
def test_a_link_to_an_output_is_written_through():
    Path("link").symlink_to(made("real"))
    guarded_outputs.write_all({Path("link"): "new"})
    assert Path("link").is_symlink()
    assert snapshot() == {"link": b"new", "real": b"new"}


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.py", b""), ("a.toml", b"\n"), ("c.json", b'{"old": true}'), ("results.xml", b"old"), ("run.csv", b"a,b\n1,2")],
)
def test_an_empty_or_ordinary_file_is_replaced(name, content):
    guarded_outputs.write_all({made(name, content): "new"})
    assert snapshot() == {name: b"new"}


COMMANDS = [
    "check theorem-1 --junit OUT",
    "drop wh-nonnegative --claim theorem-1 --save OUT",
    "certify lag.json --kh 0.25 --wh 0.1 --certificate OUT",
    "tune lag.json --grid 4 --certificate OUT",
    "simulate --paper --steps 2 --csv OUT",
]
FIGURES = [
    "report OUT.html",
    "drop ni --plot OUT.svg",
    "simulate --paper --plot OUT.png",
    "tune lag.json --plot OUT.pdf",
]


@pytest.mark.parametrize("command", COMMANDS + FIGURES)
def test_each_option_refuses_before_any_work(command, monkeypatch):
    for work in (
        "gate.runner.check_selected",
        "counterexamples.drop_runner.run_drop",
        "cli.report_run.audited",
        "loops.readers.plant_sources.read",
    ):
        monkeypatch.setattr(f"higs.{work}", None)
    output = made(command.split()[-1], TOML)
    assert "looks like a plant" in str(CliRunner().invoke(app, command).exception)
    assert snapshot() == {output.name: TOML}


@pytest.mark.parametrize("command", [COMMANDS[0], COMMANDS[1], COMMANDS[2], COMMANDS[4]])
def test_an_earlier_output_is_replaced_whatever_its_name(command):
    made("lag.json", LAG.encode())
    assert CliRunner().invoke(app, command.replace("OUT", "out.mat")).exit_code == 0
    guarded_outputs.write_all({Path("out.mat"): "new"})
    assert Path("out.mat").read_text() == "new"


def test_save_keeps_the_plant():
    result = api.certify(made("lag.json", LAG.encode()), kh=0.25, wh=0.1)
    with pytest.raises(api.InputError, match="looks like a plant"):
        result.save("lag.json")
    assert snapshot() == {"lag.json": LAG.encode()}


def test_a_figure_that_fails_leaves_no_table(monkeypatch):
    monkeypatch.setattr("higs.render.plot_files.picture", None)
    assert isinstance(CliRunner().invoke(app, "simulate --paper --csv a --plot b.png").exception, TypeError)
    assert snapshot() == {}


def test_files_and_folders_are_written_together():
    Path("project").mkdir()
    made("project/mine")
    guarded_outputs.write_all({Path("a"): "ω", Path("project"): {"b": b"1", "lib": {"c": "2"}}, Path("new/empty"): {}})
    folders = dict.fromkeys(["project", "project/lib", "new", "new/empty"], False)
    assert snapshot() == folders | {"a": "ω".encode(), "project/mine": b"old", "project/b": b"1", "project/lib/c": b"2"}


def test_a_folder_of_outputs_spares_a_plant_in_it(monkeypatch):
    Path("q").mkdir()
    made("q/a.1.smt2", TOML)
    monkeypatch.setattr("higs.gate.runner.check_selected", None)
    assert "looks like a plant" in str(CliRunner().invoke(app, "check --smtlib q").exception)
    with pytest.raises(api.InputError, match="looks like a plant"):
        guarded_outputs.write_all({Path("q"): {"b.1.smt2": "", "a.1.smt2": ""}})
    assert snapshot() == {"q": False, "q/a.1.smt2": TOML}


@pytest.mark.parametrize("name", ["..", "../a", "/a", ""])
def test_a_name_cannot_leave_its_folder(name):
    with pytest.raises(ValueError, match="plain name"):
        guarded_outputs.write_all({Path("q"): {name: {}}})


@pytest.mark.parametrize(
    ("names", "folder", "message"),
    [
        (["a", "./a"], None, "already in use"),
        (["a"], "a", "already in use"),
        (["a"], "a/b", "already in use"),
        (["none/a"], None, "no folder"),
        (["."], None, "is a folder"),
        (["x" * 300], None, "too long"),
        ([], "old/q", "not a folder"),
    ],
)
def test_an_impossible_output_is_refused_early(names, folder, message):
    made("old")
    with pytest.raises(api.InputError, match=message):
        guarded_outputs.require_writable(map(Path, names), folders=[folder and Path(folder)])


@pytest.fixture
def hangs_up():
    """Gives SIGHUP its usual meaning, which `nohup` takes away."""
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


@pytest.mark.usefixtures("hangs_up")
@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("last", ["old", "fresh", "query", "other"])
@pytest.mark.parametrize(
    "fault", [OSError(28, "No space"), KeyboardInterrupt(), signal.SIGTERM, signal.SIGHUP], ids=repr
)
def test_a_failure_at_any_point_undoes_everything(monkeypatch, fault, last, links):
    files = {made("old"): "1", Path("fresh"): "2", Path("new/q"): {"query": "3"}, made("other"): "4"}
    stale = made("stale")
    before, replace, faults = snapshot(), Path.replace, [fault]

    def failing(draft, target):
        if target.name == last and faults:
            if isinstance(faults.pop(), signal.Signals):
                signal.raise_signal(fault)
            raise fault
        return replace(draft, target)

    def no_links(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "replace", failing)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", no_links)
    with pytest.raises((api.InputError, KeyboardInterrupt, SystemExit)):
        guarded_outputs.write_all(files, [stale])
    assert snapshot() == before
    assert signal.getsignal(signal.SIGTERM) == signal.getsignal(signal.SIGHUP) == signal.SIG_DFL


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_stream_that_fails_leaves_no_file():
    with pytest.raises(api.InputError, match="No space"):
        guarded_outputs.write_all({Path("a"): "1", Path("/dev/full"): "2"})
    assert snapshot() == {}


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o775])
def test_mode_and_owner_are_kept_and_the_draft_is_private(monkeypatch, mode):
    path, inherit, drafts = made("a"), output_files._inherit, []
    if os.geteuid() == 0:
        os.chown(path, 1234, 5678)
    path.chmod(mode)
    old = path.stat()
    monkeypatch.setattr(output_files, "_inherit", lambda draft, old: (drafts.append(draft.stat()), inherit(draft, old)))
    guarded_outputs.write_all({path: "new"})
    assert [stat.S_IMODE(draft.st_mode) for draft in drafts] == [0o600]
    assert (path.stat().st_mode, path.stat().st_uid, path.stat().st_gid) == (old.st_mode, old.st_uid, old.st_gid)


@posix
def test_a_group_that_cannot_be_kept_gains_nothing(monkeypatch):
    path = made("a")
    try:
        os.chown(path, -1, max({*os.getgroups()} - {path.stat().st_gid}, default=5678))
    except OSError:
        pytest.skip("this user has one group")
    path.chmod(0o664)
    monkeypatch.setattr(os, "chown", lambda *_: None)
    guarded_outputs.write_all({path: "new"})
    assert stat.S_IMODE(path.stat().st_mode) == 0o644


def test_an_access_list_is_kept():
    owner, reader, group, mask, others = (1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)
    entries = struct.pack("<I" + "HHi" * 5, 2, *owner, *reader, *group, *mask, *others)
    try:
        os.setxattr(made("a"), output_files.ACCESS_LIST, entries)
    except (AttributeError, OSError):
        pytest.skip("no access lists here")
    guarded_outputs.write_all({Path("a"): "new"})
    assert os.getxattr("a", output_files.ACCESS_LIST) == entries


@posix
@pytest.mark.parametrize("mode", ["a", "w"])
def test_standard_output_is_appended_to_in_order(mode):
    with Path("log").open(mode) as log:
        print("earlier", file=log, flush=True)
        subprocess.run([*SIMULATE, "--csv", "/dev/stdout"], stdout=log, check=True)
    words = [line.replace(",", " ").split()[0] for line in Path("log").read_text().splitlines()[:6]]
    assert words == ["earlier", "step", "0", "1", "2", "steps"]


@posix
def test_a_descriptor_is_never_truncated_or_replaced():
    with made("log").open("r+b") as log, made("input").open("rb") as source:
        Path("link").symlink_to(f"/dev/fd/{log.fileno()}")
        guarded_outputs.write_all({Path(f"/dev/fd/{log.fileno()}"): " 1", Path("link"): " 2"})
        with pytest.raises(api.InputError, match="not open for writing"):
            guarded_outputs.require_writable([Path(f"/dev/fd/{source.fileno()}")])
    assert Path("log").read_text() == "old 1 2"


@posix
def test_a_named_pipe_stays_a_pipe():
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        guarded_outputs.write_all({Path("pipe"): "new"})
        assert reader.read() == "new"
    assert Path("pipe").is_fifo()
