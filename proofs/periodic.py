"""Why a run that returns to a larger multiple of its start proves a loop unstable, for any cascade of either element.

The law is homogeneous, so the multiples of the run's states form a set that a trajectory need never leave. The run
is finite, and nothing is assumed of the loop away from it.
"""

from higs import (
    Formula,
    Hypothesis,
    Proof,
    Term,
    all_of,
    asymptotically_stable,
    claim,
    exists,
    forall,
    implies,
    scalars,
    sequence,
    siso,
    time,
    where,
)
from higs.advanced import FALSE, Example, axioms, converges, follows, model, size, term
from higs.mimo import A, B, K, Omega, entry, i, s, s_next, x, x_next
from higs.siso import t

from .cascades import INPUT, MIXED, either_element
from .schemes import T, delta, r

a, c, g, factor = scalars("a c g mu")
j, k = time("j"), time("k")
left = sequence("left")  # The run is the times at which this is positive. For the period N, take N − t.
RUN = ys, qs = sequence("y", "n"), sequence("q", "p")  # the plant's states and the elements'
ELEMENTS = model.higs, model.projected


def steps(x: Term, s: Term, x_next: Term, s_next: Term) -> Formula:
    return where(MIXED.step, x=x, s=s, x_next=x_next, s_next=s_next)


def on_a_ray(x: Term, s: Term) -> Formula:
    """The state is a multiple of one of the run's, by a factor that is at least r in size."""
    return exists([g, k], all_of(g**2 >= r**2, left[k] > 0, x == g * ys[k], s == g * qs[k]))


def is_back(moment: Term) -> Formula:
    return (ys[moment] == factor * ys[0]) & (qs[moment] == factor * qs[0])


FOLLOWS = Hypothesis("follows-the-law", forall(t, implies(left[t] > 0, steps(ys[t], qs[t], ys[t + 1], qs[t + 1]))))
RETURNS = Hypothesis(
    "returns", all_of(left[0] > 0, factor**2 >= 1, forall(t, implies(left[t] > 0, (left[t + 1] > 0) | is_back(t + 1))))
)
NONZERO = Hypothesis("never-zero", (a > 0) & forall(t, implies(left[t] > 0, size(RUN, t) >= a)))
EXAMPLE: dict[str, Example] = {"A": 1, "B": 0, "C": 0, "D": 0, "K": 1, "Omega": 1, "kind": 0}
EXAMPLE |= {"y[0]": 1, "q[0]": 0, "left[0]": 1, "mu": 1, "a": 1, "r": 1}


def is_linear(element: model.Element) -> Formula:
    """Each mode's next state is the sum of its values at (1, 0) and at (0, 1), weighted by s and e."""
    points = ((siso.s, siso.e), (term(1), term(0)), (term(0), term(1)))
    modes = zip(*(element(*point, siso.kh, siso.wh) for point in points), strict=True)
    return all_of(*(m.next_state == by_s.next_state * siso.s + by_e.next_state * siso.e for m, by_s, by_e in modes))


@claim(all_of(*map(is_linear, ELEMENTS)))
def linear_modes(pf: Proof) -> None:
    """Every mode of either element is linear, so a word of modes has a matrix."""


def scaled_law(element: model.Element) -> Formula:
    return follows(element(c * siso.s, c * siso.e, siso.kh, siso.wh), c * siso.s_next)


@claim(all_of(*(implies((c != 0) & siso.law(element), scaled_law(element)) for element in ELEMENTS)))
def homogeneous_elements(pf: Proof) -> None:
    """Either element's law holds of every multiple of a step, negative ones included."""


@claim(implies((c != 0) & MIXED.step, steps(c * x, c * s, c * x_next, c * s_next)))
def homogeneous_cascade(pf: Proof) -> None:
    """Every multiple of a step of a cascade is a step too."""
    channel = {"s": entry(s), "e": entry(INPUT), "s_next": entry(s_next), "kh": entry(K), "wh": entry(Omega)}
    lemma = pf.use("homogeneous-elements", **channel)
    with pf.suppose((c != 0) & MIXED.step) as step:
        law = pf.have(MIXED.step.args[0], step)(i)
        scaled = either_element(c * s, where(INPUT, x=c * x, s_next=c * s_next), c * s_next, i)
        each = pf.have(forall(i, scaled), law, lemma, pf.have(c != 0, step))
        plant = pf.have(c * x_next == A @ (c * x) + B @ (c * s_next), pf.have(MIXED.step.args[1], step))
        pf.have(pf.goal.args[1], each, plant)


