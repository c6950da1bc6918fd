"""A plant that is not linear, and to which the results of `nonlinear` apply.

A damped point with no mass hangs on a spring, and from x = 0 on it also presses a stop. So the force is x + max(x, 0).
In each step it moves by half of the force that the input u leaves unbalanced, and the output is its position.
"""

from fractions import Fraction
from typing import Any

from higs import (
    Abbreviation,
    Formula,
    Proof,
    System,
    all_of,
    claim,
    exponentially_stable,
    implies,
    maximum,
    mimo,
    scalars,
    where,
)
from higs.advanced import axioms, definite_function, negative_imaginary, term
from higs.siso import HIGS, SECTOR, WH_POSITIVE, kh, s, s_next, t, u, wh

from . import nonlinear

x, x_next = scalars("x x_next")
GAIN = Fraction(1, 2)
f = Abbreviation("f", [x, u], x + (u - x - maximum(x, 0)) / 2)
h = Abbreviation("h", [x], x)
V = Abbreviation("V", [x], (x**2 + maximum(x, 0) ** 2) / 2)
VALUES: dict[str, Any] = {"f": f, "h": h, "V": V, "K": GAIN, "Omega": wh, "a": Fraction(1, 8), "b": 2, "c": 256, "N": 2}
LOOP = System(
    "the HIGS loop with a stop", [x, s], [x_next, s_next], where(HIGS, kh=GAIN, e=x) & (x_next == f(x, s_next))
)


def of_the_stop(formula: Formula) -> Formula:
    """The formula for this plant, with one channel and k_h = ½."""
    return where(formula, n=1, p=1, **VALUES)


@claim(negative_imaginary(f, h) & (f(1, 0) + f(-1, 0) != 2 * f(0, 0)))
def stop_is_nonlinear_ni(pf: Proof) -> None:
    """The plant with a one-sided stop is NI by Definition 1, and its step is not affine."""
    pf.qed(pf.have(definite_function(V)), pf.use("stop-meets-the-hypotheses"), witness=[V])


@claim(all_of(*(of_the_stop(each.formula) for each in (nonlinear.BASIS[0], nonlinear.FLOOR, nonlinear.CEILING))))
def stop_meets_the_hypotheses(pf: Proof) -> None:
    """The spring's and the stop's energy satisfies (2), and with k_h = ½ its W lies between |z|²/8 and 2|z|²."""
    pf.qed(*(pf.have(part) for part in pf.goal.args))


ONE_CHANNEL = where(mimo.MULTI_SECTOR, p=1, K=kh, Omega=wh)


@claim(implies(SECTOR, ONE_CHANNEL) & implies(kh > 0, where(mimo.GAINS_POSITIVE.formula, K=kh)))
def one_channel_is_a_case(pf: Proof) -> None:
    """With one channel, the conditions on each channel are the paper's own."""
    pf.qed(pf.axiom(axioms.unit(where(mimo.i, p=1)), "a channel is a unit vector"))


GENERAL = nonlinear.LOOP.where(n=1, p=1, f=f, h=h, K=GAIN, Omega=wh)


@claim(exponentially_stable(GENERAL), given=[WH_POSITIVE])
def stop_loop_is_stable(pf: Proof) -> None:
    """With k_h = ½ and any ω_h > 0, each element with the sector property stabilises the plant with a stop."""
    xs, ss = GENERAL.runs
    with pf.suppose(GENERAL.trajectory) as run:
        step = pf.have(xs[t + 1] == f(xs[t], ss[t + 1]), run(t))
        revealed = pf.have(of_the_stop(nonlinear.REVEALS), step)
    window = pf.have(of_the_stop(nonlinear.WINDOW.formula), revealed)
    diagonals = [
        pf.have(where(mimo.GAINS_POSITIVE.formula, K=gain), pf.use("one-channel-is-a-case", kh=gain), WH_POSITIVE)
        for gain in (GAIN, wh)
    ]
    pf.qed(pf.use("nonlinear-stability", pf.use("stop-meets-the-hypotheses"), window, *diagonals, **VALUES))


@claim(exponentially_stable(LOOP), given=[WH_POSITIVE])
def stop_with_higs_is_stable(pf: Proof) -> None:
    """With k_h = ½ and any ω_h > 0, the HIGS stabilises a nonlinear spring that meets a stop."""
    at = {"kh": term(GAIN), "s": GENERAL.runs[1][t], "e": GENERAL.runs[0][t], "s_next": GENERAL.runs[1][t + 1]}
    pf.transfer(
        pf.goal,
        pf.use("stop-loop-is-stable"),
        pf.use("sector-property", WH_POSITIVE, **at),
        pf.use("one-channel-is-a-case", **at),
    )
