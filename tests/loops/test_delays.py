"""A model's own delay, and feedthrough behind a delay, in certify, simulate, tune and loop files."""

import json
from fractions import Fraction

import numpy as np
import pytest

import higs as api
from tests.loops.readers.matlab_files import save, ss, tf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LAG = {"A": -10, "B": 10, "C": -1}
OPTIONS = {"sample": 0.1, "kh": 0.5, "wh": 0.25}
QUICK = {"grid": 3, "steps": 1024, "kh_max": 0.5, "sample": 0.1}


def late(tmp_path, seconds, D=0):
    return save(tmp_path / "p.mat", G=ss(*LAG.values(), D, Input=seconds))


def drawn(plant, **more):
    return {"sample": 0.1, "blocks": {"y": {"input": "h", **plant}, "h": {"kh": 0.5, "wh": 0.25, "input": "y"}, **more}}


def rechecked(result, tmp_path):
    result.save(tmp_path / "c.json")
    (tmp_path / "p.mat").unlink(missing_ok=True)
    assert api.recheck(tmp_path / "c.json")
    return json.loads((tmp_path / "c.json").read_text())


def test_a_delay_of_whole_samples_adds_to_the_option(tmp_path):
    own = api.certify(late(tmp_path, 0.2), delay=1, **OPTIONS)
    assert own.certificate_text() == api.certify(LAG, delay=3, **OPTIONS).certificate_text()
    assert api.certify(api.load_plant(late(tmp_path, 0.3), sample=0.1), kh=0.5, wh=0.25).rate == own.rate


def test_the_delay_decides_the_verdict(tmp_path):
    spring, options = ([[0, 1], [-100, -0.2]], [[0], [100]], [[1, 0]]), {"sample": 0.01, "kh": 0.5, "wh": 0.05}
    paths = [save(tmp_path / f"{j}.mat", G=ss(*spring, Output=seconds)) for j, seconds in enumerate((0, 0.4))]
    assert [api.certify(path, **options).verdict for path in paths] == ["stable", "unstable"]


def test_a_fraction_of_a_sample_is_composed_as_in_a_loop_file(tmp_path):
    result = api.certify(late(tmp_path, 0.05), delay=1, **OPTIONS)
    assert result.rate == api.certify(drawn(LAG | {"delay": 1.5})).rate
    assert result.notes[0] == "Read 'G', a MATLAB ss object."
    assert rechecked(result, tmp_path)["diagram"]["blocks"]["plant"]["delay"] == "3/2"


@pytest.mark.parametrize("plant", [LAG | {"D": 0.5}, {"num": [0.5, -5], "den": [1, 10]}])
def test_feedthrough_behind_a_delay_is_no_algebraic_loop(tmp_path, plant):
    result = api.certify(plant, delay=1, **OPTIONS)
    assert (result.verdict, result.dc_gain) == ("stable", pytest.approx(-0.5))
    assert "diagram" in rechecked(result, tmp_path)
    with pytest.raises(api.InputError, match="feedthrough"):
        api.certify(plant, **OPTIONS)


def test_the_feedthrough_decides_the_verdict(tmp_path):
    assert api.certify(late(tmp_path, 0.1, D=4), **OPTIONS).verdict == "unstable"


@pytest.mark.parametrize(("dt", "sample"), [(0.01, "0.01"), (True, "1.0")])
def test_a_discrete_plant_with_feedthrough(tmp_path, dt, sample):
    result = api.certify({"A": 0.5, "B": 0.5, "C": -1, "D": 0.25, "dt": dt}, kh=0.5, wh=0.25, delay=2)
    assert rechecked(result, tmp_path)["diagram"]["sample"] == sample
    assert result.dc_gain == -0.75


def test_simulation_has_the_delay_and_the_feedthrough(tmp_path):
    run = api.simulate(late(tmp_path, 0.1, D=0.5), x0=[1, 0], steps=9, **OPTIONS)
    assert run.e[:, 0] == pytest.approx(-run.x[:, 0] + 0.5 * run.s[:, 0])
    assert run.s.any()
    own, given = (api.simulate(p, delay=d, steps=9, **OPTIONS) for p, d in ((late(tmp_path, 0.2), 0), (LAG, 2)))
    assert np.array_equal(own.x, given.x)


def test_tuning_has_the_delay(tmp_path):
    assert np.array_equal(api.tune(late(tmp_path, 0.2), **QUICK).decay, api.tune(LAG, delay=2, **QUICK).decay)
    tuned = api.tune(late(tmp_path, 0.05, D=0.5), **QUICK)
    blocks = rechecked(tuned.certification, tmp_path)["diagram"]["blocks"]
    assert (Fraction(blocks["controller"]["kh"][0]), blocks["plant"]["delay"]) == (tuned.kh, "1/2")


def test_a_block_adds_its_models_delay_to_its_own(tmp_path):
    save(tmp_path / "p.mat", G=tf([0, -10], [1, 10], IO=0.05), H=ss(-1, 1, 1), one=ss([[]], [[]], [[]], 1))
    file = {"file": str(tmp_path / "p.mat")}
    result = api.certify(
        drawn(file | {"model": "G", "delay": 1, "input": "u"}, u=file | {"model": "one", "input": "h"})
    )
    assert result.rate == api.certify(drawn({"num": -10, "den": [1, 10], "delay": 1.5})).rate
    with pytest.raises(api.InputError, match=r"Block 'y': .*G \(tf\), H \(ss\).* Pick one with model"):
        api.certify(drawn(file))
    with pytest.raises(api.InputError, match="its delay is a whole number of samples"):
        api.certify(drawn(file | {"model": "G", "method": "tustin"}))
    with pytest.raises(api.InputError, match="model is the name"):
        api.certify(drawn(file | {"model": 1}))
    assert rechecked(result, tmp_path)["diagram"]["blocks"]["y"]["delay"] == "3/2"


def test_the_command_line(higs, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(LAG | {"D": 0.5}))
    options = ["--sample", "0.1", "--kh", "0.5", "--wh", "0.25", "--json"]
    assert higs("certify", "p.json", "--delay", "1", *options).json["dc_gain"] == pytest.approx(-0.5)


def test_a_transfer_function_with_no_feedthrough_behind_half_a_sample(tmp_path):
    path = save(tmp_path / "p.mat", G=tf([0, -10], [1, 10], Input=0.05))
    wanted = api.certify(drawn({"num": -10, "den": [1, 10], "delay": 0.5})).rate
    assert api.certify(path, **OPTIONS).rate == api.certify(drawn({"file": str(path)})).rate == wanted
    assert rechecked(api.certify(drawn({"file": str(path)})), tmp_path)["diagram"]["blocks"]["y"]["delay"] == "1/2"
