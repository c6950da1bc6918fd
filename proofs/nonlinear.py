"""Nonlinear NI plants x⁺ = f(x, u), y = h(x), with p channels and any element with the sector property in each.

The cancellation in (15) uses nothing of the plant but (2), so W still falls with the gap σ and the step Δ. What
linearity gave besides, that W is definite and that σ and Δ reveal the state, must now be assumed.
"""

from fractions import Fraction

from higs import (
    Abbreviation,
    Fact,
    Hypothesis,
    Proof,
    System,
    Term,
    all_of,
    claim,
    exists,
    exponentially_stable,
    forall,
    function,
    implies,
    scalars,
    square,
    tends_to_zero,
    time,
    total,
    where,
)
from higs.advanced import Example, decays, lyapunov_stable, near_zero, stores
from higs.mimo import FREQUENCIES_POSITIVE, GAINS_POSITIVE, MULTI_SECTOR, K, V_higs, s, s_next, x, x_next
from higs.siso import t

f, h, V = function("f", ["n", "p"], "n"), function("h", ["n"], "p"), function("V", ["n"])
a, b, c, m, r, epsilon = scalars("a b c m r epsilon")
j, N = time("j"), time("N")

W: Abbreviation[Term] = Abbreviation("W", [x, s], V(x) + V_higs(s) - s.T @ h(x))
sigma = Abbreviation("σ", [x, s], K @ h(x) - s)
LOOP = System("the nonlinear loop", [x, s], [x_next, s_next], where(MULTI_SECTOR, e=h(x)) & (x_next == f(x, s_next)))
xs, ss = LOOP.runs
state = square(x) + square(s)


def energy(moment: Term | int) -> Term:
    """W at one time of a trajectory."""
    return W(xs[moment], ss[moment])


effort = Abbreviation("effort", [t], square(sigma(xs[t], ss[t])) + square(ss[t + 1] - ss[t]))
REVEALS = forall(t, LOOP.size(t) <= c * total(j, N, effort(t + j)))

BASIS = [Hypothesis("nonlinear-ni", stores(V, f, h)), GAINS_POSITIVE, FREQUENCIES_POSITIVE]
NONNEGATIVE = Hypothesis("w-bounded-below", forall([x, s], W(x, s) >= 0))
FLOOR = Hypothesis("w-floor", (a > 0) & forall([x, s], a * state <= W(x, s)))
CEILING = Hypothesis("w-ceiling", (b > 0) & forall([x, s], W(x, s) <= b * state))
WINDOW = Hypothesis("effort-reveals-state", (c > 0) & forall(LOOP.runs, implies(LOOP.trajectory, REVEALS)))

# A delay of one step, which is linear. `one_sided_stop` has a plant that is not.
DELAY: dict[str, Example] = {
    "f": lambda x, u: u,
    "h": lambda x: x,
    "V": lambda x: x**2 / 2,
    "K": Fraction(1, 2),
    "Omega": 1,
    "a": Fraction(1, 8),
    "b": 2,
    "c": 256,
    "N": 2,
}

FALLS = implies(LOOP.step, W(x, s) - W(x_next, s_next) >= m * (square(sigma(x, s)) + square(s_next - s)))


@claim(exists(m, (m > 0) & forall([x, s, x_next, s_next], FALLS)), given=BASIS, example=DELAY, equations=[1, 2, 15])
def nonlinear_w_falls(pf: Proof) -> None:
    """With a nonlinear NI plant too, W falls by at least m(|σ|² + |s⁺ − s|²) a step, for some m > 0."""
    strict = pf.obtain([m], pf.use("channels-dissipate"))
    with pf.suppose(LOOP.step) as step:
        element = pf.have(strict(s, h(x), s_next).formula.args[1].args[1], strict(s, h(x), s_next), step)
        plant = pf.have(
            V(x_next) - V(x) <= s_next.T @ (h(x_next) - h(x)), BASIS[0], pf.have(x_next == f(x, s_next), step)
        )
        falls = pf.have(FALLS.args[1], element, plant)
    pf.qed(pf.have(m > 0, strict), falls, witness=[m])


def along_trajectories(pf: Proof) -> tuple[Fact, Fact]:
    """Obtains m. Returns that m > 0, and that on a trajectory W falls by m times the effort, and never rises."""
    falls = pf.obtain([m], pf.use("nonlinear-w-falls"))
    positive = pf.have(m > 0, falls)
    with pf.suppose(LOOP.trajectory) as run:
        each = pf.have(energy(t) - energy(t + 1) >= m * effort(t), falls(xs[t], ss[t], xs[t + 1], ss[t + 1]), run(t))
        lengths = pf.norm(sigma(xs[t], ss[t]), ss[t + 1] - ss[t])
        both = pf.have(forall(t, each.formula & (energy(t + 1) <= energy(t))), each, lengths, positive)
    return positive, both


SETTLES = all_of(
    exists(b, forall(t, total(j, t, effort(j)) <= b)),
    tends_to_zero(t, sigma(xs[t], ss[t])),
    tends_to_zero(t, ss[t + 1] - ss[t]),
)


