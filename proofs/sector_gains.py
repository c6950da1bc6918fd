"""Why one form for the whole sector bounds a gain, for any number of elements of either kind, cascades included.

The inequalities are forms in ξ, from which the rows Z, Z_Δ and W read the state, the elements' step and the next input.
"""

from itertools import combinations

from higs import Hypothesis, Proof, Term, all_of, claim, exists, eye, forall, implies, named, scalars, variable, where
from higs.advanced import Example, inequalities, term, value
from higs.mimo import FREQUENCIES_POSITIVE, K, Omega, entry, i, positive_diagonal, s, s_next, x, x_next
from higs.siso import t

from .accounts import (
    BOUNDS,
    COVERS,
    KEPT,
    PRICES,
    WIRE,
    G,
    Ls,
    Y,
    at_rest,
    conclude,
    direct,
    from_rest,
    into,
    out_of,
    paid,
    responds,
    unforced,
    ws,
    ys,
)
from .cascades import CASCADE, INPUT, MIXED, D, has_sector_property
from .certificates import CHANNELS, LOOP, STACKED, Js, Jx, Lambda, X, stacked_state
from .channels import summed

Z, Z_step, W = ROWS = variable("Z", "m", "d"), variable("Z_Delta", "p", "d"), variable("W", 1, "d")
xi, Pi = variable("xi", "d"), variable("Pi", "p", "p")
(w_next,) = scalars("w1")
z, z_next, move = named("z", Jx @ x + Js @ s), named("z⁺", Jx @ x_next + Js @ s_next), named("Δ", s_next - s)


def known(multiplier: Term) -> Term:
    return named("sector", term(inequalities.in_sector(LOOP, D, Js, K, Omega, multiplier, Z, Z_step)), multiplier)


NOW, MOVED = Z.T @ (X @ Z), named("M", LOOP.F @ Z + LOOP.E @ Z_step)
OUTPUT = inequalities.covers_output(NOW, G.T @ Z, Y @ MOVED, PRICES, known(Pi))
STEP = inequalities.covers_form(inequalities.account_after(NOW, W, Y @ MOVED, PRICES), X, MOVED + G @ W, known(Lambda))
APART = Hypothesis(
    "separate-entries",
    all_of(*(M @ M.T == eye(M.shape[0]) for M in ROWS), *(M @ N.T == 0 for M, N in combinations(ROWS, 2))),
)
INEQUALITIES = Hypothesis(
    "sector-gain-inequalities",
    all_of(
        positive_diagonal(Pi),
        positive_diagonal(Lambda),
        forall(xi, value(OUTPUT, xi) >= 0),
        forall(xi, value(STEP, xi) >= 0),
    ),
)
READS = all_of(Z @ xi == z, Z_step @ xi == move)
EXAMPLE: dict[str, Example] = WIRE | dict.fromkeys(["K", "Omega", "Lambda", "Pi"], 1) | {"D": 0, "kind": 0, "bound": 2}
EXAMPLE |= {
    "X": [[1, 0, 0], [0, 0, 0], [0, 0, 1]],
    "Z": [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 1, 0, 0]],
    "Z_Delta": [[0, 0, 0, 1, 0]],
    "W": [[0, 0, 0, 0, 1]],
}


@claim(implies(all_of(CASCADE.step, READS, positive_diagonal(Lambda)), value(known(Lambda), xi) >= 0), given=CHANNELS)
def sector_form(pf: Proof) -> None:
    """No step of elements with the sector property makes the sector's form negative."""
    e = named("e", INPUT)
    sigma = named("σ", K @ e - s)
    first, second = (Omega + K) @ move - Omega @ sigma, sigma - move
    scaled = [pf.use("diagonal-entries", v=v) for v in (move, e)]
    scaled += [pf.use("diagonal-entries", FREQUENCIES_POSITIVE, K=Omega, v=v) for v in (move, sigma)]
    with pf.suppose(pf.goal.args[0]) as given:
        each = pf.have(entry(first) * entry(second) >= 0, pf.have(CASCADE.step.args[0], given)(i), *scaled)
        weights = pf.use("diagonal-entries", pf.have(positive_diagonal(Lambda), given), K=Lambda, v=second)
        total = summed(pf, [(first, Lambda @ second)], each, weights)
        same = pf.have(value(known(Lambda), xi) == first.T @ (Lambda @ second), pf.have(READS, given), STACKED)
        pf.have(pf.goal.args[1], total, same)


