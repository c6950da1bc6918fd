"""Finite-element models: coordinates for a B, Rayleigh damping, rounding errors, and exact reductions."""

import json
from fractions import Fraction

import flint
import numpy as np
import pytest

import higs
from higs.basics.errors import InputError
from higs.loops import balls, rational_limits
from higs.loops.models import reductions
from higs.loops.parsing import diagrams
from higs.loops.readers import values
from higs.loops.readers.interpretation import build_plant
from higs.loops.readers.interpretation.read_options import ReadOptions

EYE, K2, D2 = [[1, 0], [0, 1]], [[300, -100], [-100, 100]], [["0.6", "-0.2"], ["-0.2", "0.2"]]
FREE = {"M": [[2, 0], [0, 1]], "K": K2}
NODE = {"M": np.diag([2, 0, 1]), "K": [[400, -200, 0], [-200, 400, -200], [0, -200, 200]]}
LOOP = {"kh": 100, "wh": 10}


def load(table, **options):
    return higs.load_plant(table, sample=0.01, **options)


def rows(table, name, **options):
    return load(table, **options).matrices[name].tolist()


def exact(given):
    return values.matrix(given, "It").tolist()


def refusal(table, **options):
    with pytest.raises(InputError) as caught:
        load(table, **options)
    return str(caught.value)


def response(m, s):
    """C(Ms² + Ds + K)⁻¹B, with no use of the code under test."""
    return m["C"] * (m["M"] * s**2 + m["D"] * s + m["K"]).solve(m["B"])


def test_with_no_b_the_options_name_coordinates():
    assert "M and K were found, with 2 coordinates, but no input matrix B" in refusal(FREE)
    assert "with 1 coordinate, but" in refusal({"m": 1, "k": 4})
    assert (rows(FREE, "B", inputs=2), rows(FREE, "C", inputs=2)) == ([[0], [1]], [[0, 1]])
    assert rows(FREE, "C", inputs=2, outputs=1) == rows(FREE, "C", inputs=2, output_states=1) == [[1, 0]]
    assert "2 coordinates, numbered from 1" in refusal(FREE, inputs=3)
    assert refusal(FREE, inputs=1, outputs=[1, 2]).endswith("--output.")


@pytest.mark.parametrize(
    ("more", "options", "end"),
    [
        ({}, {}, "at coordinate 2, and the sensor is at coordinate 2."),
        ({}, {"outputs": 1}, "sensor is at coordinate 1."),
        ({"C": [3, 4]}, {"output_states": 1}, "sensor is at coordinate 1."),
        ({"C": [3, 4]}, {}, "acts at coordinate 2."),
        ({"Cv": [3, 4]}, {}, "acts at coordinate 2."),
    ],
)
def test_a_note_says_where_the_force_and_the_sensor_are(more, options, end):
    assert load(FREE | more, inputs=2, **options).notes[-1].endswith(end)


def test_a_complete_model_comes_before_one_with_no_b():
    table = FREE | {"plant": {"A": -1, "B": 1, "C": 1}, "fem": FREE}
    assert load(table, inputs=1).form == "state space"
    assert load(table, inputs=1, model="fem").form == "second order"
    assert refusal(table, model="x").endswith("second order, plant, fem.")
    assert "state space, G." in refusal(
        {"mass": EYE, "stiffness": EYE, "A": -1, "Bu": 1, "Cy": 1, "G": FREE}, model="x"
    )


def test_with_no_b_a_square_c_is_the_damping():
    plant = load(FREE | {"C": D2}, inputs=1)
    assert (plant.matrices["D"].tolist(), plant.warnings) == (exact(D2), ())
    assert higs.certify(plant, **LOOP).dc_gain == 0.005
    assert rows(FREE | {"C": D2, "Cp": [3, 4]}, "C", inputs=1) == [[3, 4]]
    assert rows(FREE | {"C": D2, "D": 0}, "C", inputs=1, outputs=1) == exact(D2)[:1]
    assert rows(FREE | {"Cp": D2}, "C", inputs=1, outputs=1) == exact(D2)[:1]
    assert not load(FREE | {"C": EYE, "Cp": [3, 4]}, inputs=1).other_readings
    assert not load(FREE | {"D": EYE}, inputs=1).other_readings


def test_unless_it_could_pick_coordinates():
    with pytest.warns(UserWarning, match="C was read as the damping"):
        (doubt,) = load(FREE | {"C": EYE}, inputs=1, outputs=2).other_readings
    assert balls.is_zero(doubt.other.matrices["D"]) and doubt.other.matrices["C"].tolist() == [[0, 1]]


