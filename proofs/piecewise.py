"""Why a piecewise quadratic certificate proves decay or growth, for any plant and edges of any length.

The rules are proved once, for any loop whose steps are in a table of cones, and then applied to both elements.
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
    exponentially_stable,
    forall,
    implies,
    semidefinite,
    square,
    time,
    where,
)
from higs.advanced import decays, inequalities, model, size, term, value
from higs.siso import s, ss, t, x, xs

from .cones import ELEMENT, z
from .edges import a, rate, swell
from .runs import EDGES, FLOORS, POSITIVE, RUNS_BEGIN, SWELLS, I, X, b, letter, level, longest, ready, starts
from .schemes import not_attractive, r
from .tables import AT_REST, DECAYING, GROWING, LOOPS, ONE_CHANNEL, SIGNS, TABLE_LOOP, TABLES, on_track, stays_in_table

u, n = time("u"), time("j")
RUNS = TABLE_LOOP.runs
CEILINGS = Hypothesis("ceilings", all_of(b > 0, rate >= 0, rate < 1, forall(letter, semidefinite(b * I - X[letter]))))
DEPTHS = Hypothesis("depths", (b > 0) & forall(letter, semidefinite(inequalities.above_floor(X[letter], I, -b))))
WITNESS = Hypothesis("negative-start", all_of(rate >= 1, s >= 0, level < 0, ready(z, level)))
CHAIN = [ONE_CHANNEL, RUNS_BEGIN, EDGES]
DECAY, GROWTH = [*CHAIN, POSITIVE, FLOORS, SWELLS, CEILINGS], [*CHAIN, DEPTHS]


def state(moment: Term | int) -> Term:
    return where(z, x=xs[moment], s=ss[moment])


def along(pf: Proof, run: Fact, start: Term, room: Term, room_next: Term) -> Fact:
    """The same at time t of a trajectory, whose value was at most `start` at first."""
    lemma = pf.use("loop-follows-edges", **TABLE_LOOP.at(t), L=(rate**2) ** t * start, n0=room, n1=room_next)
    premise, conclusion = lemma.formula.args
    return pf.have(~premise.args[1] | conclusion, lemma, run(t))


def always_on_track(pf: Proof, step: Fact, *at_first: Fact) -> Fact:
    now = step.formula.args[0].args[0]
    return pf.induction(forall(t, now), step, pf.have(where(now, t=0), *at_first))


def length(pf: Proof) -> Fact:
    return pf.have(forall(t, square(state(t)) == size(RUNS, t)), ONE_CHANNEL)


ENVELOPE = size(RUNS, t) <= swell * b / a * (rate**2) ** t * size(RUNS, 0)


def promise(system: System) -> Formula:
    """|z_t|² ≤ (swell·b/a)·rate²ᵗ·|z₀|² on every trajectory."""
    return decays(system.runs, system.trajectory, swell * b / a, rate**2) & exponentially_stable(system)


def conclude(pf: Proof, system: System, bound: Fact) -> Fact:
    signs = pf.have(all_of(*CEILINGS.formula.args[:3]), CEILINGS)
    constants = pf.have(all_of(swell * b / a > 0, rate**2 >= 0, rate**2 < 1), signs, POSITIVE)
    decay = pf.have(promise(system).args[0], bound)
    return pf.have(promise(system), decay, constants, witness=[swell * b / a, rate**2])


@claim(promise(TABLE_LOOP), given=DECAY, example=AT_REST)
def piecewise_decay(pf: Proof) -> None:
    """Forms that are positive on their cones and fall along every edge prove a decay rate, at every step."""
    start, lengths = b * size(RUNS, 0), length(pf)
    signs = pf.have(all_of(*CEILINGS.formula.args[:3], POSITIVE.formula), CEILINGS, POSITIVE)
    ceiling = pf.have(CEILINGS.formula.args[3], CEILINGS)(letter)
    below = pf.have(value(X[letter], state(0)) <= start, ceiling(state(0)), lengths(0))
    at_first = pf.have(all_of(*(ready(sign * state(0), start) for sign in SIGNS)), below)
    with pf.suppose(TABLE_LOOP.trajectory) as run:
        step = along(pf, run, start, longest, longest)
        either = pf.have((ss[0] >= 0) | (-ss[0] >= 0))
        always = always_on_track(pf, step, at_first, either)
        bounds = [pf.use("value-bounds-state", w=sign * state(t), L=(rate**2) ** t * start) for sign in SIGNS]
        bounded = pf.have(bounds[0].formula.args[1], always(t), step, *bounds)
        bound = pf.have(ENVELOPE, bounded, lengths(t), signs)
    conclude(pf, TABLE_LOOP, bound)


def far(moment: Term) -> Formula:
    return b * size(RUNS, moment) >= -((rate**2) ** moment) * level


FROM_WITNESS = all_of(TABLE_LOOP.trajectory, ss[0] >= 0, ready(state(0), level))


@claim(implies(FROM_WITNESS, forall(t, exists(u, far(t + u)))), given=GROWTH, example=AT_REST)
def piecewise_growth(pf: Proof) -> None:
    """From a state whose value is at most L in every cone that holds it, b·|z_t|² ≥ −L·rate²ᵗ again and again.

    This is Chetaev's argument. The bound holds at the start of each edge, and no edge lasts for ever.
    """
    depth, lengths, cases = pf.have(DEPTHS.formula.args[1], DEPTHS)(letter), length(pf), []
    allowed, again = (rate**2) ** t * level, exists(u, far(t + u))
    for sign in SIGNS:
        with pf.suppose(starts(sign * state(t), allowed)) as start:
            below = pf.have(value(X[letter], state(t)) <= allowed, pf.obtain([letter], start))
            cases.append(pf.have(again, below, depth(state(t)), lengths(t), witness=[0]))
    with pf.suppose(exists(u, far(t + 1 + u))) as later:
        cases.append(pf.have(again, pf.obtain([u], later), witness=[u + 1]))

    def ends(room: Term) -> Formula:
        return forall(t, ~on_track(xs[t], ss[t], allowed, room) | again)

    def ending(room: Term, *by: Fact) -> Fact:
        return pf.have(ends(room), pf.have(ends(room).args[1], *by, *cases))

    with pf.suppose(FROM_WITNESS) as given:
        run = pf.have(TABLE_LOOP.trajectory, given)
        always = always_on_track(pf, along(pf, run, level, longest, longest), given)
        last = ending(term(0), along(pf, run, level, term(0), term(0)))
        with pf.suppose(ends(n)) as shorter:
            longer = ending(n + 1, along(pf, run, level, n + 1, n), shorter(t + 1))
        finite = pf.induction(forall(n, ends(n)), last, pf.have(~ends(n) | ends(n + 1), longer))
        pf.have(pf.goal.args[1], pf.have(again, always(t), finite(longest, t)))


def in_table(pf: Proof, system: System, lemma: str, run: Fact, *kinds: Fact) -> Fact:
    """A trajectory of the system is one of the table's, since the lemma says so of each step."""
    if kinds:  # The lemma is about several systems, and these say which.
        steps = pf.have(stays_in_table(system), pf.use(lemma), *kinds)(xs[t], ss[t], xs[t + 1], ss[t + 1])
    else:
        steps = pf.use(lemma, **TABLE_LOOP.at(t))
    return pf.have(TABLE_LOOP.trajectory, pf.have(steps.formula.args[1], steps, run(t)))