y = out_of @ x_next
SHOWN = y**2 <= value(X, z) + direct * (into.T @ x) ** 2
FALLS = value(X, z_next + G * w_next) <= paid(value(X, z), w_next, y)
GIVEN = [*CHANNELS, APART, INEQUALITIES]


@claim(implies(CASCADE.step, SHOWN & FALLS), given=GIVEN, example=EXAMPLE)
def sector_account(pf: Proof) -> None:
    """The two inequalities make zᵀXz cover the output, and rise by no more than the account does."""
    stacked = Z.T @ z + Z_step.T @ move + W.T * w_next
    with pf.suppose(CASCADE.step) as step:
        entries = READS & (W @ xi == w_next)
        reads = pf.obtain(
            [xi], pf.have(exists(xi, entries), pf.have(where(entries, xi=stacked), APART), witness=[stacked])
        )
        moved = pf.have(MOVED @ xi == z_next, reads, pf.have(CASCADE.step.args[1], step), STACKED)
        ports = pf.have((Y @ MOVED @ xi == y) & (G.T @ Z @ xi == into.T @ x), moved, reads, STACKED)
        proved = []
        for goal, form, multiplier in ((SHOWN, OUTPUT, Pi), (FALLS, STEP, Lambda)):
            diagonal = pf.have(positive_diagonal(multiplier), INEQUALITIES)
            sector = pf.have(
                value(known(multiplier), xi) >= 0, pf.use("sector-form", Lambda=multiplier), step, reads, diagonal
            )
            smaller, larger = goal.args
            same = pf.have(value(form, xi) == larger - smaller - value(known(multiplier), xi), reads, moved, ports)
            proved.append(pf.have(goal, pf.have(forall(xi, value(form, xi) >= 0), INEQUALITIES)(xi), same, sector))
        pf.have(SHOWN & FALLS, *proved)


@claim(implies(from_rest(MIXED), BOUNDS), given=GIVEN, example=EXAMPLE)
def sector_gain_rule(pf: Proof) -> None:
    """One form with two diagonal multipliers bounds the l2 or the peak gain of any cascade of either element."""
    now, state, sector = unforced(MIXED), stacked_state(MIXED), has_sector_property(pf)
    lemma = pf.use("sector-account", **now, w1=ws[t + 1])
    with pf.suppose(from_rest(MIXED)) as run:
        law, holds, reads = (pf.have(part, run(t)) for part in responds(MIXED).args)
        elements, plant = lemma.formula.args[0].args
        channel = sector(now["s"], where(INPUT, x=now["x"], s_next=now["s_next"]), now["s_next"], i)
        each = pf.have(elements, channel, pf.have(law.formula.args[0], law)(i))
        step = pf.have(lemma.formula.args[1], lemma, each, pf.have(plant, law))
        form = named("V", value(X, state(t)), t)
        same = pf.have(where(FALLS.args[0], **now, w1=ws[t + 1]) == where(form, t=t + 1))
        falls = pf.have(where(form, t=t + 1) <= paid(form, ws[t + 1], ys[t]), step, same, reads)
        shown = pf.have(ys[t] ** 2 <= form + direct * ws[t] ** 2, step, holds, reads)
        start = pf.have(where(form, t=0) == 0, pf.have(at_rest(MIXED), run))
        with pf.suppose(KEPT) as kept:
            below = pf.induction(forall(t, form <= Ls[t]), start, falls, kept(t))
            always = pf.have(forall(t, COVERS), below(t), shown)
        conclude(pf, always)