def test_rayleigh_damping():
    for table, options in [(FREE, {"rayleigh": (0.1, 0.002)}), (FREE | {"rayleigh": ["0.1", "0.002"]}, {})]:
        plant = load(table, inputs=1, **options)
        assert plant.matrices["D"].tolist() == exact([["0.8", "-0.2"], ["-0.2", "0.3"]])
        assert plant.notes[0] == "The damping is Rayleigh's, 0.1·M + 0.002·K."
    assert "0.333333·M" in load(FREE, inputs=1, rayleigh=("1/3", 0)).notes[0]
    assert rows(FREE | {"D": 0}, "D", inputs=1, rayleigh="0,1") == K2
    assert rows(FREE | {"rayleigh": [[0, 1]], "zeta": 1}, "D", inputs=1) == K2
    assert rows(FREE | {"D": EYE, "rayleigh": [0, 1]}, "D", inputs=1) == EYE


@pytest.mark.parametrize(
    ("table", "factors", "message"),
    [
        (FREE | {"D": D2}, (1, 1), "has its own damping"),
        (FREE | {"C": D2}, (1, 1), "has its own damping"),
        (FREE | {"rayleigh": [1, 1]}, (1, 1), "has its own damping"),
        (FREE, 1, "takes ALPHA,BETA"),
        (FREE, (), "takes ALPHA,BETA"),
        (FREE, (1, 2, 3), "takes ALPHA,BETA"),
        (FREE, (1, -0.5), "negative"),
        ({"num": 1, "den": [1, 1]}, (1, 1), "needs M and K"),
    ],
)
def test_rayleigh_damping_is_refused(table, factors, message):
    assert message in refusal(table, inputs=1, rayleigh=factors)


@pytest.mark.parametrize("name", "MK")
@pytest.mark.parametrize(("gap", "removed"), [(0, False), ("6e-12", True), ("6.1e-12", False), ("-6.1e-12", False)])
def test_only_asymmetry_at_rounding_level_is_removed(name, gap, removed):
    gap = Fraction(gap)
    given = [[4, 1 + gap], [1, 9]]
    plant = load(FREE | {"B": [1, 0], name: given})
    assert plant.matrices[name].tolist() == exact([[4, 1 + gap / 2], [1 + gap / 2, 9]] if removed else given)
    assert [note[:16] for note in plant.notes] == ([f"{name} was asymmetric"] if removed else [])


def test_one_real_asymmetry_keeps_the_matrix_whole():
    K = [[1, "1e-15", 0], [0, 1, "1e-3"], [0, 0, "1e-3"]]
    assert rows({"M": np.eye(3), "K": K}, "K", inputs=1) == exact(K)


SKEWED = FREE | {"K": [[300, "-100.00000000000001"], [-100, 100]], "D": D2, "B": [1, 0]}


def test_a_certificate_is_rechecked_as_it_is_written(tmp_path):
    """A released certificate may hold such a K."""
    higs.certify(build_plant.build(SKEWED, ReadOptions(Fraction(1, 100))), **LOOP).save(tmp_path / "old.json")
    higs.certify(SKEWED, sample=0.01, **LOOP).save(tmp_path / "new.json")
    old, new = (json.loads((tmp_path / name).read_text()) for name in ("old.json", "new.json"))
    assert old["plant"]["K"][0][1] != old["plant"]["K"][1][0] and new["plant"]["K"][0][1] == new["plant"]["K"][1][0]
    assert higs.recheck(tmp_path / "old.json").ok and higs.recheck(tmp_path / "new.json").ok


def test_the_certificate_of_a_loop_holds_the_symmetrised_block(tmp_path):
    loop = {"sample": 0.01, "blocks": {"y": SKEWED | {"input": "u"}, "u": LOOP | {"input": "y"}}}
    result = higs.certify(loop)
    result.save(tmp_path / "c.json")
    record = json.loads((tmp_path / "c.json").read_text())
    assert "theorem" in result.arguments and higs.recheck(tmp_path / "c.json").ok
    assert record["diagram"]["blocks"]["y"]["K"][0][1] == record["diagram"]["blocks"]["y"]["K"][1][0]
    record["diagram"]["blocks"]["y"]["K"] = SKEWED["K"]
    assert diagrams.diagram(record["diagram"]).blocks["y"].model.matrices["K"].tolist() == exact(SKEWED["K"])


