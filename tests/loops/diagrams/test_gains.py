"""`certify --gain`: its bounds against an independent simulator, and what it says when it has none."""

import json
from fractions import Fraction

import numpy as np
import pytest
from block_simulator import Simulator
from conftest import ROOT
from test_random_diagrams import PERIOD, as_table

import higs as api
from higs.basics import workers
from higs.loops import hard_timeout, try_gains
from higs.loops.finding import sector_gains, trial_inputs
from higs.loops.finding.time_and_progress import OutOfTime
from higs.loops.models.certificate import NORMS

LAG = {"num": [1], "den": [1, 1]}
SETTINGS = {"sample": 0.5, "kh": 0.5, "wh": 0.2}
OPTIONS = ("--sample", "0.5", "--kh", "0.5", "--wh", "0.2")
STEPS = 60


@pytest.fixture(autouse=True)
def brief(monkeypatch):
    monkeypatch.setattr(trial_inputs, "SHORTEST", STEPS)
    monkeypatch.setattr(trial_inputs, "LONGEST", 600)
    monkeypatch.setattr(trial_inputs, "MOST_ASCENTS", 3)
    monkeypatch.setattr(try_gains, "RUNS", (1, 1))


def lag_loop(into="u + d", **blocks):
    loop = {"y": LAG | {"input": into}, "u": {"kh": 0.5, "wh": 0.2, "input": "y"}}
    return {"sample": 0.5, "blocks": loop | blocks}


def drawn(seed):
    """A damped plant in a loop with one HIGS, or two in cascade. w enters it anywhere, and a filter is outside it."""
    rng = np.random.default_rng(seed)

    def higs(*terms):
        return {"kind": "higs", "kh": rng.integers(2, 6) / 8, "wh": rng.integers(1, 7) / 8, "terms": list(terms)}

    A = np.array([[0, 1], [-rng.integers(9, 30), -rng.integers(5, 9)]], float)
    blocks = {
        "y": {"kind": "physical", "A": A, "B": np.array([0, 9.0]), "C": np.array([1.0, 0]), "D": 0},
        "f": {"kind": "digital", "A": np.array([[0.5]]), "B": np.ones(1), "C": np.ones(1), "D": 0.5},
        "h": higs((rng.choice([1, -1]), "y")),
    }
    if seed % 3 == 2:
        blocks["g"] = higs((1, "h"))
    blocks["y"] |= {"terms": [(1, list(blocks)[-1])], "delay": rng.choice([0, 0.25, 1])}
    blocks["f"] |= {"terms": [(1, "y")]}
    blocks["yh"[seed % 2]]["terms"].append((2, "w"))
    return {name: {"delay": 0} | block for name, block in blocks.items()}, "yhf"[seed // 2 % 3]


def response(blocks, target, w):
    simulator = Simulator(blocks, PERIOD, {name: 0 * block["B"] for name, block in blocks.items() if "A" in block})
    return np.array([simulator.step({"w": value})[target] for value in w])


@pytest.mark.parametrize("seed", [0, 2, 3, 5])
def test_no_input_exceeds_a_bound(seed, monkeypatch):
    runs, driven = [], trial_inputs._driven
    monkeypatch.setattr(trial_inputs, "_driven", lambda *given: runs.append(driven(*given)) or runs[-1])
    blocks, target = drawn(seed)
    (gain,) = api.certify(as_table(blocks), gains=f"w:{target}").gains
    from_rest = [run for run, _ in runs if run.w.any()]
    for norm, order in zip(NORMS, (2, np.inf), strict=True):
        best = max(from_rest, key=lambda run, order=order: run.gains(order).max())
        w = best.w[:, best.gains(order).argmax()]
        judged = np.linalg.norm(response(blocks, target, w), order) / np.linalg.norm(w, order)
        assert judged == pytest.approx(gain[f"reached_{norm}"], rel=1e-4)
        assert judged <= gain[norm] < 4 * judged


def test_a_linear_path_has_its_known_gains():
    lag = {"num": [1], "den": [1, -0.9], "discrete": True, "input": "q"}
    filtered, direct = api.certify(lag_loop(f=lag), gains=["q:f", "q:-3*q"]).gains
    assert [10 <= filtered[norm] < 10.6 and 3 <= direct[norm] < 3.02 for norm in NORMS] == [True, True]


def test_the_units_do_not_matter():
    (plain,) = api.certify(lag_loop(), gains="d:y").gains
    for into, out in ((1e-6, 1), (1e6, 1e6), (1, 1e-6)):
        (scaled,) = api.certify(lag_loop(f"u + {into}*d"), gains=f"d:{out}*y").gains
        assert [scaled[norm] / into / out for norm in NORMS] == pytest.approx([plain[norm] for norm in NORMS], rel=0.01)


def test_the_switching_rule_bounds_what_one_form_cannot(monkeypatch, tmp_path):
    monkeypatch.setattr(try_gains, "RUNS", (1, 6))
    plant = {"num": [1], "den": [1, 1, 1], "input": "h + d"}
    loop = {"sample": 0.6, "blocks": {"y": plant, "h": {"kh": 2, "wh": 0.25, "element": "projected", "input": "-y"}}}
    result = api.certify(loop, gains="d:y")
    (gain,) = result.gains
    assert result.arguments == ("piecewise-decay",)
    assert all(gain[f"reached_{norm}"] <= gain[norm] < 4 * gain[f"reached_{norm}"] for norm in NORMS)
    result.save(tmp_path / "c.json")
    assert api.recheck(tmp_path / "c.json")


@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (LAG, SETTINGS | {"delay": 2, "element": "projected"}),
        (LAG | {"delay": 0.5}, SETTINGS),
        ({"A": [[0.5]], "B": [[1]], "C": [[1]]}, {"discrete": True, "kh": 0.2, "wh": 0.1}),
    ],
)
def test_a_plain_plant_keeps_its_report(plant, options, tmp_path):
    without, result = (api.certify(plant, **options, gains=gains) for gains in (None, ["d:y", "n:u", "d: y"]))
    for name in ("verdict", "arguments", "rate", "overshoot", "states", "hypotheses", "notes", "external"):
        assert getattr(result, name) == getattr(without, name)
    assert (without.gains, [(gain["from"], gain["to"]) for gain in result.gains]) == ([], [("d", "y"), ("n", "u")])
    result.save(tmp_path / "c.json")
    saved = json.loads((tmp_path / "c.json").read_text("utf-8"))
    assert api.recheck(tmp_path / "c.json") and Fraction(saved["rate"]) == result.rate
    assert [float(Fraction(gain["l2"]["bound"])) for gain in saved["gains"]] == pytest.approx(
        [gain["l2"] for gain in result.gains]
    )


