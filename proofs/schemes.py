"""Arguments that are the same for every system. Each call writes out its steps for the system given."""

from collections.abc import Callable, Sequence

from higs import (
    Fact,
    Formula,
    Proof,
    System,
    Term,
    all_of,
    asymptotically_stable,
    exists,
    forall,
    scalars,
    square,
    time,
    where,
)
from higs.advanced import FALSE, axioms, converges, size
from higs.siso import t

r, delta = scalars("r delta")
T = time("T")


def starts_anywhere(system: System) -> Formula:
    """Every state is the start of a trajectory."""
    start = [z[0] == value for z, value in zip(system.runs, system.now, strict=True)]
    return exists(system.runs, all_of(*start, system.trajectory))


def build_trajectories(pf: Proof, system: System, cases: Sequence[tuple[Formula, Sequence[Term]]]) -> Fact:
    """Prove `starts_anywhere` from conditions that cover every state, each with a successor."""
    successors = []
    for condition, successor in cases:
        with pf.suppose(condition) as case:
            successors.append(pf.have(exists(system.then, system.step), case, witness=successor))
    return by_recursion(pf, system, *successors)


def by_recursion(pf: Proof, system: System, *successors: Fact) -> Fact:
    """Prove `starts_anywhere` from facts that together give every state a successor."""
    total = pf.have(forall(system.now, exists(system.then, system.step)), *successors)
    recursion = axioms.recursion(system.step, system.now, system.then, system.runs, t)
    return pf.have(starts_anywhere(system), total, pf.axiom(recursion, "recursion"))


def not_attractive(
    pf: Proof,
    system: System,
    direction: Sequence[Term],
    starts: str,
    floor: Callable[[Fact], tuple[Term, Fact]],
    later: Term | None = None,
) -> Fact:
    """The system is not asymptotically stable: trajectories from r·direction stay away from zero.

    `starts` is the claim that trajectories exist. Given one as a fact, `floor` returns a positive number
    and the proof that |z|² never falls below it. With a time `later`, the proof is only that from each t
    on, |z|² is that large at some t + later.
    """
    runs, length = system.runs, Term("+", [square(part) for part in direction])
    with pf.suppose(asymptotically_stable(system)) as stable:
        basin = pf.obtain([delta], stable)
        scale = pf.obtain(
            [r], pf.use("small-multiple", a=length), pf.have((length >= 0) & (delta > 0), basin, pf.norm(*direction))
        )
        start = {value.data.name: r * part for value, part in zip(system.now, direction, strict=True)}
        existence = pf.use(starts, **start)
        if existence.formula.op == "and":  # It is about several systems.
            existence = pf.have(where(starts_anywhere(system), **start), existence)
        run = pf.obtain(runs, existence)
        near = pf.have(size(runs, 0) < delta, pf.have(size(runs, 0) == r**2 * length, run), scale)
        limit = pf.have(converges(runs), basin(*runs), run, near)
        least, stays = floor(pf.have(all_of(r > 0, run.formula), scale, run))
        late = pf.obtain([T], limit(least), pf.have(least > 0, scale, stays))
        if later is None:
            absurd = pf.have(FALSE, late(0), stays(T))
        else:
            absurd = pf.have(FALSE, late(later), pf.obtain([later], stays(T)))
    return pf.have(~asymptotically_stable(system), absurd)
