"""Why one quadratic form that is negative somewhere, and falls at a rate of 1 or more, proves a loop unstable.

The inequality is that of `multiplier-rule`. The two vertices of `certificate-rule` would not do: they rest on
convexity, which needs X ⪰ 0.
"""

from higs import (
    Fact,
    Formula,
    Hypothesis,
    Proof,
    System,
    Term,
    all_of,
    asymptotically_stable,
    claim,
    exists,
    forall,
    implies,
    square,
)
from higs.advanced import Example, size, value
from higs.mimo import MULTI_LOOP, SECTOR_LOOP, C, i, s, x
from higs.siso import t

from .certificates import CHANNELS, EXAMPLE, MULTIPLIER, STACKED, Js, Jx, X, b, form, rate, stacked_state
from .channels import each_channel
from .schemes import not_attractive, r

RUNS = xs, ss = SECTOR_LOOP.runs
DEPTH = value(X, Jx @ x + Js @ s)
NEGATIVE = Hypothesis("negative-somewhere", (rate >= 1) & (DEPTH < 0))
GROWS = forall(t, b * size(RUNS, t) >= -((rate**2) ** t) * form(0))
GROWING: dict[str, Example] = EXAMPLE | {"A": 2, "B": 0, "C": 0, "X": [[-2, 0], [0, 1]], "rate": 2, "Lambda": 2}


def grows_where_negative(system: System) -> Formula:
    """|z_t|² is at least a multiple of −rate²ᵗ·z₀ᵀXz₀ on every trajectory."""
    return exists(b, (b > 0) & forall(RUNS, implies(system.trajectory, GROWS)))


def growth_from_fall(pf: Proof, system: System, lemma: Fact) -> None:
    """Prove `grows_where_negative` from a lemma that the form falls along the system's trajectories."""
    state = stacked_state(system)(t)
    bound = pf.obtain([b], pf.use("form-bound", X=-X))
    length = pf.have(square(state) == size(RUNS, t), STACKED)
    with pf.suppose(system.trajectory) as run:
        falls = pf.have(lemma.formula.args[1], lemma, run)
        below = pf.induction(forall(t, form(t) <= (rate**2) ** t * form(0)), falls(t))
        grows = pf.have(GROWS, below, bound(state), length)
    pf.qed(pf.have(b > 0, bound), grows, witness=[b])


def unstable_from_growth(pf: Proof, system: System, starts: str, wider: System, lemma: Fact, sector: Fact) -> None:
    """The system is not stable, if `sector` makes its steps those of `wider`, which `grows_where_negative`."""
    growth, powers = pf.obtain([b], lemma), pf.use("powers-stay-large", rho=rate**2)
    large = pf.have(powers.formula.args[1], powers, NEGATIVE)

    def floor(run: Fact) -> tuple[Term, Fact]:
        moves = pf.have(system.trajectory, run)
        inside = pf.transfer(wider.trajectory, moves, sector)
        first = pf.have(form(0) == r**2 * DEPTH, pf.have((xs[0] == r * x) & (ss[0] == r * s), run))
        signs, least = pf.have(all_of(r > 0, b > 0, DEPTH < 0), run, growth, NEGATIVE), -(r**2) * DEPTH / b
        grows = pf.have(GROWS, growth(xs, ss), inside)
        return least, pf.have((least > 0) & forall(t, size(RUNS, t) >= least), grows, large, first, signs)

    not_attractive(pf, system, [x, s], starts, floor)


@claim(grows_where_negative(SECTOR_LOOP), given=[*CHANNELS, MULTIPLIER], example=EXAMPLE)
def multiplier_growth(pf: Proof) -> None:
    """Where zᵀXz starts negative, |z_t|² stays above a multiple of rate²ᵗ, for any sector elements."""
    growth_from_fall(pf, SECTOR_LOOP, pf.use("multiplier-step"))


@claim(~asymptotically_stable(MULTI_LOOP), given=[*CHANNELS, MULTIPLIER, NEGATIVE], example=GROWING)
def multiplier_growth_rule(pf: Proof) -> None:
    """With a rate of 1 or more and a form that is negative somewhere, the multi-HIGS loop is not stable."""
    sector = each_channel(pf)(ss[t], C @ xs[t], ss[t + 1], i)
    unstable_from_growth(pf, MULTI_LOOP, "multi-trajectories", SECTOR_LOOP, pf.use("multiplier-growth"), sector)
