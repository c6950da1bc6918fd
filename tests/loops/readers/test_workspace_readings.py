"""What else a workspace holds: other models, a period, units, parameters, and what `eig` left behind."""

import json
from fractions import Fraction

import control
import numpy as np
import pytest
import sympy
from loop_helpers import to_table
from matlab_files import instance, matrix, save, struct, tf
from scipy import io, linalg

import higs
from higs.loops.readers.interpretation import find_models

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

M, K, D = [[2, 0], [0, 1]], [[300, -100], [-100, 100]], [[0.6, -0.2], [-0.2, 0.2]]
PAIR = {"M": M, "K": K}
ONE, DAMPED = {"M": 1, "K": "0.5"}, {"D": 1}
LAG = {"num": [1], "den": [1, 1]}
SECOND, FOURTH = {"num": [1], "den": [1, 1, 1]}, {"num": [1], "den": [1, 4, 6, 4, 1]}
MODES = {"f": [1, 2], "zeta": [0.1, 0.1], "residue": [1, 1]}
SPACE = {"A": [[0, 1], [-100, -1]], "B": [0, 1], "C": [1, 0]}


def load(source, **options):
    return higs.load_plant(source, **{"sample": "0.01"} | options)


def gain(plant):
    return plant and float(plant.dc_gain[0, 0])


def others(source, **options):
    """G(1) under each other reading."""
    plant = load(source, **options)
    assert len(plant.warnings) >= len(plant.other_readings)
    return [gain(doubt.other) for doubt in plant.other_readings]


def test_a_filter_is_not_certified_in_place_of_a_plant_with_no_input_matrix():
    table = {"plant": ONE | DAMPED, "filter": LAG}
    result = higs.certify(load(table, inputs=1), kh=0.8, wh=0.08)
    assert result.verdict == "undecided" and "--model 'filter' or --model 'plant'" in result.warnings[0]
    assert higs.certify(load(table, inputs=1, model="plant"), kh=0.8, wh=0.08).verdict == "unstable"
    assert not load(table, model="filter").warnings


@pytest.mark.parametrize(
    ("table", "options", "warned", "gains"),
    [
        (PAIR | LAG, {}, True, [None]),
        (PAIR | SECOND, {}, True, [None]),
        (PAIR | FOURTH, {}, False, []),
        (PAIR | FOURTH, {"inputs": 1}, True, [0.005]),
        (ONE | SECOND, {}, False, []),
        ({"parameters": ONE} | SECOND, {}, False, []),
        ({"both": ONE | SECOND}, {}, False, []),
        ({"plant": ONE, "notch": SECOND}, {}, True, []),
        ({"M": M, "K": [1, 2, 3]} | LAG, {}, False, []),
        ({"M": [1, 2], "K": K} | LAG, {}, False, []),
        ({"other": {"M": 1, "m": 1, "K": 1, "num": 1, "NUM": 1, "Den": 1, "DEN": 1}} | LAG, {}, False, []),
        ({"other": ONE | {"B": 1}} | LAG, {}, False, []),
        (MODES | LAG, {}, False, []),
        ({"plant": MODES, "filter": FOURTH}, {}, True, [pytest.approx(1.25 / (2 * np.pi) ** 2)]),
        (ONE | {"modes": [[1, 0.1, 1]]}, {}, True, [None]),
        (ONE | {"modes": {"freq_hz": 1, "damping": 0.1, "gain": 1}}, {}, False, []),
        (PAIR | {"modes": [1, 2, 3]}, {"inputs": 1}, True, [0.005]),
    ],
)
def test_a_less_complete_model_is_a_rival_unless_the_other_could_be_made_from_it(table, options, warned, gains):
    assert ("was read as the plant" in "".join(load(table, **options).warnings)) == warned
    assert others(table, **options) == gains


def test_a_refusal_offers_the_rival():
    with pytest.raises(higs.InputError, match=r"1 input.*model of M and K\. To read that, give --model 'second order'"):
        load(PAIR | LAG, inputs=2)
    assert gain(load(PAIR | LAG, inputs=2, model="second order")) == 0.015


