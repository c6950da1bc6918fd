"""At each point of a box, the varying composition is the ordinary loop in other coordinates."""

import random
from fractions import Fraction

import flint
import numpy as np
import pytest
from small_families import box, cut_off, diagonal, diagram, family, mass, over, value_at

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.models.composition import Composition
from higs.loops.models.varying import VaryingComposition
from higs.loops.polynomials import taylor
from tests.loops.diagrams.block_simulator import Simulator

AB = {"a": (1.9, 2.1), "b": (0.68, 0.72)}
TWO = {"kh": [0.3, 0.4]}
FILTER = {"num": [1, 2], "den": [1, 3], "input": "h"}
MODES = [{"freq_hz": "a", "damping": "b/9", "gain": "3*b"}, {"freq_hz": 0.5, "damping": 0.2, "gain": -2}]
STATES = {"A": [[-1, "a"], ["-b", -3]], "B": ["b", 2], "C": [1, "-a"]}
MASSES = {"M": [["a", 0.2], [0.1, 1]], "K": [[3, "-b"], [-1, 2]], "D": [["b", 0.3], [0, 0.1]]}
LOOPS = {
    "state space": diagram(STATES),
    "discrete": diagram(STATES | {"discrete": True, "D": "b", "delay": 1}),
    "feedthrough": diagram(STATES | {"D": "a", "delay": 0.25}),
    "second order": diagram(MASSES | {"B": [1, "b"], "C": [2, "a"]}),
    "colocated and undamped": diagram({"M": diagonal("a", 2), "K": [[3, -1], [-1, 1]], "B": [1, "b"]}),
    "fixed mass": diagram(mass(K="a*b^2", M=3)),
    "modal": diagram({"modes": MODES}),
    "rigid mode": diagram({"modes": [{"freq_hz": "a - 1.9", "damping": 0.3, "gain": "b"}]}),
    "transfer function": diagram({"num": ["a", 1], "den": ["b", 2, "a", 5]}),
    "biproper": diagram({"num": ["a", 1, 3], "den": [2, "b", 1], "delay": 2}),
    "discrete transfer function": diagram({"num": "a", "den": [2, "b", 0.1], "discrete": True}),
    "constant": diagram(mass(input="f"), f={"num": ["a"], "den": ["b"], "input": "h"}),
    "constant with a method": diagram(mass(input="f"), f={"num": "a", "den": 3, "method": "tustin", "input": "h"}),
    "tustin": diagram(mass(input="f"), f=FILTER | {"num": ["a", 1], "den": ["b", 3], "method": "tustin"}),
    "euler": diagram(mass(input="f"), f=STATES | {"D": "b", "method": "backward-euler", "input": "h"}),
    "masses with a method": diagram(mass(M="a", method="tustin", delay=1)),
    "series": diagram(mass(K="a", input="f"), f=FILTER | {"den": [1, "b"], "delay": 0.5}),
    "fixed modes": diagram({"modes": MODES[1:], "input": "g"}, g={"gain": "a/b", "input": "h"}),
    "physical feedback": diagram(mass(input="h - g", discrete=False), g={"gain": "a", "input": "y"}),
    "first sample": diagram(mass(K="a", delay="25*(b - 0.68)")),
    "second sample": diagram(mass(delay="1 + 5*(a - 1.9)")),
    "late feedthrough": diagram(STATES | {"D": "a", "delay": "b"}),
    "late feedthrough in series": diagram(mass(input="f"), f=FILTER | {"delay": "2 - 4*(a - 1.9)"}),
    "two delays": diagram(mass(delay="b"), {"input": "y + f"}, f=mass(K=4, delay="a - 1.5", input="h")),
    "channels": diagram(MASSES | {"B": [[1, "b"], [0, 2]], "delay": "b"}, TWO),
    "scalar gain": diagram(MASSES | {"B": diagonal(1, 2), "input": "g"}, TWO, g={"gain": "a", "input": "h"}),
    "matrix gain": diagram(mass(input="g"), TWO | {"input": ["y", "2*y"]}, g={"gain": [["a", "b"]], "input": "h"}),
    "cascade": diagram(
        mass(K="a", input="k"), g={"gain": "b", "input": "h"}, k={"kh": "a", "wh": "b", "input": "g - y", "delay": 0}
    ),
    "late HIGS": diagram(mass(K="a"), {"kh": "b", "delay": 2}),
    "fixed filter": diagram(mass(K="a/b", input="f"), f=FILTER | {"method": "tustin"}),
    "delay alone": diagram(mass(K="b", input="g"), g={"delay": "a/a", "input": "h"}),
    "cancelled": diagram(mass(K="2*(a/a) + b^0", D="a - a + b")),
}


