"""The command among others in a shell: lists, usage errors, pipes, narrow encodings and signals."""

import io
import json
import os
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

from higs import cli
from higs.cli import number_lists
from higs.notation import ascii_spelling

TWO = str(ROOT / "examples/two_channels.json")
UNSTABLE = ["certify", str(ROOT / "examples/mass_spring.toml"), "--sample", "0.04", "--kh", "0.7", "--wh", "0.1"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")


@pytest.fixture
def main(monkeypatch):
    def run(*arguments, **streams):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            for name, value in {"argv": ["higs", *arguments], **streams}.items():
                patch.setattr(sys, name, value)
            cli.main()
        return stop.value.code

    return run


@pytest.mark.parametrize(
    ("words", "joined"),
    [
        ("--kh|30 10|a.json", "--kh|30,10|a.json"),
        ("--kh|[30,|10]|2.mat", "--kh|30,10|2.mat"),
        ("--kh|[|30|10|]|./2", "--kh|30,10|./2"),
        ("--kh=30|10|--wh|2|3", "--kh|30,10|--wh|2|3"),
        ("--x0|-1|-2e-3|1/3|-v", "--x0|-1,-2e-3,1/3|-v"),
        ("--x0|[1; 2]|--kh|x|3", "--x0|1,2|--kh|x|3"),
        ("--kh=x|--kh", "--kh|x|--kh"),
        ("--kh|1|--|2|--kh|3|4", "--kh|1|--|2|--kh|3|4"),
    ],
)
def test_the_words_of_a_list_are_joined(words, joined):
    assert number_lists.join_lists(words.split("|"), {"--kh", "--x0"}) == joined.split("|")


def test_lists_reach_the_loop(main, capsys):
    def output(words):
        assert main("simulate", *words.split(), TWO, "--sample", "0.02", "--steps", "2", "--json") == 0
        return capsys.readouterr().out

    with_commas = output("--kh 30,10 --wh 2,1 --input 2,1 --x0 1,-2,3,0,0,0")
    assert output("--kh [30, 10] --wh 2;1 --input 2 1 --x0 1 -2 3 0 0 0") == with_commas


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["certify", TWO, "--khh", "1"], "No such option"),
        (["recheck"], "Missing argument"),
        (["certify", TWO, "--delay", "x"], "--delay"),
        (["certify", TWO, "--kh", "0,5", "0,3"], "decimals with a point"),
        (["certfy"], "No such command"),
    ],
)
def test_a_usage_error_honours_json(main, capsys, arguments, message):
    assert main(*arguments, "--json") == 2
    out, err = capsys.readouterr()
    assert message in json.loads(out)["error"] and message in err
    assert (main(*arguments), capsys.readouterr().out) == (2, "")


@pytest.mark.parametrize(("error", "status"), [(KeyError, 3), (EOFError, 3), (OSError, 3), (KeyboardInterrupt, 130)])
def test_no_accident_means_false(main, monkeypatch, capsys, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("higs.api.recheck_file.recheck", fail)
    assert main("recheck", "any.json", "--json") == status
    assert ("fault in higs itself" in capsys.readouterr().out) == (status == 3)


@posix
@pytest.mark.parametrize("arguments", [UNSTABLE, [*UNSTABLE, "--json"], ["--help"], ["--version"], ["simulate"]])
def test_a_closed_pipe_ends_quietly(main, capsys, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    csv = ["--paper", "--csv", f"/dev/fd/{writing}"] * (arguments == ["simulate"])
    with os.fdopen(writing, "w") as pipe:
        assert (main(*arguments, *csv, stdout=pipe), capsys.readouterr().err) == (141, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disc_is_no_verdict(main, capsys):
    with os.fdopen(os.open("/dev/full", os.O_WRONLY), "w") as full:
        assert main(*UNSTABLE, stdout=full) == 2
    assert "Cannot write the output" in capsys.readouterr().err


def test_with_no_output_at_all_the_status_is_the_verdict(main):
    assert main(*UNSTABLE, "--json", stdout=None, stderr=None) == 1


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [(UNSTABLE, "k_h*G(1) >= 1"), ([*UNSTABLE, "--json"], r"\u03c9_h"), (["tune", "-h"], "omega_h")],
)
def test_a_narrow_encoding_gets_ascii(main, encoding, arguments, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    main(*arguments, stdout=stream)
    text = stream.buffer.getvalue().decode("ascii")
    assert expected in text and "?" not in text


def test_plain_text():
    assert (
        ascii_spelling.text("|zₜ₊₁|² ≤ ρᵗ·‖Aᵀ‖, K⁻¹ ≻ 0, Ṽ, x̃, Λ, 5 µm")
        == "|z_(t+1)|^2 <= rho^t*||A^T||, K^-1 > 0, V~, x~, Lambda, 5 um"
    )
    assert ascii_spelling.text("Łódź é ☃", "cp1252") == "Lódz é <snowman>"


def test_every_character_of_the_source_has_a_plain_spelling():
    paths = [path for folder in ("higs", "proofs", "symbolic") for path in (ROOT / folder).rglob("*.py")]
    used = {c for path in paths if path.name != "latex_characters.py" for c in path.read_text(encoding="utf-8")}
    assert [c for c in used if re.fullmatch("<.{3,}>", ascii_spelling.text(c))] == []


HOLDER = """
from higs.basics.workers import Worker
stuck = "import os, subprocess; subprocess.Popen(['sleep', '100']); os.write(2, b'stuck'); sum(range(10**10))"
with Worker() as worker:
    worker.call("builtins:exec", stuck, seconds=100)
"""


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL", "SIGINT"])
def test_no_worker_outlives_its_parent(name):
    """This one never gives up the interpreter's lock, and has a child. Both hold the pipe until they end."""
    defaults = "import signal; signal.signal(1, signal.SIG_DFL); signal.signal(2, signal.default_int_handler)"
    with subprocess.Popen([sys.executable, "-c", defaults + HOLDER], stderr=subprocess.PIPE, bufsize=0) as parent:
        assert parent.stderr.read(5) == b"stuck"
        parent.send_signal(getattr(signal, name))
        while select.select([parent.stderr], [], [], 20)[0]:
            if not parent.stderr.read(4096):
                return
    pytest.fail("a process is still running")