def test_an_object_has_rivals_too(tmp_path):
    assert others(save(tmp_path / "a.mat", lowpass=tf([1], [1, 1]), **PAIR)) == [None]
    assert not load(save(tmp_path / "b.mat", G=tf([1], [1, 4, 6, 4, 1]), **PAIR)).warnings
    assert not load(
        save(tmp_path / "d.mat", run=struct(G=tf([1], [1, 4, 6, 4, 1]), **PAIR), C=instance("pid"))
    ).warnings
    assert load(save(tmp_path / "e.mat", run=struct(G=tf([1], [1, 4, 6, 4, 1])), **PAIR)).warnings
    measured = save(tmp_path / "c.mat", C=tf([1], [1, 1]), P=instance("frd", x=matrix(1)))
    assert "and not P (frd)" in load(measured).warnings[0] and not load(measured, model="C").warnings


def test_three_frequencies_look_like_one_mode():
    table = {"modes": [1, 2, 4], "zeta": 0.02, "gain": [1, 4, 16]}
    assert others(table) == [pytest.approx(3 / (2 * np.pi) ** 2)]
    assert (
        others({"modes": [1, 2, 4], "gain": 2})
        == others(table | {"modes": [MODES | {"f": 1, "zeta": 0, "residue": 1}]})
        == []
    )


@pytest.mark.parametrize(
    ("table", "mirrored"),
    [
        ({"K": [[300, -100], [0, 100]]}, PAIR),
        ({"K": [[300, 0], [-100, 100]], "D": [[3, 0], [-1, 1]]}, PAIR | {"D": [[3, -1], [-1, 1]]}),
        ({"M": [[2, 1], [0, 1]]}, {"M": [[2, 1], [1, 1]], "K": K}),
        ({"K": [[300, -100], [-99, 100]]}, None),
        ({"D": [[3, 0], [-1, 1]]}, None),
    ],
)
def test_a_triangle_may_be_half_of_a_symmetric_matrix(table, mirrored):
    found = [to_table(doubt.other) for doubt in load(PAIR | table, inputs=2).other_readings]
    assert found == ([to_table(load(mirrored, inputs=2))] if mirrored else [])


def test_a_triangle_gets_no_verdict_that_its_mirror_image_denies():
    plant = load({"M": M, "K": [[300, -100], [0, 100]]}, inputs=2, rayleigh=(0, 0.01))
    assert higs.certify(plant, kh=80, wh=8).verdict == "undecided"


@pytest.mark.parametrize(
    ("table", "options", "gains"),
    [
        (PAIR | {"F": [0, 2]}, {"inputs": 1}, [0.005]),
        (PAIR | {"force": [[0, 2]]}, {"inputs": 1}, [0.005]),
        (PAIR | {"F": [0, 2]}, {}, []),
        (PAIR | {"B": [0, 2]}, {"inputs": 1}, []),
        (PAIR | {"F": [[0, 1], [2, 0]]}, {"inputs": 1}, []),
        (ONE | DAMPED | {"b": 2}, {"inputs": 1}, [2]),
        (ONE | {"b": 1}, {"inputs": 1}, []),
        (PAIR | {"input": [1, 2]}, {}, [None]),
        (PAIR | {"B": [1, 0], "output": [2, 1]}, {}, [None]),
        (PAIR | {"input": [0, 1]}, {}, []),
        (PAIR | {"B": [1, 2]}, {}, []),
        (ONE | {"input": 1}, {}, []),
    ],
)
def test_what_is_read_as_the_input_matrix_may_be_something_else(table, options, gains):
    assert others(table, **options) == gains