def test_a_massless_node_joins_two_springs():
    plant = load(NODE | {"B": [1, 0, 0]})
    assert plant.matrices == load(FREE | {"B": [1, 0]}).matrices and not plant.unreduced
    assert plant.notes == ("The massless coordinate 2 could be condensed out exactly. The state holds the other 2.",)


@pytest.mark.parametrize("seed", range(12))
def test_condensing_keeps_the_transfer_function(seed):
    rng, gone = np.random.default_rng(seed), [0, 2, 3, 5]
    m = {name: rng.integers(-9, 10, (7, 7)) * (rng.random((7, 7)) < 0.4) + 40 * np.eye(7, dtype=int) for name in "MKD"}
    m |= {"B": rng.integers(-9, 10, (7, 2)), "C": rng.integers(-9, 10, (2, 7))}
    for name in "MD":
        m[name][gone], m[name][:, gone] = 0, 0
    if seed % 3 == 0:
        m["B"][gone] = 0
    else:
        m["C"][:, gone] = 0
        m["D"] += 3 * m["K"] * (seed % 3 == 1)
    plant, full = load(m), {name: flint.fmpq_mat(M.tolist()) for name, M in m.items()}
    assert plant.states == 6 and all(response(plant.matrices, s) == response(full, s) for s in range(8))


@pytest.mark.parametrize("flag", ["is_block", "has_delay"])
def test_a_massless_force_and_sensor_give_feedthrough(flag):
    assert "coordinate 2, with no mass, and reaches the sensor at once" in refusal(NODE, inputs=2)
    m = build_plant.build(NODE, ReadOptions(Fraction(1), inputs=2, **{flag: True})).matrices
    assert m["feedthrough"].tolist() == exact("1/400")
    for s in (0, 3):
        whole = (values.matrix(NODE["M"], "M") * s**2 + flint.fmpq_mat(NODE["K"])).inv()
        assert (m["C"] * (balls.eye(m["A"], 4) * s - m["A"]).solve(m["B"]) + m["feedthrough"])[0, 0] == whole[1, 1]
    with pytest.raises(InputError, match="velocity of a driven coordinate"):
        build_plant.build(NODE | {"Cv": [0, 1, 0]}, ReadOptions(Fraction(1), inputs=2, **{flag: True}))


def test_a_velocity_is_measured_at_a_massless_coordinate():
    assert rows(NODE | {"Cv": [0, 2, 0]}, "C", inputs=1) == [[0, 0, 1, 1]]
    assert rows(NODE | {"Cv": [2, 0, 0]}, "C", inputs=2) == [[0, 0, 2, 0]]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"D": np.eye(3)}, {}, "damping but no mass at coordinate 2. Condensing would change"),
        ({"D": [[0, 1, 0], [0, 0, 0], [0, 0, 0]]}, {}, "damping but no mass at"),
        ({"D": [[0, 0, 0], [1, 0, 0], [0, 0, 0]]}, {}, "damping but no mass at"),
        ({"D": -np.array(NODE["K"]) / 4}, {}, "damping but no mass at"),
        ({"D": np.eye(3), "K": np.diag([1, 0, 1])}, {}, "damping but no mass at"),
        ({}, {"rayleigh": (0, 0.5), "outputs": 2}, "the sensor is at coordinate 2"),
        ({"K": np.diag([1, 0, 1])}, {}, "singular at coordinate 2, and K does not hold"),
        ({"M": np.zeros((3, 3))}, {}, "M is singular. Give"),
        ({"M": [[1, 0, 1], [0, 0, 0], [1, 0, 1]]}, {}, "M is singular. Give"),
        ({"M": [[1, 1, 0], [0, 0, 0], [0, 0, 1]]}, {}, "M is singular. Give"),
        ({"M": [[1, 0, 0], [1, 0, 0], [0, 0, 1]]}, {}, "M is singular. Give"),
    ],
)
def test_what_cannot_be_condensed_is_named(change, options, message):
    assert message in refusal(NODE | change, inputs=1, **options)


def test_eight_coordinates_are_listed():
    assert reductions.listed(range(8)) == "coordinates 1, 2, 3, 4, 5, 6, 7, 8"
    assert reductions.listed(range(9)).endswith("7, 8, …") and reductions.listed([0, 1]) == "coordinates 1, 2"


DESCRIPTOR = {"E": [[2, 1, 0], [0, 1, 0], [0, 0, 5]], "A": [[-3, 0, 1], [1, -2, 0], [0, 0, -1]], "B": [0, 1, 2]}
DESCRIPTOR |= {"C": [1, 0, 0]}