def values_at(ranges, names, point, reciprocal=()):
    """Each variable runs from −1 at the low end to 1 at the high end."""
    values = {}
    for name, x in zip(names, point, strict=True):
        low, high = (1 / end if name in reciprocal else end for end in ranges[name])
        line = low + (high - low) * (1 + x) / 2
        values[name] = 1 / line if name in reciprocal else line
    return values


def behaviour(A, B, C, D):
    """The impulse response, and the sums of the poles' powers, in which hidden modes show too."""
    found, power = D.entries(), A**0
    for _ in range(6):
        found += [*(C * power * B).entries(), (power := power * A).trace()]
    return found


def assert_same_loop(table, reciprocal=()):
    loops = family(table, **AB)
    varying = loops.over(loops.box, reciprocal)
    with flint.ctx.workprec(128):
        models = [taylor.model(M, 5) for M in VaryingComposition(varying.whole.core, 5).system()]
        for point in [(-1, 1), (1, -1), (Fraction(3, 7), Fraction(2, 3))]:
            ordinary = loops.at(values_at(loops.box, varying.parameters, point, reciprocal))
            wanted = behaviour(*map(flint.arb_mat, Composition(ordinary.core).system()))
            for ball, truth in zip(behaviour(*(value_at(M, point) for M in models)), wanted, strict=True):
                assert ball.overlaps(truth)
                assert ball.rad() < 1e-5 * (1 + abs(truth))


@pytest.mark.parametrize("name", LOOPS)
def test_it_is_the_ordinary_loop_at_each_point(name):
    assert_same_loop(LOOPS[name])


@pytest.mark.parametrize(("name", "reciprocal"), [("second order", "a"), ("modal", "ab"), ("two delays", "b")])
def test_it_is_so_with_reciprocal_variables(name, reciprocal):
    assert_same_loop(LOOPS[name], tuple(reciprocal))


@pytest.mark.parametrize("delay", [1, Fraction(5, 4), 2])
def test_it_runs_as_an_independent_simulator_does(delay):
    table = diagram(mass(M="m", K=3, delay="d", input="g + r"), g={"gain": "-m", "input": "h"})
    loop, point, m = over(table, m=(1.8, 2.2), d=(1, 2)), (Fraction(1, 2), 2 * delay - 3), 2.1
    with flint.ctx.workprec(128):
        system = VaryingComposition(loop.whole.diagram, 7).system()
        A, B, C = (balls.to_floats(value_at(taylor.model(M, 7), point)) for M in system[:3])
    plant = {"A": np.array([[0, 1], [-3 / m, -1 / m]]), "B": np.array([0, 1 / m]), "C": np.array([1, 0]), "D": 0}
    blocks = {
        "y": plant | {"kind": "physical", "terms": [(1, "g"), (1, "r")], "delay": float(delay)},
        "g": {"kind": "static", "terms": [(1, "h")], "delay": 0, "D": -m},
        "h": {"kind": "higs", "terms": [(1, "y")], "delay": 0, "kh": 0.4, "wh": 0.1},
    }
    simulator, x, rng = Simulator(blocks, 0.1, {"y": np.zeros(2)}), np.zeros(len(A)), random.Random(2)
    for _ in range(10):
        outputs = simulator.step({"r": (r := rng.uniform(0, 100))})
        assert (C @ x)[0] == pytest.approx(outputs["y"], abs=1e-6)
        x = A @ x + B @ [outputs["h"], r]
    assert abs(outputs["h"]) > 0.1