def test_the_only_reading_that_gives_a_plant_is_taken_with_a_warning():
    loaded = load(PAIR | {"F": [0, 2]}, inputs=2)
    assert gain(loaded) == 0.015 and "--input as a coordinate" in loaded.warnings[-1]
    textbook = load(PAIR | {"C": D, "B": [1, 0]})
    assert to_table(textbook) == to_table(load(PAIR | {"D": D, "B": [1, 0]}))
    assert "C as the damping" in textbook.warnings[0] and not textbook.other_readings


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ({"C": [[1, 2], [3, 4]], "B": [1, 0]}, {}, "2 output"),
        ({"C": D, "B": [1, 0]}, {"outputs": [1, 2]}, "2 output"),
        ({"B": D, "C": [1, 0]}, {}, "2 input"),
        ({"C": D, "B": [1, 0, 0]}, {}, "B is 3×1"),
        ({"C": D, "B": [1, "x"], "K": [[1, 2], [3, "y"]]}, {}, r"K\[2, 2\]"),
        ({"F": [0, 2]}, {"inputs": 3}, "has 1 input"),
        ({"M": [2, 1]}, {"inputs": 1}, "zeros too if it is diagonal"),
        ({"M": [[2, 1, 0], [0, 1, 0]]}, {"inputs": 1}, r"list of rows\."),
    ],
)
def test_no_other_reading_stands_in(table, options, cause):
    with pytest.raises(higs.InputError, match=cause):
        load(PAIR | table, **options)


def test_a_lone_small_letter_beside_matrices_is_a_parameter():
    assert gain(load(PAIR | {"D": D, "b": 0.02, "c": 3}, inputs=1)) == 0.005
    assert not load(PAIR | {"D": D, "b": 0.02, "c": 3}, inputs=1).warnings
    assert "no damping" in load(PAIR | {"d": 3}, inputs=1).warnings[0]
    assert not load(PAIR | {"B": [1, 0], "b": [1, 2, 3]}).warnings
    assert gain(load(PAIR | {"b": [0, 1]})) == 0.015


def test_youngs_modulus():
    plant = load({"m": 1, "k": 100, "c": 0.5, "E": 2.1e11}, inputs=1)
    assert [to_table(doubt.other)["D"] for doubt in plant.other_readings] == [[["1/2"]]]
    (doubt,) = load({"A": -1, "B": 1, "C": 1, "E": 10**5}).other_readings
    assert to_table(doubt.other)["A"] == [["-1"]] and "divide A and B" in doubt.remedy
    assert "call it D" in plant.other_readings[0].remedy
    assert others({"A": -1, "B": 1, "C": 1, "E": 99_999}) == others({"A": -1, "B": 10**6, "C": 1}) == []
    assert others(SPACE | {"E": [[10**6, 0], [0, 1]]}) == []


def test_the_eigenvalues_are_no_damping():
    squares = linalg.eigh(K, M, eigvals_only=True)
    (doubt,) = load(PAIR | {"D": np.diag(squares[::-1].round(2))}, inputs=1).other_readings
    assert to_table(doubt.other) == to_table(load(PAIR, inputs=1))
    for table in (
        {"D": np.diag(squares * 1.01)},
        {"damping": np.diag(squares)},
        {"D": np.diag(squares) + 1 - np.eye(2)},
    ):
        assert others(PAIR | table, inputs=1) == []
    free = {"M": np.eye(2), "K": [[1, -1], [-1, 1]], "D": np.diag([1e-12, 2])}
    assert (
        len(load(free, inputs=1).other_readings)
        == len(
            load(
                free | {"M": np.linalg.inv([[2, 1], [1, 2]]), "K": np.eye(2), "D": np.diag([1, 3])}, inputs=1
            ).other_readings
        )
        == 1
    )


