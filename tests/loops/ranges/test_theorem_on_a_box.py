"""Each hypothesis of the theorem on a box, from both sides. Most of the faults are absent at the box's centre."""

import pytest
from small_families import HAIR, diagonal, diagram, mass, over

from higs.loops.checking import box_theorem

CHAIN = {"M": diagonal(1, 1), "K": [[3, -1], [-1, 1]], "B": [0, 1]}
PAIR = {"M": diagonal(1, 1), "K": diagonal(2, 3), "B": [1, 1]}
BOTH = PAIR | {"B": diagonal(1, 1), "D": diagonal(1, 1)}
DIP = "(a - 0.37)^2"


def modes(*rows):
    return {"modes": [dict(zip(("freq_hz", "damping", "gain"), row, strict=True)) for row in rows]}


def applies(table, a):
    return box_theorem.applies(over(table, a=a))


# A loop, a range of a in which the theorem applies, and one in which it must not. The Nyquist frequency is 5 Hz.
EDGES = {
    "gain limit": (diagram(mass(K="a")), (0.4 + 1e-12, 2), (0.4, 2)),
    "gain limit inside": (diagram(mass(K=f"0.399 + {DIP}")), (0.41, 1), (0, 1)),
    "gain and plant": (diagram(mass(K="1 + a"), {"kh": "2*a"}), (0.1, 1 - HAIR), (0.1, 1)),
    "gain of a fixed plant": (diagram(mass(), {"kh": "a"}), (0.1, 1 - HAIR), (0.1, 1)),
    "gain of a fixed plant inside": (diagram(mass(), {"kh": f"1.001 - {DIP}"}), (0.9, 1), (0, 1)),
    "gain with no bound": (diagram(mass(), {"kh": f"1/(0.9 + 99*{DIP})"}), (0.9, 1), (0, 1)),
    "second gain of a fixed plant": (diagram(BOTH, {"kh": [1, "a"]}), (1, 3 - HAIR), (1, 3)),
    "second gain": (diagram(BOTH | {"K": diagonal(2, "a")}, {"kh": [0.5, 1]}), (1 + HAIR, 3), (1, 3)),
    "no integrator": (diagram(mass(), {"wh": "a"}), (HAIR, 9), (0, 9)),
    "no second integrator": (diagram(BOTH, {"kh": [1, 1], "wh": [1, "a"]}), (HAIR, 9), (0, 9)),
    "sensor's sign": (diagram(mass(C="a")), (HAIR, 2), (-HAIR, 2)),
    "sensor's size": (diagram(mass(C="a", B=2)), (1, 1.25 - 1e-12), (1, 1.25)),
    "negative damping": (diagram(mass(D="a")), (0, 1), (-HAIR, 1)),
    "negative damping inside": (diagram(mass(D=f"{DIP} - 0.001")), (0.5, 1), (0, 1)),
    "aliased mass": (diagram(mass(D=0, K="a")), (1, 986.96), (1, 986.96044011)),
    "aliased light mass": (diagram(mass(D=0, M="a", K=98.696)), (0.1, 1), (0.0999999, 1)),
    "aliased where undamped": (diagram(mass(D="a", K=2000)), (HAIR, 1), (0, 1)),
    "cut chain": (diagram(CHAIN | {"K": [[3, "a"], ["a", 2]]}), (0.1, 1), (-0.3, 1)),
    "lost input": (diagram(mass(D=0, B="a")), (0.1, 1), (-0.3, 1)),
    "coupling that a mass cancels": (
        diagram(CHAIN | {"M": [[1, "a"], ["a", 1]], "K": [[3, -1], [-1, 2]]}),
        (0, 0.5),
        (-0.4, 0.5),
    ),
    "damper on the hidden mass": (diagram(PAIR | {"B": [1, 0], "D": diagonal(0, "a")}), (HAIR, 1), (0, 1)),
    "mode's gain limit": (diagram(modes((1, 0.1, "a"), (2, 0.1, 4))), (0, 97.696), (0, 97.69605)),
    "mode's frequency": (diagram(modes(("a", 0.1, 98.696))), (1, 99), (0.999999, 99)),
    "mode with no bound": (diagram(modes((f"0.05 + 9*{DIP}", 0.1, 1))), (0.9, 1), (0, 1)),
    "rigid mode": (diagram(modes((1, 0.1, 1), ("a", 0.1, 0))), (HAIR, 1), (0, 1)),
    "mode's damping": (diagram(modes((1, "a", 1))), (0, 1), (-HAIR, 1)),
    "mode's sign": (diagram(modes((1, 0.1, "a"))), (0, 1), (-HAIR, 1)),
    "undriven mode": (diagram(modes((1, 0, "a"))), (HAIR, 1), (0, 1)),
    "one undriven mode": (diagram(modes((2, 0, 1), (1, 0, "a"))), (HAIR, 1), (0, 1)),
    "aliased mode": (diagram(modes(("a", 0, 1))), (1, 5 - HAIR), (1, 5)),
    "aliased mode inside": (diagram(modes(("a", 0, 1))), (3, 4), (3, 6)),
    "crossing modes": (diagram(modes(("a", 0, 1), (2, 0, 1), (4, 0, 1))), (2 + HAIR, 3), (1.9, 3)),
}
ALWAYS = {
    "scaled modes": diagram(PAIR | {"K": diagonal("2*a", "3*a"), "M": diagonal("1/a", "1/a")}),
    "gyroscopic with losses": diagram(PAIR | {"D": [["a", 5], [-5, 1]]}),
    "gains that cancel": diagram(
        mass(K="a", input="g"), f={"gain": "a", "input": "h"}, g={"gain": "1/a", "input": "f"}
    ),
    "long chain": diagram(
        {
            "M": diagonal(1, "a", 1, 1),
            "K": [[4, 0, -1, -1], [0, 4, 0, -1], [-1, 0, 4, 0], [-1, -1, 0, 4]],
            "B": [0, 1, 0, 0],
        }
    ),
    "fixed transfer function": diagram({"num": [1], "den": [1, 1, 4]}, {"kh": "a"}),
    "modes that cross, one damped": diagram(modes(("a", 0, 1), (1.2, 0.1, 1))),
}
NEVER = {
    "colocated only at the centre": diagram(PAIR | {"D": diagonal(1, 1), "C": [1, "a/1.5"]}),
    "gain of 1 only at the centre": diagram(mass(K="a", input="g"), g={"gain": "a/1.5", "input": "h"}),
    "that gain and a fixed plant": diagram(mass(), {"input": "g"}, g={"gain": "a/1.5", "input": "y"}),
    "gains that cancel, and a fixed plant": diagram(
        mass(K=0.3, input="g"), {"kh": "a"}, f={"gain": "a", "input": "h"}, g={"gain": "1/a", "input": "f"}
    ),
    "negative feedback": diagram(mass(K="a", input="-h")),
    "delay": diagram(mass(K="a", delay=1)),
    "delay of a fixed plant": diagram(mass(delay=1), {"wh": "a"}),
    "delay from zero": diagram(mass(delay="a - 1")),
    "late HIGS": diagram(mass(K="a"), {"delay": 1}),
    "cascade": diagram(mass(input="k"), k={"kh": 0.1, "wh": "a", "input": "h"}),
    "state space": diagram({"A": "a", "B": 1, "C": 1}),
    "negative mass": diagram(mass(M="-a")),
    "asymmetric springs": diagram(PAIR | {"K": [[2, "a - 1.5"], [0, 3]], "D": diagonal(1, 1)}),
    "gyroscopic": diagram(CHAIN | {"D": [[0, "a"], ["-a", 0]]}),
    "modes that meet inside": diagram(PAIR | {"K": diagonal("a", 1.3), "B": [0.1, 0.1]}),
    "masses that meet inside": diagram(PAIR | {"M": diagonal("a", 1.8)}),
    "scaled hidden mode": diagram(PAIR | {"K": diagonal("2*a", "2*a")}),
    "one mass of three hidden": diagram(
        {"M": diagonal("a", 1, 1), "K": [[2, 0, 0], [0, 3, -1], [0, -1, 2]], "B": [0, 0, 1]}
    ),
}


@pytest.mark.parametrize("name", EDGES)
def test_a_hypothesis_from_both_sides(name):
    table, good, bad = EDGES[name]
    assert applies(table, good)
    assert not applies(table, bad)


@pytest.mark.parametrize("name", [*ALWAYS, *NEVER])
def test_the_structure_of_the_loop(name):
    assert applies((ALWAYS | NEVER)[name], (1, 2)) == (name in ALWAYS)