@pytest.mark.parametrize("E", [DESCRIPTOR["E"], [[0, 0, 1], [2, 0, 0], [0, 3, 0]], [[1, 0, 0], [0, 1, 0], [4, 0, 1]]])
def test_a_descriptor_model_is_solved_exactly(E):
    plant = load(DESCRIPTOR | {"E": E})
    for name in "AB":
        assert (flint.fmpq_mat(E) * plant.matrices[name]).tolist() == exact(DESCRIPTOR[name])
    assert "descriptor" in plant.notes[0] and not plant.unreduced


def test_a_singular_descriptor_is_refused():
    assert "E is singular" in refusal(DESCRIPTOR | {"E": np.diag([1, 1, 0])})
    assert "E is singular" in refusal({"E": 0, "A": 0, "B": 0, "C": 1})


def test_the_work_is_estimated_before_it_is_done(monkeypatch):
    table = DESCRIPTOR | {"E": [["1/2", "1/3", 0], [0, -4, 0], [0, 0, 5]]}
    monkeypatch.setattr(reductions, "MOST_BITS", (2 + 3) * 2 * 4 + 3 * 1 * 2)
    assert load(table).states == 3
    monkeypatch.setattr(reductions, "MOST_BITS", reductions.MOST_BITS - 1)
    assert "too large to invert exactly" in refusal(table)
    monkeypatch.setattr(reductions, "LONG", 4)
    monkeypatch.setattr(reductions, "MOST_BITS", 9 * 2 * 2 * 2)
    assert load(NODE, inputs=1).states == 4
    monkeypatch.setattr(reductions, "MOST_BITS", reductions.MOST_BITS - 1)
    assert "too many to be condensed" in refusal(NODE, inputs=1)


def test_fractions_that_are_too_long_are_refused(monkeypatch):
    monkeypatch.setattr(rational_limits, "are_compact", lambda *_: False)
    assert "too large to invert exactly" in refusal(DESCRIPTOR)
    assert "too long to tell" in refusal(FREE | {"M": [[1, 1], [1, 1]]}, inputs=1)


LONG = [f"{whole}.{digit * 390}" for whole, digit in ((4, "1"), (5, "3"), (6, "7"))]
COUPLED = [[LONG[0], -1, 0], [-1, LONG[1], -1], [0, -1, LONG[2]]]


@pytest.mark.parametrize(
    "table",
    [
        {"M": np.diag([1, 0, 0]), "K": COUPLED, "rayleigh": [0, "0.125"], "B": [1, 0, 0]},
        {"E": COUPLED, "A": -np.eye(3), "B": [1, 0, 0], "C": [1, 0, 0]},
    ],
)
def test_a_result_too_long_for_a_file_is_found_again_by_recheck(table, tmp_path):
    plant = load(table)
    higs.certify(plant, kh=0.5, wh=0.5).save(tmp_path / "c.json")
    assert plant.unreduced and higs.recheck(tmp_path / "c.json").ok


def test_such_a_result_cannot_change_its_form():
    table = {"M": np.diag([1, 0, 0]), "K": COUPLED, "B": [1, 0, 0], "Cv": [1, 0, 0]}
    assert "For a model this large" in refusal(table)


@pytest.mark.parametrize(("power", "readable"), [(2399, True), (2400, False)])
def test_the_longest_readable_entry(power, readable):
    assert reductions.are_readable({"K": flint.fmpq_mat([[1, flint.fmpq(1, 2**power)]])}) == readable


def test_a_velocity_output_of_zeros_changes_nothing():
    assert load(FREE | {"B": [1, 0], "Cp": [1, 0], "Cv": [0, 0]}).form == "second order"


def test_only_the_massless_coordinates_at_fault_are_named():
    table = {"M": np.diag([1, 0, 0, 1]), "K": np.eye(4)}
    assert "acts at coordinate 2, with" in refusal(table, inputs=[1, 2])
    assert "sensor is at coordinate 3, with" in refusal(table, inputs=[1, 4], outputs=[1, 3], rayleigh=(0, 1))


def test_a_feedthrough_is_kept_behind_a_delay():
    for table in ({"A": -1, "B": 1, "C": 1, "D": 2}, {"num": [2, 3], "den": [1, 1]}):
        assert build_plant.build(table, ReadOptions(Fraction(1), has_delay=True)).matrices["feedthrough"].tolist() == [
            [2]
        ]
    assert (
        "feedthrough"
        not in build_plant.build({"num": 1, "den": [1, 1]}, ReadOptions(Fraction(1), has_delay=True)).matrices
    )
