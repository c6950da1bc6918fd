"""What a sweep needs: NumPy's integers, pickles, a process pool, and threads that do not disturb each other."""

import multiprocessing
import pickle
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import flint
import numpy as np
import pytest
from conftest import ROOT, WARM
from threadpoolctl import threadpool_info

import higs

PLANT = ROOT / "examples/mass_spring.toml"
LOOP = {"kh": 0.6, "wh": 0.1}


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(scope="module")
def plant():
    return higs.load_plant(PLANT, sample=0.04)


def test_numpy_integers(plant):
    tuned = higs.tune(plant, grid=np.int8(12), steps=np.int16(1024), delay=np.int64(0))
    assert (tuned.decay.shape, type(tuned.steps)) == ((12, 12), int)
    assert '"delay": 0' in tuned.certification.certificate_text()
    assert len(higs.simulate(plant, **LOOP, steps=np.uint8(255), delay=np.int8(1)).x) == 256
    assert higs.load_plant(PLANT, sample=0.04, inputs=np.int64(1), output_states=np.array([2])).channels == 1


def test_a_plant_is_pickled_without_what_was_computed_from_it(plant):
    result = higs.certify(plant, **LOOP)
    assert pickle.dumps(plant) == pickle.dumps(higs.load_plant(PLANT, sample=0.04))
    assert higs.certify(copied(plant), **LOOP).certificate_text() == result.certificate_text()


@pytest.mark.parametrize(
    "run",
    [
        lambda plant: higs.certify(plant, **LOOP),
        lambda plant: higs.certify(plant, kh=0.6, wh=0.6, delay=8),
        lambda plant: higs.tune(plant, grid=2, steps=1024).certification,
        lambda _: higs.certify(ROOT / "examples/motion_stage.toml"),
    ],
)
def test_a_verdict_survives_a_pickle(run, plant, tmp_path):
    result = run(plant)
    copy = copied(result)
    assert (repr(copy), copy._repr_html_()) == (repr(result), result._repr_html_())
    copy.save(tmp_path / "proof.json")
    assert copied(higs.recheck(tmp_path / "proof.json"))


def test_the_other_results_survive_a_pickle(plant):
    for run in (higs.simulate(plant, **LOOP, steps=5), higs.simulate(ROOT / "examples/motion_stage.toml", steps=5)):
        assert repr(copied(run)) == repr(run)
    tuned = higs.tune(plant, grid=2, steps=1024)
    assert repr(copied(tuned)) == repr(tuned)
    checked, dropped = higs.check("sector"), higs.drop("dc-gain")
    assert [copied(each)._repr_html_() for each in (checked, dropped)] == [checked._repr_html_(), dropped._repr_html_()]
    with warnings.catch_warnings(action="ignore"):
        doubtful = higs.load_plant({"M": 1, "K": 2, "B": 3}, sample=0.1)
    assert copied(doubtful).other_readings[0].remedy == doubtful.other_readings[0].remedy


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize("method", ["spawn", *["fork"] * WARM])
def test_a_sweep_in_a_process_pool(method, plant):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        futures = [pool.submit(higs.certify, plant, kh=kh, wh=0.1) for kh in (0.6, 0.7, -1)]
        assert [future.result(120).verdict for future in futures[:2]] == ["stable", "unstable"]
        assert isinstance(futures[2].exception(120), higs.InputError)


def test_threads_get_the_same_results_and_leave_the_settings_alone():
    def settings():
        return flint.ctx.prec, flint.ctx.threads, [library["num_threads"] for library in threadpool_info()]

    def proof(kh):
        return higs.certify(PLANT, sample=0.04, kh=kh, wh=0.1).certificate_text()

    gains = np.linspace(0.1, 0.8, 8)
    alone = list(map(proof, gains))
    with flint.ctx.workprec(77), ThreadPoolExecutor(4) as pool:
        before = settings()
        assert (list(pool.map(proof, gains)), settings()) == (alone, before)


def test_a_call_waits_while_another_has_changed_the_precision(plant):
    other, seen = threading.Thread(target=partial(higs.load_plant, plant)), []

    def meanwhile(*_):
        if not seen:
            other.start()
            other.join(0.2)
            seen.append(other.is_alive())

    higs.tune(plant, grid=2, steps=1024, progress=meanwhile)
    other.join()
    assert seen == [True]


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(UserWarning) as caught:
        higs.load_plant(([-5], [-1], 4), sample=0.1)
    assert caught[0].filename == __file__
