"""An account that covers the output bounds the l2 gain or the peak gain. Nothing here is about HIGS.

The loop starts at rest, a step before the input does. An entry of its state holds the input w, and each step adds
the next one there. The output y is an entry of the state that the step would reach without that.
"""

from higs import (
    Abbreviation,
    Fact,
    Formula,
    Proof,
    System,
    Term,
    all_of,
    claim,
    forall,
    implies,
    named,
    scalars,
    sequence,
    time,
    total,
    variable,
    where,
)
from higs.advanced import Example, inequalities, term
from higs.siso import t

from .certificates import Jx
from .runs import lists

PRICES = rate, supply, charge, direct = inequalities.Prices(*scalars("rate supply charge direct"))
bound, top = scalars("bound top")
ws, ys, Ls, j = sequence("w_in"), sequence("y_out"), sequence("L"), time("j")
into, out_of = variable("b_w", "n"), variable("c_y", 1, "n")
G, Y = named("G", Jx @ into), named("Y", out_of @ Jx.T)  # the same, in the stacked state


def unforced(system: System) -> dict[str, Term]:
    """The step at time t, without the input that it adds."""
    now = system.at(t)
    return now | {"x_next": now["x_next"] - into * ws[t + 1]}


def at_rest(system: System) -> Formula:
    return all_of(*(run[0] == 0 for run in system.runs))


def responds(system: System) -> Formula:
    """At time t the system takes its step, an entry of its state is the input, and y is the output."""
    now = unforced(system)
    return all_of(where(system.step, **now), ws[t] == into.T @ now["x"], ys[t] == out_of @ now["x_next"])


def from_rest(system: System) -> Formula:
    """The sequences are the system's response to the input."""
    return named(f"w drives {system.name} from rest", at_rest(system) & forall(t, responds(system)))


# The output is the input, which is one pulse in every three steps. The element is wired to nothing.
PULSES = lists(w_in=[0, 1, 0], y_out=[0, 1, 0], x=[[[0], [0]], [[1], [0]], [[0], [1]]], s=[0])
WIRE: dict[str, Example] = PULSES | {
    "A": [[0, 0], [1, 0]],
    "B": [[0], [0]],
    "C": [[0, 0]],
    "b_w": [[1], [0]],
    "c_y": [[0, 1]],
    "J_x": [[1, 0], [0, 1], [0, 0]],
    "J_s": [[0], [0], [1]],
    "direct": 0,
    "top": 1,
}


def paid(level: Term, w_next: Term, y: Term) -> Term:
    """The account after one step."""
    return term(rate**2 * level + supply * w_next**2 - charge * y**2)


KEPT = (Ls[0] >= 0) & forall(t, Ls[t + 1] >= paid(Ls[t], ws[t + 1], ys[t]))
COVERS = ys[t] ** 2 <= Ls[t] + direct * ws[t] ** 2
COVERED = forall(t, COVERS)


def priced(prices: inequalities.Prices) -> Formula:
    chosen = [mine == term(theirs) for mine, theirs in zip(PRICES, prices, strict=True) if mine is not theirs]
    return all_of(*chosen, direct >= 0, direct <= bound**2)


FOR_L2 = named("the prices are for l2", priced(inequalities.l2_prices(bound, direct)))
FOR_PEAK = named(
    "the prices are for the peak", all_of(priced(inequalities.peak_prices(bound, direct, rate)), rate >= 0, rate < 1)
)
L2 = forall(t, total(j, t, ys[j] ** 2) <= bound**2 * total(j, t, ws[j] ** 2))
SMALL, PEAK = forall(t, ws[t] ** 2 <= top**2), forall(t, ys[t] ** 2 <= bound**2 * top**2)
BOUNDS = named("the gain is within the bound", implies(FOR_L2, L2) & implies(FOR_PEAK & SMALL, PEAK))
balance = Abbreviation("balance", [t], supply * total(j, t + 1, ws[j] ** 2) - total(j, t, ys[j] ** 2))
ceiling = Abbreviation("ceiling", [t], (bound**2 - direct) * top**2)


@claim(
    implies(FOR_L2, where(KEPT & implies(COVERED, L2), L=balance)), example=lists(w_in=[1], y_out=[1]) | {"bound": 1}
)
def l2_account(pf: Proof) -> None:
    """At the prices for l2, the balance of the energies is an account. If it covers the output, it bounds Σy²."""
    kept, bounded = pf.goal.args[1].args
    positive = pf.induction(forall(t, total(j, t, ws[j] ** 2) >= 0))
    with pf.suppose(FOR_L2) as prices:
        with pf.suppose(bounded.args[0]) as covered:
            sums = pf.induction(L2, pf.have(where(L2.args[1], t=t + 1), covered(t), positive(t), prices))
        pf.have(kept & bounded, *(pf.have(part, prices) for part in kept.args), sums)


@claim(implies(FOR_PEAK & SMALL, where(KEPT & implies(COVERED, PEAK), L=ceiling)), example=PULSES)
def peak_account(pf: Proof) -> None:
    """At the prices for the peak, a bounded input has a constant account. If that covers the output, it bounds y²."""
    kept, bounded = pf.goal.args[1].args
    with pf.suppose(FOR_PEAK & SMALL) as given:
        prices, small = pf.have(FOR_PEAK, given), pf.have(SMALL, given)
        with pf.suppose(bounded.args[0]) as covered:
            peaks = pf.have(PEAK, covered(t), small(t), prices)
        pf.have(kept & bounded, *(pf.have(part, prices, small(t + 1)) for part in kept.args), peaks)


def conclude(pf: Proof, always: Fact) -> Fact:
    """The bounds, from the fact that an account which is kept covers the output."""
    every = pf.have(forall(Ls, implies(KEPT, COVERED)), always)
    return pf.have(BOUNDS, every(balance), every(ceiling), pf.use("l2-account"), pf.use("peak-account"))
