"""Tables of modes under their usual names, and what a table with no model is told."""

import numpy as np
import pytest

import higs
from higs.basics.errors import InputError
from higs.loops.readers import names, plant_sources, values
from higs.loops.readers.interpretation import find_models

MODES = {"omega": [10, 30], "zeta": ["0.01", "0.02"], "kappa": [100, 200]}
HERTZ = {"freq_hz": [10, 30], "damping": ["0.01", "0.02"], "gain": [100, 200]}


def load(table):
    return plant_sources.read(table, sample=0.01, discrete=False)


def refusal(table):
    with pytest.raises(InputError) as caught:
        load(table)
    return str(caught.value)


def renamed(table, **new):
    return {new.get(key, key): value for key, value in table.items()}


def as_a_list(table):
    return {"modes": [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]}


@pytest.mark.parametrize(
    ("keys", "column"),
    [
        ("freq_hz|f|fn|f_n|Hz|Frequency (Hz)|natural frequency [Hz]|omega_hz", ("freq_hz", "Hz")),
        ("f (kHz)", ("freq_hz", "kHz")),
        ("omega|w|wn|omega_n|ω|freq (rad/s)|omega_rad_s|f in rad/sec", ("freq_hz", "rad/s")),
        ("freq|Frequency|eigenfrequencies", ("freq_hz", "")),
        ("zeta|xi|damping|Damping ratio|ζ", ("damping", "")),
        ("zeta_pct|Damping (%)|percent damping|damping_percent", ("damping", "percent")),
        ("gain|residue|kappa|modal constant", ("gain", "")),
        ("|k|gain (dB)|freq (rpm)|phase|wh", ("", "")),
    ],
)
def test_the_names_of_columns(keys, column):
    assert {names.column(key) for key in keys.split("|")} == {column}
    assert all(map(names.matters, keys.split("|"))) == bool(column[0])


def test_modes_in_rad_s_are_exact_and_negative_imaginary():
    result = higs.certify(MODES, sample=0.01, kh=0.4, wh=0.04)
    assert result.arguments[0] == "theorem" and load(MODES).dc_gain == values.matrix("11/9", "G")
    assert result.notes[0] == "Read omega as the frequency in rad/s, zeta as the damping ratio, kappa as the gain."


@pytest.mark.parametrize("gain", [7, -7, 0])
def test_a_mode_in_rad_s_has_the_state_of_a_mode(gain):
    plant = load({"wn": 3, "xi": "1/2", "residue": gain})
    A, B, C = plant.realisation()
    assert plant.matrices["M"] == values.matrix("1/7" if gain else 1, "M")
    assert (A.tolist(), B.tolist(), C.tolist()) == ([[0, 1], [-9, -3]], [[0], [gain]], [[1, 0]])


@pytest.mark.parametrize("shaped", [dict, as_a_list, lambda table: {"modes": table}])
@pytest.mark.parametrize(
    ("table", "note"),
    [
        (HERTZ, ""),
        (renamed(HERTZ, freq_hz="f"), "Read f as the frequency in Hz."),
        (
            {"f_kHz": ["0.01", "0.03"], "zeta_pct": [1, 2], "gain": [100, 200]},
            "kHz, zeta_pct as the damping in percent.",
        ),
        (renamed(HERTZ, gain="residue") | {"mode": [1, 2]}, "Read residue as the gain."),
    ],
)
def test_other_names_and_units_give_the_same_modes(shaped, table, note):
    plant = load(shaped(table))
    assert plant.matrices == load({"modes": np.array(list(HERTZ.values()), dtype=object).T}).matrices
    assert plant.notes[-1].endswith(note) if note else not plant.notes
    assert not plant.warnings


def test_one_damping_may_serve_every_mode():
    assert load(MODES | {"zeta": "0.01"}).matrices == load(MODES | {"zeta": ["0.01", "0.01"]}).matrices


