"""A program written against a release keeps working. `released.json` says what was there; only ever add to it."""

import inspect
import json
from pathlib import Path

import pytest
import typer.main
from conftest import ROOT, run_higs

import higs
from higs import advanced, mimo, siso
from higs.cli import app
from higs.kernel.cited_facts import FACTS

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
PLANT = ROOT / "examples/mass_spring.toml"
LOOP = {"sample": 0.04, "kh": 0.6, "wh": 0.1}


def parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else "…" if callable(p.default) else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def test_names():
    for module in (higs, siso, mimo, advanced):
        assert set(RELEASED["names"][module.__name__]) <= set(module.__all__)
        assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_parameters(name):
    owner, _, method = name.partition(".")
    function = getattr(getattr(higs, owner), method) if method else getattr(higs, owner)
    old, new = RELEASED["parameters"][name], parameters(function)
    positional = [parameter for parameter in old if parameter[1] not in ("KEYWORD_ONLY", "VAR_KEYWORD")]
    assert [p[:2] for p in new[: len(positional)]] == [p[:2] for p in positional]
    for parameter in old:  # A required parameter may gain a default.
        assert any(now == parameter or (now[:2], parameter[2]) == (parameter[:2], "required") for now in new)
    assert [now for now in new if now[2] == "required" and now not in old] == []


def test_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["flags"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}


def keys(record):
    inner = [f"{name}.{key}" for name in ("claims", "gains") for entry in record.get(name, ()) for key in entry]
    return {*record, *inner, *(f"margin.{key}" for key in record.get("margin", ()))}


@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command, tmp_path):
    run = run_higs(*command.replace("ROOT", str(ROOT)).split(), "--json", cwd=tmp_path)
    assert set(RELEASED["json"][command]) <= keys(run.json)


RESULTS = {
    "check": lambda: higs.check("sector")[0],
    "drop": lambda: higs.drop("wh-nonnegative", claim="theorem-1"),
    "load_plant": lambda: higs.load_plant(PLANT, sample=0.04),
    "certify": lambda: higs.certify(PLANT, **LOOP),
    "simulate": lambda: higs.simulate(PLANT, **LOOP),
    "tune": lambda: higs.tune(PLANT, sample=0.04, grid=2),
    "recheck": lambda: higs.recheck(ROOT / "tests/stored/format-1/certificate-modal.json"),
}


@pytest.mark.parametrize("name", RESULTS)
def test_attributes(name):
    result = RESULTS[name]()
    assert [attribute for attribute in RELEASED["attributes"][name] if not hasattr(result, attribute)] == []


def test_claims_keep_their_hypotheses_and_statements(checker):
    for name, (hypotheses, statement) in RELEASED["claims"].items():
        claim = checker.claims[name]
        assert (" ".join(h.name for h in claim.given), repr(claim.statement)) == (hypotheses, statement)
    assert set(RELEASED["facts"]) <= set(FACTS)