@pytest.mark.parametrize(
    ("A", "doubted"),
    [
        (SPACE["A"], True),
        ([[0, 1], [-100, 0]], True),
        ([[-0.5, 0], [0, -2]], True),
        ([[0.5, 0], [0, -2]], False),
        ([[-1, 0], [0, -0.5]], False),
        ([["1e400", 0], [0, -2]], False),
    ],
)
def test_a_period_beside_a_continuous_model(A, doubted):
    table = SPACE | {"A": A, "Ts": "0.01"}
    plant = load(table, sample=None)
    assert [(doubt.other.sample, doubt.other.dt) for doubt in plant.other_readings] == [
        (Fraction("0.01"), None)
    ] * doubted
    assert all("remove Ts" in warning for warning in plant.warnings) and len(plant.warnings) == doubted
    assert not load(table, sample=None, discrete=True).warnings
    with pytest.raises(higs.InputError, match="only the period to sample it with"):
        load(table, sample=0.01 if doubted else 0.02)


@pytest.mark.parametrize(
    ("extra", "den", "doubted"),
    [
        ({"discrete": True}, [1, 2], True),
        ({"is_discrete": "yes"}, [1, 2], True),
        ({"discrete": False}, [1, -0.5], False),
        ({"discrete": [1, 1]}, [1, -0.5], False),
        ({"other": True}, [1, -0.5], False),
        ({"sample_time": 0.01}, [1, -0.5], True),
        ({"sampling_period": 0.01}, [1, -1], True),
        ({"sample_time": 0.01}, [1, 0, -0.25], True),
        ({"sample_time": 0}, [1, -0.5], False),
        ({"sample": 0.01}, [1, -0.5], True),
        ({"sample_time": 0.01}, [1, 0.5], False),
        ({"sample_time": 0.01}, [1, 0], False),
        ({"sample_time": 0.01}, [1, -2.5, 1], False),
    ],
)
def test_signs_of_a_discrete_model(extra, den, doubted):
    plant = load({"num": 1, "den": den} | extra)
    assert [(doubt.other.sample, doubt.other.dt) for doubt in plant.other_readings] == [
        (None, Fraction("0.01"))
    ] * doubted
    assert not load({"num": 1, "den": den} | extra, sample=None, discrete=True).other_readings


def test_a_period_beside_a_structure_is_not_its_own():
    spring = ONE | {"B": 1}
    assert not load(spring | {"dt": 0.01}).warnings and not load(spring | {"discrete": True}).other_readings
    assert "The period is --sample" in load(spring | {"dt": 1e-5}).warnings[0]
    for extra, options in [
        ({"dt": True}, {}),
        ({"Ts": -1}, {}),
        ({"dt": 0.01}, {"sample": None}),
        ({}, {"discrete": True}),
    ]:
        with pytest.raises(higs.InputError, match=r"is discrete|is in continuous time"):
            load(spring | extra, **options)


@pytest.mark.parametrize(
    ("table", "doubted"),
    [
        (LAG | {"TimeUnit": "milliseconds"}, True),
        (LAG | {"time_unit": "Seconds"}, False),
        (LAG | {"TimeUnit": 1}, False),
        (LAG | {"Variable": "z^-1"}, True),
        (LAG | {"Variable": "q^-1", "num": [0, 1]}, False),
        (LAG | {"Variable": "s"}, False),
        (LAG | {"name": "z^-1"}, False),
        (SPACE | {"Variable": "z^-1", "freq_unit": "kHz"}, False),
        ({"modes": [[1, 0.1, 1]], "freq_unit": "kHz"}, True),
        ({"modes": [[1, 0.1, 1]], "freq_unit": "Hz", "name": "kHz"}, False),
        ({"omega": 1, "zeta": 0.1, "gain": 1, "FrequencyUnit": "rad/s"}, False),
        ({"omega": 1, "zeta": 0.1, "gain": 1, "FrequencyUnit": "Hz"}, True),
    ],
)
def test_a_stated_unit_or_variable_is_not_passed_over(table, doubted):
    assert others(table) == [None] * doubted


def test_a_stated_unit_in_a_matlab_file(tmp_path):
    io.savemat(tmp_path / "p.mat", {"sys": LAG | {"TimeUnit": "milliseconds"}})
    assert others(tmp_path / "p.mat") == [None]