@claim(implies(LOOP.trajectory, SETTLES), given=[*BASIS, NONNEGATIVE], example=DELAY)
def nonlinear_gap_vanishes(pf: Proof) -> None:
    """If W is never negative, the gaps and the element's steps are square-summable, and tend to zero."""
    positive, falling = along_trajectories(pf)
    with pf.suppose(LOOP.trajectory) as run:
        falls = pf.have(forall(t, energy(t) - energy(t + 1) >= m * effort(t)), falling, run)
        spent = pf.induction(forall(t, m * total(j, t, effort(j)) <= energy(0) - energy(t)), falls(t))
        stored = pf.given(NONNEGATIVE)(xs[t], ss[t])
        bound = pf.have(forall(t, total(j, t, effort(j)) <= energy(0) / m), spent(t), stored, positive)
        lengths = pf.norm(sigma(xs[t], ss[t]), ss[t + 1] - ss[t])
        summable = pf.use("summable-tends-to-zero", y=effort, b=energy(0) / m)
        limits = [pf.have(tends_to_zero(t, effort(t)), summable, bound(t), lengths)]
        for column in (sigma(xs[t], ss[t]), ss[t + 1] - ss[t]):
            lemma = pf.use("limit-by-square", y=effort, z=Abbreviation("z", [t], column), c=1, d=1)
            limits.append(pf.have(tends_to_zero(t, column), lemma, limits[0], lengths))
        pf.have(SETTLES, pf.have(SETTLES.args[0], bound, witness=[energy(0) / m]), *limits[1:])


@claim(lyapunov_stable(LOOP), given=[*BASIS, FLOOR, CEILING], example=DELAY)
def nonlinear_lyapunov_stability(pf: Proof) -> None:
    """If W lies between two multiples of |z|², the origin of the nonlinear loop is Lyapunov stable."""
    _, falling = along_trajectories(pf)
    signs = pf.have((a > 0) & (b > 0), FLOOR, CEILING)
    with pf.suppose(epsilon > 0) as tolerance:
        with pf.suppose(LOOP.trajectory & (LOOP.size(0) < a * epsilon / b)) as near:
            falls = pf.have(forall(t, energy(t + 1) <= energy(t)), falling, near)
            below = pf.induction(forall(t, energy(t) <= energy(0)), falls(t))
            bounds = pf.given(FLOOR)(xs[t], ss[t]), pf.given(CEILING)(xs[0], ss[0])
            sizes = pf.have(a * LOOP.size(t) <= b * LOOP.size(0), below(t), *bounds)
            start = pf.have(LOOP.size(0) < a * epsilon / b, near)
            close = pf.have(forall(t, LOOP.size(t) < epsilon), sizes, start, signs)
        neighbourhood = near_zero(LOOP.runs, LOOP.trajectory, close.formula)
        stays = pf.have(neighbourhood, close, tolerance, signs, witness=[a * epsilon / b])
    pf.qed(stays)


@claim(exponentially_stable(LOOP), given=[*BASIS, FLOOR, CEILING, WINDOW], example=DELAY, place="Beyond the paper")
def nonlinear_stability(pf: Proof) -> None:
    """With a nonlinear NI plant the loop is exponentially stable, given bounds on W and on the state.

    W must lie between two multiples of |z|², and |σ|² + |s⁺ − s|² over the next N steps must bound |z|².
    Then W loses a fixed share of itself in every N steps.
    """
    positive, falling = along_trajectories(pf)
    natural = pf.use("times-are-natural")(N)
    signs = pf.have(all_of(a > 0, b > 0, c > 0, m > 0, N >= 0), FLOOR, CEILING, WINDOW, positive, natural)
    share = m / (b * c)
    rates = exists(r, all_of(r >= 0, r < 1, (1 - r) * (N + 1) <= share))
    rate = pf.obtain([r], pf.have(rates, pf.have((share > 0) & (N >= 0), signs), witness=[(N + 1) / (N + 1 + share)]))
    powers = pf.have(r**t >= 0, pf.use("powers-follow-their-base", rho=r)(t), rate)
    factor = (N + 1) * b / a
    with pf.suppose(LOOP.trajectory) as run:
        k, size = time("k"), LOOP.size(t)
        falls = pf.have(forall(t, energy(t) - energy(t + 1) >= m * effort(t)), falling, run)
        spent = pf.induction(forall(k, m * total(j, k, effort(t + j)) <= energy(t) - energy(t + k)), falls(t + k))
        revealed = pf.have(REVEALS, pf.given(WINDOW)(xs, ss), run)
        bounds = pf.given(FLOOR)(xs[t], ss[t]), pf.given(CEILING)(xs[t], ss[t])
        sized = pf.have(forall(t, (a * size <= energy(t)) & (energy(t) <= b * size)), *bounds)
        stored = pf.have(energy(t) >= 0, sized(t), pf.have(size >= 0, pf.norm(xs[t], ss[t])), signs)
        loses = pf.have(share * energy(t) <= energy(t) - energy(t + N), spent(N), revealed(t), sized(t), signs)
        lemma = pf.use("decay-by-windows", y=Abbreviation("W", [t], energy(t)), d=share, rho=r)
        never_rises = pf.have(forall(t, energy(t + 1) <= energy(t)), falling, run)
        decay = pf.have(lemma.formula.args[1], lemma, rate, stored, loses, never_rises)
        bound = pf.have(size <= factor * r**t * LOOP.size(0), decay(t), sized(t), sized(0), powers, signs)
    everywhere = pf.have(decays(LOOP.runs, LOOP.trajectory, factor, r), bound)
    pf.qed(everywhere, pf.have(factor > 0, signs), rate, witness=[factor, r])