@pytest.mark.parametrize(
    ("plant", "faces"),
    [
        ({"D": 1, "delay": "a"}, [{"a": 1}]),
        ({"D": "b - 1.5", "delay": "3 - b"}, [{"b": 2}]),
        ({"D": [[0, 1]], "B": [[1, 1]], "input": ["h", "h"], "delay": "a"}, [{"a": 1}]),
        ({"D": 1, "delay": "1 + (a - 1)*b/2"}, [{"a": 1}]),
        ({"D": 1, "delay": "1.5 + a/4"}, []),
        ({"D": "a", "delay": 1}, []),
        ({"delay": "a"}, []),
    ],
)
@pytest.mark.parametrize("reciprocal", ["", "ab"])
def test_feedthrough_jumps_where_its_delay_is_the_lower_whole_number(plant, faces, reciprocal):
    ranges = {"a": (1, 2), "b": (1, 2)}
    loop = over(diagram({"A": -1, "B": 1, "C": 1} | plant), tuple(reciprocal), **ranges)
    assert list(loop.jumps(box(**ranges))) == [box(**ranges | face) for face in faces]


@pytest.mark.parametrize("delay", ["1 + (a - 1.5)^2", "1 + (a - 1)*(b - 1)", "1 + (a + b - 2)/2"])
def test_a_jump_that_is_not_just_one_face_is_refused(delay):
    ranges = {"a": (1, 2), "b": (1, 2)}
    loop = over(diagram({"A": -1, "B": 1, "C": 1, "D": 1, "delay": delay}), **ranges)
    with pytest.raises(InputError, match="feedthrough"):
        list(loop.jumps(box(**ranges)))


def test_each_channel_has_its_own_gains():
    for wh, wanted in ((["a", 5], (2, 5)), ("a", (2, 2))):
        table = diagram(MASSES | {"B": diagonal(1, 1)}, {"kh": [3, "b - b + 4"], "wh": wh, "element": "projected"})
        elements = over(table, a=2, b=(0, 1)).whole.core.elements.values()
        assert list(elements) == [(3, wanted[0], "projected"), (4, wanted[1], "projected")]


def test_only_parameters_with_a_range_have_variables():
    assert family(diagram(mass(K="a*b*c")), a=1, b=1, c=1).over(box(a=(1, 2), b=3, c=(4, 5))).parameters == ("a", "c")


@pytest.mark.parametrize(
    ("others", "lingering"),
    [
        ({"f": cut_off(0.5) | {"input": "y"}}, []),
        ({"f": {"gain": "a", "input": "y"}}, []),
        ({"f": cut_off(1) | {"input": "y"}}, ["f"]),
        ({"f": cut_off("a") | {"input": "y"}}, ["f"]),
        ({"f": {"gain": "a", "input": "g"}, "g": {"delay": 1, "input": "y + f"}}, ["f"]),
    ],
)
def test_a_block_outside_the_loop_that_decays_only_at_the_centre_lingers(others, lingering):
    assert over(diagram(mass(K="a"), **others), a=(0.1, 1.5)).lingering == lingering


@pytest.mark.parametrize(
    ("model", "inside", "touching"),
    [
        ({"num": [1], "den": [1, "a"]}, (0.01, 3), (0, 3)),
        ({"num": [1], "den": [1, "(a - 1)^2", 1]}, (1.01, 4), (0, 4)),
        ({"num": [1], "den": [1, 1, "a", 1]}, (1.01, 4), (1, 4)),
        ({"modes": [{"freq_hz": 1, "damping": "a", "gain": 1}]}, (0.01, 1.5), (0, 1.5)),
        ({"num": [1], "den": [1, "a"], "method": "tustin"}, (0.01, 3), (0, 3)),
        ({"num": [1], "den": [1, "a"], "discrete": True}, (-0.99, 0.99), (-0.5, 1)),
        ({"num": [1], "den": [1, 0, "a"], "discrete": True}, (-0.5, 0.99), (-0.5, 1)),
    ],
)
def test_a_small_block_outside_the_loop_decays_until_a_pole_reaches_the_edge(model, inside, touching):
    table = diagram(mass(K=1), sensor=model | {"input": "h"})
    assert over(table, a=inside).lingering == [] and over(table, a=touching).lingering == ["sensor"]


@pytest.mark.parametrize("den", [[1, 4, 6, 4, "a"], [1, "a", 0]])
def test_a_block_outside_the_loop_that_is_too_large_or_never_decays_lingers(den):
    table = diagram(mass(K=1), sensor={"num": [1], "den": den, "input": "h"})
    assert over(table, a=(1, 1.1)).lingering == ["sensor"]
