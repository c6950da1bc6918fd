"""A loop's table of expressions is, at any values, the loop that the readers make of those plain numbers."""

import pickle
import random
import re
from fractions import Fraction

import numpy as np
import pytest
from parameter_helpers import PAPER, PLAIN, TOLERANCES, blocks, loop_of, subject

import higs as api
from higs.loops.models.loop import PlantLoop
from higs.loops.parsing import diagrams

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RANGES = {"a": "2 ± 10%", "b": [0.5, 0.75], "c": "3 +/- 1", "d": 0.125, "z": [-0.25, 0.25]}
WORDS = ("input", "element", "method", "external")
DISCRETE = {"sample": None, "discrete": True}
CHAIN = {"M": [["a", 0], [0, "d"]], "K": [["b + c", "-c"], ["-c", "c"]], "B": [0, 1]}
PLANTS = {
    "state space": ({"A": [["-a", "z"], [1, "-b*c"]], "B": ["1/a", 0], "C": ["d", "c^2"]}, {}),
    "discrete": ({"A": [["z", 1], [0, "b"]], "Bu": [0, "a"], "Cy": [1, "d"], "P": np.eye(2)}, DISCRETE | {"delay": 2}),
    "a period": ({"A": "z", "B": "a", "C": 1, "dt": "1/3"}, {"sample": None}),
    "feedthrough that is nominally zero": ({"A": "-a", "B": 1, "C": "b", "D": "z"}, {"delay": 1}),
    "diagonal E": ({"E": [["a", 0], [0, "b + 1"]], "A": [["-c", 1], ["z", -2]], "B": [1, "c"], "C": [1, 0]}, {}),
    "constant E": (
        {
            "E": [[2, 1, 1], [1, 3, 1], [1, 1, 5]],
            "A": [["-a", 1, 0], ["b", -1, 0], ["z", 0, "-c"]],
            "B": [1, 0, 0],
            "C": [1, 0, 0],
        },
        {},
    ),
    "aliases": ({"mass": CHAIN["M"], "stiffness": CHAIN["K"], "Cdamp": [["d*b", 0], [0, 0]], "force": ["a", 1]}, {}),
    "one mass": ({"m": "a", "k": "c", "damper": "b", "F": 1, "output": "d"}, {}),
    "rayleigh": (CHAIN | {"rayleigh": ["b/10", "d*a"]}, {}),
    "named rayleigh": (CHAIN | {"rayleigh": {"alpha": 0.5, "beta": "b"}}, {}),
    "constant rayleigh": (CHAIN | {"rayleigh": [0.1, "0.002"]}, {}),
    "massless": (CHAIN | {"M": [[0, 0], [0, "a"]]}, {}),
    "velocity": (CHAIN | {"Cp": [0, 1], "Cv": [0, "b"]}, {}),
    "rounded": (CHAIN | {"K": [["b + c", "-c"], ["-c*1.00000000000001", "c"]]}, {}),
    "half of K": (CHAIN | {"K": [["b + c", "-c"], [0, "c"]]}, {}),
    "a lookalike": (PLAIN | {"K": CHAIN["K"], "G": [["a", 0], [0, "d"]]}, {}),
    "two channels": (CHAIN | {"B": [[1, 0], [0, "a"]]}, {"kh": ["b/10", 0.25], "wh": "d*b"}),
    "modes": (
        {"modes": [{"freq_hz": "a", "damping": "b/10", "gain": "z"}, {"freq_hz": 9, "damping": 0, "gain": "c"}]},
        {},
    ),
    "rows of modes": ({"modes": [["a", "d", "c"], ["3*a", 0, 1]]}, {}),
    "units": ({"freq_khz": ["a/1000", "c/100"], "zeta_percent": "b", "residue": [1, "c"]}, {}),
    "rad/s": ({"modes": {"omega": ["a", "c + 5", 30], "zeta": ["b/10", "d", "d"], "gain": ["c", "-b", 2]}}, {}),
    "no unit": ({"modes": {"freq": ["a", "c + 5"], "zeta": "d", "gain": [1, "b"]}}, {}),
    "leading zeros": ({"num": [0, "z", "a"], "den": [0, "b", 1, "c"]}, {}),
    "biproper": ({"num": ["z", 1, "a"], "den": ["b", 1, "c"]}, {"delay": 1}),
    "delays": (CHAIN | {"delay_samples": "b"}, {"delay": "8*d"}),
    "nested": ({"rig": CHAIN, "Ts": 0.5}, {"kh": "1/c", "element": "projected"}),
    "arrays": ({"M": np.array(CHAIN["M"]), "K": np.array(CHAIN["K"], dtype=object), "B": (Fraction(1, 3), "b")}, {}),
}
LOOPS = {
    "every kind of block": loop_of(
        p=CHAIN | {"rayleigh": ["b", 0], "input": "lead + w", "delay": "b"},
        lead={"num": ["a", 1], "den": ["d", 1], "method": "tustin", "input": "g"},
        g={"gain": "z", "input": "2*h"},
        h={"kh": "b/2", "wh": "d", "input": "p"},
    ),
    "matrices": loop_of(
        p={"A": "-a", "B": [[1, "b"]], "C": "c", "D": [["z", 0]], "input": "g", "delay": 1},
        g={"gain": [["a"], ["1 - b"]], "input": "h"},
    ),
    "a constant": loop_of(p={"num": "a", "den": [1, "c"], "input": "g"}, g={"num": "b", "den": "c", "input": "h"}),
    "a system": loop_of(p={"system": CHAIN, "input": "h"}),
    "a tuple": loop_of(p={"system": (["a"], [1, "b", "c"]), "input": "h"}),
    "two readings": loop_of(p={"freq": ["a", 7], "zeta": 0.1, "gain": [1, "b"], "input": "h"}),
}


