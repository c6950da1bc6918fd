"""Why a piecewise quadratic certificate bounds a gain, for one element or two, any plant and edges of any length."""

from higs import Abbreviation, Fact, Proof, System, all_of, claim, forall, implies, where
from higs.advanced import Example, model, value
from higs.siso import s, s_next, ss, t, x, x_next

from . import pairs
from .accounts import (
    BOUNDS,
    COVERS,
    KEPT,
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
)
from .cones import ELEMENT, mirrored, z, z_next
from .driven_runs import EDGES, EXAMPLE, RUNS_BEGIN, STEPS_OF_WIRE, entering, level_next, running, tracked
from .piecewise import state
from .runs import X, letter, level, lists, ready, w
from .tables import HALF, IN_TABLE, LOOPS, ONE_CHANNEL, SIGNS, TABLE_LOOP, TABLES, stays_in_table, upright

CHAIN = [ONE_CHANNEL, RUNS_BEGIN, EDGES]
on_track = Abbreviation("on a driven track", [x, s, level], upright(tracked(w, level)))
y = out_of @ x_next
SHOWN, PAID = y**2 <= level + direct * (into.T @ x) ** 2, level_next >= paid(level, entering, y)
DRIVEN = x_next + into * entering
BEHIND_IDLE: dict[str, Example] = EXAMPLE | {"g": [[0, 0]], "c": [[0, 0]], "j": [[0], [0]], "k1": 1, "omega1": 1}
BEHIND_IDLE |= lists(Phi1=[[[1, 0, 0], [0, 1, 0], [0, 0, 1]]], S1=[[[0, 0, 0]]], Phi2=STEPS_OF_WIRE, S2=[[[0, 0, 1]]])


@claim(
    implies(all_of(IN_TABLE, on_track(x, s, level), PAID), SHOWN & on_track(DRIVEN, s_next, level_next)),
    given=CHAIN,
    example=EXAMPLE,
)
def driven_loop_follows_edges(pf: Proof) -> None:
    """Whatever the sign of s, every step in the table has its output covered, and stays on a chain of edges."""
    conclusion, cases = pf.goal.args[1], []
    ports = pf.have((Y @ z_next == y) & (G.T @ z == into.T @ x), ONE_CHANNEL)
    for now, half_of_it in zip(SIGNS, (HALF, mirrored(HALF)), strict=True):
        with pf.suppose(all_of(half_of_it, now * s >= 0, tracked(now * z, level), PAID)) as given:
            steps = []
            for then in SIGNS:
                lemma = pf.use("driven-chain", w=now * z, w_next=then * z_next, w1=then * entering)
                (_, moving, pays), (shown, goes_on) = (side.args for side in lemma.formula.args)
                with pf.suppose(moving) as move:
                    both = pf.have(shown & goes_on, lemma, given, move, pf.have(pays, pf.have(PAID, given), ports))
                    ends = pf.transfer(running(then * where(z_next, x_next=DRIVEN), level_next), pf.have(goes_on, both))
                    steps.append(pf.have(SHOWN & ends.formula, pf.have(SHOWN, pf.have(shown, both), ports), ends))
            cases.append(pf.have(conclusion, given, *steps))
    pf.qed(*cases)


@claim(implies(from_rest(TABLE_LOOP), BOUNDS), given=CHAIN, example=EXAMPLE)
def piecewise_gain(pf: Proof) -> None:
    """An account that covers the forms along every edge, and the output in every run, bounds the gain."""
    now, response = unforced(TABLE_LOOP), from_rest(TABLE_LOOP)
    lemma = pf.use("driven-loop-follows-edges", **now, w1=ws[t + 1], L=Ls[t], L1=Ls[t + 1])
    (_, here, pays), (shown, there) = (side.args for side in lemma.formula.args)
    with pf.suppose(response) as run:
        law, holds, reads = (pf.have(part, run(t)) for part in responds(TABLE_LOOP).args)
        rest = pf.have(at_rest(TABLE_LOOP), run)
        with pf.suppose(KEPT) as kept:
            with pf.suppose(here) as tracking:
                both = pf.have(shown & there, lemma, law, tracking, pf.have(pays, kept(t), reads))
                covered = pf.have(COVERS, pf.have(shown, both), holds, reads)
                goes_on = pf.transfer(where(here, t=t + 1), pf.have(there, both))
            nothing = pf.have(value(X[letter], state(0)) <= Ls[0], rest, pf.have(KEPT.args[0], kept))
            first = pf.have(
                where(here, t=0), pf.have(ready(1 * state(0), Ls[0]), nothing), pf.have(1 * ss[0] >= 0, rest)
            )
            always = pf.have(forall(t, COVERS), pf.induction(forall(t, here), first, goes_on)(t), covered)
        conclude(pf, always)


def bounded(pf: Proof, system: System, name: str, *kinds: Fact) -> Fact:
    """A response of the system is one of the table's, since the lemma says so of each step."""
    now = unforced(system)
    if kinds:  # The lemma is about several systems, and these say which.
        every = pf.have(stays_in_table(system), pf.use(f"{name}-in-table"), *kinds)
        steps = every(now["x"], now["s"], now["x_next"], now["s_next"])
    else:
        steps = pf.use(f"{name}-in-table", **now)
    with pf.suppose(from_rest(system)) as run:
        each = pf.have(forall(t, responds(TABLE_LOOP)), steps, run(t))
        return pf.have(BOUNDS, pf.use("piecewise-gain"), each, run)


@claim(implies(from_rest(LOOPS[model.higs]), BOUNDS), given=[*ELEMENT, TABLES[model.higs], *CHAIN], example=EXAMPLE)
def higs_gain_rule(pf: Proof) -> None:
    """A piecewise quadratic certificate bounds the l2 or the peak gain of the HIGS loop."""
    bounded(pf, LOOPS[model.higs], "higs")


@claim(
    implies(from_rest(LOOPS[model.projected]), BOUNDS),
    given=[*ELEMENT, TABLES[model.projected], *CHAIN],
    example=EXAMPLE,
)
def projected_gain_rule(pf: Proof) -> None:
    """A piecewise quadratic certificate bounds the l2 or the peak gain of the projected element's loop."""
    bounded(pf, LOOPS[model.projected], "projected")


@claim(
    all_of(*(implies(pairs.KINDS[each] & from_rest(system), BOUNDS) for each, system in pairs.PAIRS.items())),
    given=[*pairs.GIVEN, *CHAIN],
    example=BEHIND_IDLE,
)
def pair_gain_rule(pf: Proof) -> None:
    """A piecewise quadratic certificate bounds the l2 or the peak gain of a loop with two elements."""
    proved = []
    for elements, system in pairs.PAIRS.items():
        with pf.suppose(pairs.KINDS[elements]) as kinds:
            proved.append(bounded(pf, system, "pair", kinds))
    pf.qed(*proved)