def stable(pf: Proof, system: System, name: str, *kinds: Fact) -> Fact:
    general = pf.have(promise(TABLE_LOOP).args[0], pf.use("piecewise-decay"))(*RUNS)
    with pf.suppose(system.trajectory) as run:
        bound = pf.have(forall(t, ENVELOPE), general, in_table(pf, system, f"{name}-in-table", run, *kinds))
    return conclude(pf, system, bound)


def unstable(pf: Proof, system: System, name: str, *kinds: Fact) -> Fact:
    start = r**2 * level
    signs = pf.have(all_of(b > 0, *WITNESS.formula.args[:3]), DEPTHS, WITNESS)

    def floor(run: Fact) -> tuple[Term, Fact]:
        inside = in_table(pf, system, f"{name}-in-table", pf.have(system.trajectory, run), *kinds)
        scaled = pf.have(all_of(r > 0, xs[0] == r * x, ss[0] == r * s), run)
        first = pf.have((ss[0] >= 0) & (state(0) == r * z), scaled, signs)
        lemma, scales = pf.use("piecewise-growth", L=start), pf.use("witness-scales", w=z, w_next=state(0))
        often = pf.have(lemma.formula.args[1], lemma, inside, first, scales, scaled, WITNESS)
        least = -start / b
        with pf.block():
            late, powers = pf.obtain([u], often(t)), pf.use("powers-stay-large", rho=rate**2)
            large = pf.have((rate**2) ** (t + u) >= 1, pf.have(powers.formula.args[1], powers, signs)(t + u))
            again = pf.have(exists(u, size(RUNS, t + u) >= least), late, large, signs, witness=[u])
        return least, pf.have((least > 0) & forall(t, again.formula), again, signs, scaled)

    return not_attractive(pf, system, [x, s], f"{name}-trajectories", floor, later=u)


@claim(promise(LOOPS[model.higs]), given=[*ELEMENT, TABLES[model.higs], *DECAY], example=DECAYING[model.higs])
def higs_decay_rule(pf: Proof) -> None:
    """A piecewise quadratic certificate with a rate below 1 proves that rate for the HIGS loop."""
    stable(pf, LOOPS[model.higs], "higs")


@claim(
    promise(LOOPS[model.projected]),
    given=[*ELEMENT, TABLES[model.projected], *DECAY],
    example=DECAYING[model.projected],
)
def projected_decay_rule(pf: Proof) -> None:
    """A piecewise quadratic certificate with a rate below 1 proves that rate for the projected element's loop."""
    stable(pf, LOOPS[model.projected], "projected")


@claim(
    ~asymptotically_stable(LOOPS[model.higs]), given=[*ELEMENT, TABLES[model.higs], *GROWTH, WITNESS], example=GROWING
)
def higs_growth_rule(pf: Proof) -> None:
    """With a rate of 1 or more and a start of negative value, the HIGS loop is not asymptotically stable."""
    unstable(pf, LOOPS[model.higs], "higs")


@claim(
    ~asymptotically_stable(LOOPS[model.projected]),
    given=[*ELEMENT, TABLES[model.projected], *GROWTH, WITNESS],
    example=GROWING,
)
def projected_growth_rule(pf: Proof) -> None:
    """With a rate of 1 or more and a start of negative value, the projected element's loop is not stable either."""
    unstable(pf, LOOPS[model.projected], "projected")