@pytest.mark.parametrize("shaped", [dict, as_a_list])
@pytest.mark.parametrize(
    ("table", "taken", "other", "words"),
    [
        (renamed(MODES, omega="freq"), HERTZ, MODES, "freq was read in hertz"),
        (MODES | {"zeta": [0, 1]}, {"damping_ratio": [0, 1]}, MODES | {"zeta": [0, "0.01"]}, "a ratio, of 1 or more"),
        ({"f": [1, 2]} | MODES, MODES, HERTZ | {"freq_hz": [1, 2]}, "f was ignored, and omega was read"),
        ({"frequency": [1, 2]} | renamed(MODES, omega="f"), HERTZ, HERTZ | {"freq_hz": [1, 2]}, "and f was read"),
    ],
)
def test_a_table_with_two_readings(shaped, table, taken, other, words):
    plant, taken = load(shaped(table)), renamed(MODES, zeta="damping_ratio") | taken if len(taken) == 1 else taken
    ((doubt,), (warning,)) = plant.other_readings, plant.warnings
    assert (plant.matrices, doubt.other.matrices) == (load(taken).matrices, load(other).matrices)
    assert words in warning


@pytest.mark.parametrize(
    "table",
    [
        HERTZ | {"damping": [1, 2]},
        MODES | {"zeta": ["0.99", 0]},
        renamed(MODES, zeta="damping_ratio") | {"damping_ratio": [1, 2]},
        renamed(MODES, zeta="zeta_pct") | {"zeta_pct": [100, 200]},
        {"modes": HERTZ | {"omega": [1, 2]}},
        MODES | {"w": [1, 2, 3]},
        {"wn": "sweep"} | MODES,
    ],
)
def test_a_table_with_one_reading(table):
    assert not load(table).other_readings


def test_a_bare_frequency_gets_no_verdict_that_depends_on_its_unit():
    with pytest.warns(UserWarning, match="Call freq freq_hz if"):
        assert higs.certify(renamed(MODES, omega="freq"), sample=0.001, kh=5, wh=0.04).verdict == "undecided"


def test_a_workspace_keeps_its_complete_model():
    assert load(MODES | {"A": -1, "B": 1, "C": 1}).form == "state space"
    assert not list(find_models.models(MODES))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (MODES | {"kappa": 1}, "omega, zeta and kappa must have one entry for each mode"),
        (MODES | {"omega": [1, -1]}, "negative omega"),
        ({"modes": [{"f": 1, "xi": 0, "gain": 1}, {"w": 1, "xi": 0, "gain": 1}]}, "Mode 2 has w, xi, gain, unlike"),
        ({"omega": [1], "zeta": [0]}, "there are omega and zeta, but the gain (residue) is missing. A plant"),
        ({"f": [1]}, "there is f, but the damping (zeta) and the gain (residue) are missing"),
        ({"A": 1, "B": 1}, "there are A and B, but C is missing. Give it, or measure a state"),
        ({"A": 1, "Cy": 1, "num": 1}, "there are A and Cy, but B is missing. A plant"),
        ({"x": {"y": {"z": {"mass": 1, "B": 1}}}}, "second order model there is mass in 'x.y.z', but K is missing"),
        ({"v": {"x": {"y": {"z": {"mass": 1}}}}, "zeta": 1}, "No plant was found. A plant is"),
        ({"num": [1]}, "there is num, but den is missing"),
        ({"x": [{"f": 1, "xi": 0, "gain": 1}]}, "No plant was found. A plant is"),
        ({"mag": [1], "phase": [1]}, "No plant was found. A plant is"),
        ({"f": [1], "G": {"x": 1}, "H": "text"}, "there is f, but"),
        ({"freq": [1], "mag": [1], "phase": [0], "coh": [1]}, "freq, mag and phase look like a measured frequency"),
        ({"f (Hz)": [1], "Re": [1], "Im": [0]}, "needs a model. Fit one first"),
        ({"w": [1], "H": np.array([1j])}, "w and H look like a measured"),
        ({"frf": {"Frequency": [1], "ResponseData": [1]}}, "Frequency and ResponseData in 'frf' look like"),
    ],
)
def test_a_table_is_told_what_is_wrong_or_missing(table, message):
    assert message in refusal(table)