def test_rayleighs_factors_may_be_named():
    named = load(PAIR | {"rayleigh": {"beta": 0.5, "alpha": 2}}, inputs=1)
    assert to_table(named) == to_table(load(PAIR, inputs=1, rayleigh=(2, 0.5))) and not named.warnings


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (PAIR | {"B": [1, 0], "rayleigh": "0,0.01"}, "[alpha, beta]"),
        (PAIR | {"B": [1, 0], "rayleigh": {"beta": 1}}, "[alpha, beta]"),
        (PAIR | {"B": [1, 0], "rayleigh": "0,0.01", "D": D}, None),
        (LAG | {"rayleigh": "0,0.01"}, None),
        (PAIR | {"B": [1, 0], "fixedDofs": [1]}, "fixed coordinates"),
        (MODES | {"Phase (deg)": 180}, "and nothing else"),
        (MODES | {"mass": [2, 3]}, "and nothing else"),
        (MODES | {"mass": [[2, 3]]}, "and nothing else"),
        (MODES | {"Mode No.": [1, 2], "phase": [0, 0], "t": [1, 2, 3]}, None),
        ({"modes": [[1, 0.1, 1]], "version": 2}, None),
        (LAG | {"phase": 180}, None),
    ],
)
def test_an_ignored_setting_draws_a_warning(table, advice):
    assert [advice in warning for warning in load(table).warnings] == ([True] if advice else [])


def test_polynomials_of_numpy_and_sympy():
    s = sympy.Symbol("s")
    wanted = to_table(load(([2], [1, 0, 4])))
    assert to_table(load((np.poly1d([2]), np.poly1d([1, 0, 4])))) == wanted
    assert to_table(load((sympy.Poly(2, s), sympy.Poly(s**2 + 4)))) == wanted


def test_an_open_numpy_archive(tmp_path):
    np.savez(tmp_path / "p.npz", meta={"by": "me"}, **SPACE)
    with np.load(tmp_path / "p.npz") as archive:
        assert to_table(load(archive)) == to_table(load(SPACE))
    with pytest.raises(higs.InputError, match="has been closed"):
        load(archive)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (control.frd([1, 2], [1, 2]), "Fit one"),
        (control.nlsys(lambda *_: 0, states=1), "is not a plant"),
        ((*SPACE.values(), 0, [1, 2]), "give a dict with E"),
        ((sympy.Poly("x*y"), [1, 1]), "depends on x, y"),
        ({"__header__": b"MATLAB", "sys": None}, "path of the .mat file"),
        ({"z": [1], "p": [1, 2], "k": 1}, "zeros, poles and a gain"),
        ({"sys": {"Numerator": 1, "Denominator": 1}}, "has: sys.Numerator, sys.Denominator"),
        ({"f": [1], "Damping (Hz)": [1], "gain": [1]}, r"unit of 'Damping \(Hz\)' is not read"),
    ],
)
def test_a_refusal_names_the_cause(source, cause):
    with pytest.raises(higs.InputError, match=cause):
        load(source)


def test_the_poles_are_judged_to_within_rounding():
    def doubted(A, **options):
        table = {"A": A, "B": [1] * len(A), "C": [1] * len(A)} | options
        return bool(load(table, sample=None if "Ts" in options else 0.01).other_readings)

    assert doubted([["1e-3", 0], [0, -(10**4)]], Ts=1) and not doubted([["-1.0000001"]], Ts=1)
    assert doubted([["1.0000001"]], period=1) and not doubted([[0.5, 0], [0, -2]], period=1)
    assert not doubted([[-1]], discrete=np.ones(2))


def test_the_eigenvalue_of_a_rigid_mode_is_rounding():
    stiff = {"M": np.eye(2), "K": 10**6 * np.array([[1, -1], [-1, 1]])}
    assert len(load(stiff | {"D": np.diag([1e-5, 2e6])}, inputs=1).other_readings) == 1
    with pytest.raises(higs.InputError, match="K is 2×3"):
        load({"M": M, "K": [[1, 2, 3], [4, 5, 6]], "D": np.eye(2)}, inputs=1)
    with pytest.raises(higs.InputError, match="D is 2×1"):
        load(PAIR | {"D": [1, 2]}, inputs=1)