STAYS = implies(on_a_ray(x, s), MIXED.step & on_a_ray(x_next, s_next))


@claim(implies(r > 0, exists(MIXED.then, STAYS)), given=[FOLLOWS, RETURNS], example=EXAMPLE)
def periodic_step(pf: Proof) -> None:
    """From a multiple of one of the run's states, the loop can step to another such multiple, which is no smaller."""
    goal, after = exists(MIXED.then, STAYS), [c * ys[j + 1], c * qs[j + 1]]
    with pf.suppose(r > 0) as positive:
        with pf.suppose(~on_a_ray(x, s)) as off:
            elsewhere = pf.have(goal, off, witness=[x, s])
        with pf.suppose(on_a_ray(x, s)) as on:
            here = pf.obtain([c, j], on)
            signs = pf.have((c != 0) & (c**2 >= r**2) & (left[j] > 0), here, positive)
            lemma = pf.use("homogeneous-cascade", x=ys[j], s=qs[j], x_next=ys[j + 1], s_next=qs[j + 1])
            scaled = pf.have(lemma.formula.args[1], lemma, pf.given(FOLLOWS)(j), signs)
            moves = pf.transfer(steps(x, s, *after), scaled, pf.have((x == c * ys[j]) & (s == c * qs[j]), here))
            with pf.suppose(left[j + 1] > 0) as early:
                within = pf.have(on_a_ray(*after), early, signs, witness=[c, j + 1])
            with pf.suppose(is_back(j + 1)) as back:
                larger = pf.have((left[0] > 0) & (factor**2 >= 1), RETURNS)
                again = pf.have(on_a_ray(*after), back, larger, signs, witness=[c * factor, 0])
            cases = pf.have((left[j + 1] > 0) | is_back(j + 1), pf.given(RETURNS)(j), signs)
            onwards = pf.have(goal, moves, pf.have(on_a_ray(*after), within, again, cases), witness=after)
        pf.have(goal, elsewhere, onwards)


@claim(~asymptotically_stable(MIXED), given=[FOLLOWS, RETURNS, NONZERO], example=EXAMPLE)
def periodic_growth_rule(pf: Proof) -> None:
    """A cascade with a run that returns to μ times its start, where |μ| ≥ 1, is not asymptotically stable."""
    runs = xs, ss = MIXED.runs
    length = size(RUN, 0)
    with pf.suppose(asymptotically_stable(MIXED)) as stable:
        basin = pf.obtain([delta], stable)
        signs = pf.have((length >= 0) & (delta > 0), basin, pf.norm(ys[0], qs[0]))
        scale = pf.obtain([r], pf.use("small-multiple", a=length), signs)
        positive = pf.have(r > 0, scale)
        total = pf.have(forall(MIXED.now, exists(MIXED.then, STAYS)), pf.use("periodic-step"), positive)
        recursion = axioms.recursion(STAYS, MIXED.now, MIXED.then, runs, t)
        chosen = pf.have(forall(MIXED.now, recursion.conclusion.args[1]), total, pf.axiom(recursion, "recursion"))
        run = pf.obtain(runs, chosen(r * ys[0], r * qs[0]))
        start = pf.have((xs[0] == r * ys[0]) & (ss[0] == r * qs[0]), run)
        each = pf.have(run.formula.args[-1], run)(t)
        first = pf.have(on_a_ray(xs[0], ss[0]), start, pf.have(left[0] > 0, RETURNS), witness=[r, 0])
        always = pf.induction(forall(t, on_a_ray(xs[t], ss[t])), first, each)
        moves = pf.have(MIXED.trajectory, always(t), each)
        near = pf.have(size(runs, 0) < delta, pf.have(size(runs, 0) == r**2 * length, start), scale)
        limit = pf.have(converges(runs), basin(*runs), moves, near)
        late = pf.obtain([T], limit(r**2 * a), pf.have(r**2 * a > 0, positive, pf.have(a > 0, NONZERO)))
        there = pf.obtain([c, j], always(T))
        large = pf.have((a > 0) & (size(RUN, j) >= a), pf.given(NONZERO)(j), there)
        same = pf.have(size(runs, T) == c**2 * size(RUN, j), there)
        absurd = pf.have(FALSE, late(0), same, large, pf.have(c**2 >= r**2, there))
    pf.qed(absurd)