def plain(value, at):
    """The value with the expressions worked out by Python."""
    if isinstance(value, dict):
        return {key: item if key in WORDS else plain(item, at) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return plain(value.tolist(), at)
    if isinstance(value, list | tuple):
        return type(value)(plain(item, at) for item in value)
    if not isinstance(value, str):
        return value
    code = re.sub(r"(?<![\w.])[\d.]+", r"Fraction('\g<0>')", value).replace("^", "**")
    return eval(code, {"Fraction": Fraction, **at})


def meaning(loop):
    """The exact models, delays and gains in a loop. A plant and its controller count as two blocks."""

    def matrices(model):
        return model and (model.form, model.sample, {name: M for name, M in model.matrices.items() if name != "P"})

    if isinstance(loop, PlantLoop):
        controller, p = loop.controller, loop.plant.channels
        elements = tuple((kh, wh, controller.element) for kh, wh in zip(controller.kh, controller.wh, strict=True))
        return [(matrices(loop.plant), [[0] * p] * p, controller.delay, ()), (None, np.eye(p).tolist(), 0, elements)]
    return [
        (matrices(block.model), [[Fraction(str(x)) for x in row] for row in block.feedthrough.tolist()], *timing)
        for block in loop.diagram.blocks.values()
        for timing in [(block.delay, block.elements)]
    ]


def loops(read):
    return [read.loop, *(doubt.other for doubt in read.others)]


def require_agreement(source, options, seed):
    parametric = pickle.loads(pickle.dumps(subject(source | {"parameters": RANGES}, **options))).parametric
    draw = random.Random(seed)
    for free in (list(parametric.box), draw.sample(list(parametric.box), 1)):
        tables = parametric.tables(free)
        spans = {name: parametric.box[name] for name in free}
        values = {name: low + (high - low) * Fraction(draw.randint(1, 96), 97) for name, (low, high) in spans.items()}
        every = {name: span.middle for name, span in parametric.box.items()} | values
        expected = list(map(meaning, loops(subject(plain(source, every), **plain(options, every)))))
        assert [meaning(diagrams.loop(plain(table, values))) for table in tables] == expected
        assert list(map(meaning, loops(parametric.at(values)))) == expected


@pytest.mark.parametrize("name", PLANTS)
def test_plants(name):
    require_agreement(*PLANTS[name], seed=1)


@pytest.mark.parametrize("name", LOOPS)
def test_loops(name):
    require_agreement(LOOPS[name], {}, seed=2)


@pytest.mark.parametrize("seed", range(20))
def test_random_files(seed):
    draw = random.Random(seed)

    def positive():
        x, y = draw.choices("abcd", k=2)
        return draw.choice([x, f"{x} + {y}", f"{x}*{y}", f"{x}/({y} + 1)", f"0.3*{x}^2", f"2*({x} + 1)", 1, "0.5"])

    def matrix(rows, columns):
        return [[draw.choice([positive(), "z", "a - c", 0]) for _ in range(columns)] for _ in range(rows)]

    n = draw.randint(2, 3)
    diagonal = [[positive() if i == j else 0 for j in range(n)] for i in range(n)]
    K = [[f"{positive()}" for _ in range(n)] for _ in range(n)]
    source = draw.choice(
        [
            {"A": matrix(n, n), "B": [1, *matrix(1, n - 1)[0]], "C": [["a"] * n], "E": diagonal},
            {"mass": diagonal, "K": K, "Bu": ["b"] * n, "rayleigh": [positive(), positive()]},
            {"omega": [positive() for _ in range(n)], "zeta": "d", "gain": [positive() for _ in range(n)]},
            {"num": matrix(1, n)[0], "den": ["c", *matrix(1, n)[0]]},
        ]
    )
    require_agreement(source, {"kh": positive(), "delay": draw.randint(0, 1)}, seed)


def test_the_users_own_text_is_kept_and_what_is_not_free_is_a_number():
    parametric = subject(PAPER | {"parameters": TOLERANCES}).parametric
    assert parametric.tables(parametric.box)[0]["blocks"]["plant"]["K"] == PAPER["K"]
    plant = parametric.tables(["m2"])[0]["blocks"]["plant"]
    assert (plant["M"], plant["K"]) == ([["1/25", "0"], ["0", "m2"]], [["3", "-1"], ["-1", "1"]])


def test_a_division_that_cancels_is_among_the_expressions():
    parametric = subject({"A": "-z/z", "B": "a", "C": 1, "parameters": {"z": [-1, 2], "a": 1}}).parametric
    assert "-z/z" in parametric.expressions and "z" in parametric.box


def test_a_delay_that_must_be_whole_is_varied_too():
    source = {"A": "z", "B": 1, "C": 1, "delay_samples": "n", "parameters": {"z": [0, 0.5], "n": 2}}
    delay = blocks(source, also=["delay"], **DISCRETE)["plant"]["delay"]
    assert plain(delay, {"n": 3, "delay": 4}) == 7
    loop = loop_of(p=PLAIN | {"input": "h"})
    assert blocks(loop, also=["h.delay"])["h"]["delay"] == "h.delay"


def test_a_fixed_parameter_of_zero_is_varied():
    plant = blocks(PLAIN | {"rayleigh": [0, "beta"], "parameters": {"beta": 0}})["plant"]
    assert plain(plant["D"], {"beta": 2}) == [[6, -2], [-2, 2]]


def test_another_reading_that_cannot_be_written_is_none():
    read = subject({"M": "m", "K": 3, "B": 1, "damping": 0.1, "parameters": {"m": [1, 2]}})  # A ratio needs a root.
    assert [table is None for table in read.parametric.tables(["m"])] == [False, True]


@pytest.mark.parametrize(
    ("source", "options", "named"),
    [
        (PAPER | {"parameters": TOLERANCES | {"m1": [0, 0.08]}}, {}, "m1 = 0,"),
        (PAPER | {"parameters": TOLERANCES | {"m1": [-0.1, 0.1]}}, {}, "m1 = "),
        ({"num": 1, "den": ["e", 1, 1], "parameters": {"e": [0, 1]}}, {}, "e = 0"),
        (PLAIN | {"parameters": {"g": [-1, 3]}}, {"kh": "g"}, "g = -1"),
        (PLAIN | {"parameters": {"g": [0, 2]}}, {"kh": "1/g"}, "g = 0"),
        (PLAIN | {"delay_samples": "t", "parameters": {"t": [-1, 3]}}, {}, "t = -1"),
        ({"A": -1, "B": 1, "C": 1, "D": "z", "parameters": RANGES}, {}, "z = "),
        ({"omega": 2, "zeta": 0.1, "gain": "g", "parameters": {"g": [-1, 3]}}, {}, " g "),
        ({"E": [["a", "b"], ["b", "c"]], "A": -np.eye(2), "B": [1, 0], "C": [1, 0], "parameters": RANGES}, {}, "E"),
        ((["a"], [1, 0.5], "b"), {"sample": None, "parameters": {"a": 1, "b": [1, 2]}}, "as \\(A, B, C\\)|period"),
    ],
)
def test_what_cannot_be_written_over_the_box_is_refused(source, options, named):
    with pytest.raises(api.InputError, match=named):
        blocks(source, **options)


def test_an_error_at_a_point_names_its_values():
    with pytest.raises(api.InputError, match=r"singular.*m1 = 0, m2 = 0,"):
        subject(PAPER | {"parameters": TOLERANCES}).parametric.at({"m1": Fraction(0), "m2": Fraction(0)})