def test_another_reading_looks_at_the_ignored_variables_again():
    doubt = load({"M": 1, "K": 4, "B": 1, "E": 10**6, "damper": 3}).other_readings[0]
    assert to_table(doubt.other)["D"] == [["3"]]
    (doubt,) = load(PAIR | {"R": D}, inputs=2).other_readings
    assert "There is no B" in doubt.other.notes[0]


def test_only_a_square_c_with_no_chosen_output_stands_in():
    with pytest.raises(higs.InputError, match="2 input"):
        load(PAIR | {"B": D, "C": [1, 0], "F": [0, 1]})
    with pytest.raises(higs.InputError, match="has 2 outputs"):
        load(PAIR | {"C": D, "B": [1, 0], "Cp": [[1, 0], [0, 1], [1, 1]]}, outputs=3)


def test_what_is_no_parameter():
    with pytest.raises(higs.InputError, match="K is 1×1"):
        load({"M": M, "k": 1, "B": [1, 0]})
    with pytest.raises(higs.InputError, match="dt must be one number"):
        load(ONE | {"B": 1, "dt": [1, -1]})
    assert gain(load({"a": -1, "b": 2, "c": 3, "M": M})) == 6
    with pytest.raises(higs.InputError, match="zeros too"):
        load(PAIR | {"K": [[1, 2]]}, inputs=1)


def test_rayleighs_factors_belong_to_m_and_k_alone():
    assert "ignored: rayleigh" in load(SPACE | {"rayleigh": [0, 1]}).notes[0]
    assert not load(PAIR | {"B": [1, 0], "rayleigh": [0, 1], "zeta": 0.1}).warnings
    assert load(LAG | {"sample_time": "soon"}).states == 1


def test_the_models_in_a_table():
    def found(table, **options):
        return [model.name for model in find_models.models(table, **options)]

    no_output = {"A": -1, "B": 1}
    assert found({"run": {"G": LAG}, "H": LAG}, name="run") == ["run.G"]
    assert find_models.at_every_level(no_output) == find_models.model_names(no_output) == []
    aliased = {"A": -np.eye(3), "Bu": [1, 0, 0], "Cy": [1, 0, 0], "mass": M, "stiffness": K}
    assert [(model.form, model.as_second_order) for model in find_models.models(aliased, loosely=True)] == [
        ("state space", None)
    ]
    assert others({"first": {"modes": {"f": 1, "zeta": 0.1, "gain": 1}}} | FOURTH) == []


def test_the_formats_own_column_comes_first_and_an_empty_one_never():
    assert find_models.mode_keys(1) == find_models.mode_keys({"f": []}) == {}
    assert find_models.mode_keys({"zeta_pct": 1, "damping": 1}) == {"damping": "damping"}
    (model,) = find_models.models({"freq_hz": 1, "damping": 0, "gain": 1, "omega": 2}, loosely=True)
    assert model.ignored == {"omega": 2}


def test_no_reading_stands_in_for_a_certificates_or_a_blocks(tmp_path):
    record = json.loads(higs.certify(PAIR | {"D": D, "B": [1, 0]}, sample=0.01, kh=100, wh=10).certificate_text())
    record["plant"]["C"] = record["plant"].pop("D")
    (tmp_path / "c.json").write_text(json.dumps(record))
    with pytest.raises(higs.InputError, match="D is missing"):
        higs.recheck(tmp_path / "c.json")
    blocks = {"y": PAIR | {"F": [0, 2], "inputs": 2, "input": "h"}, "h": {"kh": 1, "wh": 1, "input": "y"}}
    with pytest.raises(higs.InputError, match="has 1 input"):
        higs.certify({"sample": 0.01, "blocks": blocks})