def test_the_signals_of_a_plain_plant_are_those_of_the_diagram():
    loop = lag_loop(u={"kh": 0.5, "wh": 0.2, "input": "y + n"})
    loop["blocks"]["y"]["delay"] = 1
    paths = ["d:y + d", "n:u"]
    assert api.certify(LAG, **SETTINGS, delay=1, gains=paths).gains == api.certify(loop, gains=paths).gains


def test_an_element_that_never_leaves_zero_adds_nothing():
    (gain,) = api.certify(LAG, **SETTINGS | {"wh": 0}, gains="d:y").gains
    assert 0.9 < gain["reached_peak"] <= 1 + 1e-9


@pytest.mark.parametrize("path", ["d", "d:", "d:y:u", "y:u", "r:y", "d:z", "2*d:y", "d:y - y", "q:y", 3])
def test_a_bad_path_is_refused_before_any_search(path, monkeypatch):
    monkeypatch.setattr("higs.loops.certification.decide", None)
    with pytest.raises(api.InputError):
        api.certify(lag_loop(f={"input": "q"}), gains=[path])


def test_a_search_that_lies_proves_nothing(monkeypatch):
    monkeypatch.setattr("higs.loops.finding.path_coordinates.FloatPath.figures", lambda *_: (Fraction(1), Fraction(0)))
    result = api.certify(LAG, **SETTINGS, gains="d:y")
    assert result.ok and [result.gains[0][norm] for norm in NORMS] == [None, None]
    assert any("found none" in note for note in result.notes)


def test_the_verdict_and_the_first_bounds_outlive_the_time_limit(monkeypatch):
    def too_slow(_):
        raise OutOfTime
        yield

    monkeypatch.setattr(sector_gains.Search, "peak", too_slow)
    result = api.certify(LAG, **SETTINGS, gains=["d:y", "n:u"])
    assert (result.verdict, result.timed_out) == ("stable", True)
    assert [(bool(gain["l2"]), gain["peak"]) for gain in result.gains] == [(True, None)] * 2
    assert sum("time ran out" in note for note in result.notes) == 2


def test_a_bound_outlives_the_process(monkeypatch, tmp_path):
    call = workers.Worker.call

    def killed_at_the_first_bound(worker, *arguments, seconds, listen):
        def listening(message):
            listen(message)
            if message[0] == "keep" and message[1].gains[0]["l2"]:
                raise workers.JobLost("it was stopped", timed_out=True)

        return call(worker, *arguments, seconds=seconds, listen=listening)

    monkeypatch.setattr(hard_timeout, "FEW_STATES", 0)
    monkeypatch.setattr(workers.Worker, "call", killed_at_the_first_bound)
    result = api.certify(LAG, **SETTINGS, gains="d:y", timeout=600)
    assert result.timed_out and result.gains[0]["l2"] and result.gains[0]["peak"] is None
    result.save(tmp_path / "c.json")
    assert "l2" in api.recheck(tmp_path / "c.json").message


def test_a_path_that_is_too_large_says_so(monkeypatch):
    monkeypatch.setattr(try_gains, "LARGEST", 1)
    result = api.certify(LAG, **SETTINGS, gains="d:y")
    assert result.ok and result.gains[0]["l2"] is None and any("too large" in note for note in result.notes)


def test_the_bounds_are_said_to_be_for_one_reading():
    result = api.certify({"M": 1, "R": 1, "K": 4, "B": 1}, **SETTINGS, gains="d:y")
    assert result.gains[0]["l2"] and any("gains are for the documented one" in note for note in result.notes)


def test_the_command(higs, tmp_path):
    (tmp_path / "lag.json").write_text(json.dumps(LAG))
    run = higs("certify", "lag.json", *OPTIONS, "--gain", "d:y", "--gain", "d:d", "--plot", "gains.svg")
    assert run.status == 0 and "d → y" in run.out and "d → d" in run.out and "simulation" in run.out
    assert "Hz" in (tmp_path / "gains.svg").read_text("utf-8")
    assert higs("certify", "lag.json", *OPTIONS, "--plot", "gains.png").status == 2
    assert higs("certify", "lag.json", *OPTIONS, "--gain", "d:1e300*y").status == 3


def test_a_loop_that_is_not_stable_has_no_gains(higs, tmp_path):
    options = ("--sample", "0.04", "--kh", "0.7", "--wh", "0.1", "--gain", "d:y", "--plot", "gains.png", "--json")
    run = higs("certify", ROOT / "examples/mass_spring.toml", *options)
    assert run.status == 1 and not (tmp_path / "gains.png").exists()
    assert set(run.json["gains"][0].values()) == {"d", "y", None}
    assert any("not proved stable" in note for note in run.json["notes"])
