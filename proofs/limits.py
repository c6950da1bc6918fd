"""Lemmas on sums and limits, which the automation uses unasked. Nothing here is about HIGS or NI plants."""

from fractions import Fraction

from higs import (
    Abbreviation,
    Fact,
    Proof,
    Term,
    all_of,
    claim,
    exists,
    forall,
    function,
    iff,
    implies,
    scalars,
    sequence,
    square,
    tends_to_zero,
    time,
    total,
    variable,
)
from higs.advanced import FALSE

a, b, c, d, rho, delta, epsilon = scalars("a b c d rho delta epsilon")
t, j, k, N, T, S = (time(name) for name in "tjkNTS")
y, w, z = sequence("y"), sequence("w"), sequence("z", "n")
alpha, M = function("alpha"), variable("M", "m", "n")


def settles(pf: Proof, value: Term, start: Term, *by: Fact) -> Fact:
    """Proves that the value, which is written for the time T + t, is below ε from the time `start` on."""
    return pf.have(exists(T, forall(t, square(value) < epsilon)), *by, witness=[start])


@claim(exists(t, t > a))
def times_pass_every_bound(pf: Proof) -> None:
    """Some time is greater than any given number.

    The powers of 1 − δ fall below ½, and by Bernoulli's inequality that takes more than 1/(2δ) steps.
    """
    small = pf.obtain([delta], pf.have(exists(delta, 2 * delta * (a**2 + 1) == 1), witness=[1 / (a**2 + 1) / 2]))
    signs = pf.have((delta > 0) & (delta < 1), small)
    natural = pf.use("times-are-natural")
    bernoulli = pf.induction(forall(t, (1 - delta) ** t >= 1 - t * delta), signs, natural(t))
    late = pf.obtain([T], pf.cite("geometric-limit", rho=1 - delta, epsilon=Fraction(1, 2)), signs)
    long = pf.have(2 * T * delta > 1, late(0), bernoulli(T))
    pf.qed(pf.have(T > a**2 + 1, long, small, signs), witness=[T])


@claim(forall(t, (1 - rho) * total(j, t, rho**j) == 1 - rho**t))
def geometric_sum(pf: Proof) -> None:
    """The sum of the first t powers of ρ is (1 − ρᵗ)/(1 − ρ)."""
    pf.induction(pf.goal)


@claim(implies(forall(t, y[t] >= 0), forall(t, total(j, t, y[j]) >= 0)))
def sum_is_nonnegative(pf: Proof) -> None:
    """A sum of nonnegative terms is nonnegative."""
    with pf.suppose(pf.goal.args[0]) as signs:
        pf.induction(pf.goal.args[1], signs(t))


WINDOWS = forall(t, all_of(y[t] >= 0, y[t + 1] <= y[t], d * y[t] <= y[t] - y[t + N]))
RATE = all_of(rho >= 0, rho <= 1, (1 - rho) * (N + 1) <= d)


@claim(implies(RATE & WINDOWS, forall(t, y[t] <= (N + 1) * rho**t * y[0])))
def decay_by_windows(pf: Proof) -> None:
    """A sequence that never rises, and loses a share d of itself in every N steps, decays exponentially.

    Added to the sum of its next N entries, it loses a fixed share at every step.
    """
    L = Abbreviation("L", [t], y[t] + total(j, N, y[t + j]))
    slides = pf.induction(forall(k, total(j, k, y[t + 1 + j]) == total(j, k, y[t + j]) + y[t + k] - y[t]))
    with pf.suppose(RATE & WINDOWS) as premises:
        rate, windows = pf.have(RATE, premises), pf.have(WINDOWS, premises)
        later = pf.induction(forall(k, y[t + k] <= y[t]), windows(t + k))
        ahead = total(j, k, y[t + j])
        sums = pf.induction(forall(k, (ahead >= 0) & (ahead <= k * y[t])), windows(t + k), later(k))
        between = pf.have(forall(t, (y[t] <= L(t)) & (L(t) <= (N + 1) * y[t])), sums(N))
        falls = pf.have((L(t + 1) <= L(t) - d * y[t]) & (y[t] >= 0), slides(N), windows(t))
        contracts = pf.have(L(t + 1) <= rho * L(t), falls, between(t), rate)
        decay = pf.induction(forall(t, L(t) <= rho**t * L(0)), contracts, rate)
        powers = pf.have(rho**t >= 0, pf.use("powers-follow-their-base")(t), rate)
        pf.have(pf.goal.args[1], decay(t), between(t), between(0), powers)


DESCENDS = forall(t, (y[t + 1] <= y[t]) & (y[t] >= b))


@claim(implies(DESCENDS, tends_to_zero(t, y[t] - y[t + 1])))
def descent_dies_out(pf: Proof) -> None:
    """If a sequence never rises and is bounded below, its steps tend to zero.

    Otherwise it would fall by some δ again and again, and so pass its bound.
    """
    with pf.suppose(DESCENDS) as descends:
        monotone = pf.induction(forall(t, y[T + t] <= y[T]), descends(T + t))
        with pf.suppose(epsilon > 0) as tolerance:
            roots = exists(delta, (delta > 0) & (delta**2 <= epsilon))
            root = pf.obtain([delta], pf.have(roots, tolerance, witness=[epsilon / (epsilon + 1)]))
            step = y[T + t] - y[T + t + 1]
            with pf.suppose(~exists(T, forall(t, square(step) < epsilon))) as restless:
                again = pf.have(forall(T, exists(t, square(step) >= epsilon)), restless)
                with pf.suppose(exists(T, y[T] <= y[0] - k * delta)) as so_far:
                    low = pf.obtain([T], so_far)
                    large = pf.have(step >= delta, pf.obtain([t], again(T)), descends(T + t), root)
                    lower = exists(S, y[S] <= y[0] - (k + 1) * delta)
                    further = pf.have(lower, low, large, monotone(t), witness=[T + t + 1])
                first = pf.have(exists(T, y[T] <= y[0]), witness=[0])
                ever_lower = pf.induction(forall(k, so_far.formula), first, further)
                many = pf.obtain([j], pf.use("times-pass-every-bound", a=(y[0] - b) / delta))
                absurd = pf.have(FALSE, pf.obtain([S], ever_lower(j)), descends(S), many, root)
            settled = pf.have(exists(T, forall(t, square(step) < epsilon)), absurd)
        pf.have(pf.goal.args[1], settled)


@claim(implies(forall(t, (y[t] >= 0) & (total(j, t, y[j]) <= b)), tends_to_zero(t, y[t])))
def summable_tends_to_zero(pf: Proof) -> None:
    """What is nonnegative and summable tends to zero."""
    pf.qed(pf.use("descent-dies-out", y=Abbreviation("rest", [t], b - total(j, t, y[j])), b=0))


@claim(implies(all_of(c > 0, tends_to_zero(t, y[t]), forall(t, c * square(z[t]) <= d * y[t])), tends_to_zero(t, z[t])))
def limit_by_square(pf: Proof) -> None:
    """A column tends to zero if its squared length is at most a multiple of something that does."""
    with pf.suppose(pf.goal.args[0]) as premises:
        limit, bound = pf.have(tends_to_zero(t, y[t]), premises), pf.have(pf.goal.args[0].args[2], premises)
        with pf.suppose(epsilon > 0) as tolerance:
            signs = pf.have((c > 0) & (epsilon > 0), premises, tolerance)
            enough = exists(delta, (delta > 0) & (d**2 * delta < (c * epsilon) ** 2))
            small = pf.obtain([delta], pf.have(enough, signs, witness=[(c * epsilon) ** 2 / (d**2 + 1)]))
            late = pf.obtain([S], limit(delta), small)
            squared = pf.have((d * y[S + t]) ** 2 < (c * epsilon) ** 2, late(t), small)
            below = pf.have(d * y[S + t] < c * epsilon, squared, signs)
            settled = settles(pf, z[T + t], S, pf.have(square(z[S + t]) < epsilon, below, bound(S + t), signs))
        pf.have(pf.goal.args[1], settled)


@claim(implies(tends_to_zero(t, z[t]), tends_to_zero(t, square(z[t]))))
def limit_of_square(pf: Proof) -> None:
    """If a column tends to zero, so does its squared length."""
    with pf.suppose(pf.goal.args[0]) as limit:
        with pf.suppose(epsilon > 0) as tolerance:
            roots = exists(delta, (delta > 0) & (delta**2 <= epsilon))
            root = pf.obtain([delta], pf.have(roots, tolerance, witness=[epsilon / (epsilon + 1)]))
            late = pf.obtain([S], limit(delta), root)
            small = pf.have(square(z[S + t]) ** 2 < epsilon, late(t), pf.norm(z[S + t]), root)
            settled = settles(pf, square(z[T + t]), S, small)
        pf.have(pf.goal.args[1], settled)


@claim(implies(tends_to_zero(t, z[t]), tends_to_zero(t, M @ z[t])))
def limit_of_image(pf: Proof) -> None:
    """If a column tends to zero, so does its product with a matrix."""
    bound = pf.obtain([d], pf.use("form-bound", X=M.T @ M))
    lemma = pf.use("limit-by-square", y=Abbreviation("y", [t], square(z[t])), z=Abbreviation("z", [t], M @ z[t]), c=1)
    pf.qed(lemma, pf.use("limit-of-square"), pf.have(forall(t, square(M @ z[t]) <= d * square(z[t])), bound(z[t])))


SQUEEZED = forall(t, (-d * y[t] <= c * w[t]) & (c * w[t] <= d * y[t]))


@claim(implies(all_of(c > 0, tends_to_zero(t, y[t]), SQUEEZED), tends_to_zero(t, w[t])))
def limit_by_size(pf: Proof) -> None:
    """A scalar tends to zero if its size is at most a multiple of something that does."""
    with pf.suppose(pf.goal.args[0]) as premises:
        squares = pf.have(tends_to_zero(t, square(y[t])), pf.use("limit-of-square", z=y), premises)
        bound = pf.have(forall(t, c**2 * w[t] ** 2 <= d**2 * y[t] ** 2), pf.have(SQUEEZED, premises))
        lemma = pf.use("limit-by-square", z=w, y=Abbreviation("y²", [t], square(y[t])), c=c**2, d=d**2)
        pf.have(pf.goal.args[1], lemma, squares, bound, pf.have(c**2 > 0, premises))


GAUGE = forall(epsilon, implies(epsilon > 0, alpha(epsilon) > 0))
GAUGED = forall([epsilon, t], implies((epsilon > 0) & (y[t] < alpha(epsilon)), square(z[t]) < epsilon))


@claim(
    implies(all_of(tends_to_zero(t, y[t]), GAUGE, GAUGED), tends_to_zero(t, z[t])),
    example={"alpha": lambda a: a, "y[0]": 0, "z[0]": 0},
)
def limit_by_gauge(pf: Proof) -> None:
    """A column tends to zero if it is small whenever something else that does is small enough."""
    with pf.suppose(pf.goal.args[0]) as premises:
        with pf.suppose(epsilon > 0) as tolerance:
            positive = pf.have(alpha(epsilon) > 0, pf.have(GAUGE, premises)(epsilon), tolerance)
            limit = pf.have(tends_to_zero(t, y[t]), premises)
            late = pf.obtain([S], limit(alpha(epsilon) ** 2), positive)
            below = pf.have(y[S + t] < alpha(epsilon), late(t), positive)
            settled = settles(pf, z[T + t], S, pf.have(GAUGED, premises)(epsilon, S + t), below, tolerance)
        pf.have(pf.goal.args[1], settled)


@claim(implies(tends_to_zero(t, y[t]) & tends_to_zero(t, w[t]), tends_to_zero(t, y[t] + w[t])))
def limit_of_sum(pf: Proof) -> None:
    """If two scalars tend to zero, so does their sum."""
    with pf.suppose(pf.goal.args[0]) as limits:
        with pf.suppose(epsilon > 0) as tolerance:
            first = pf.obtain([j], pf.have(tends_to_zero(t, y[t]), limits)(epsilon / 4), tolerance)
            second = pf.obtain([k], pf.have(tends_to_zero(t, w[t]), limits)(epsilon / 4), tolerance)
            small = pf.have((y[j + k + t] + w[j + k + t]) ** 2 < epsilon, first(k + t), second(j + t))
            settled = settles(pf, y[T + t] + w[T + t], j + k, small)
        pf.have(pf.goal.args[1], settled)


@claim(iff(tends_to_zero(t, z[t]), tends_to_zero(t, z[t + 1])))
def limit_ignores_the_start(pf: Proof) -> None:
    """A sequence tends to zero exactly when it does so from its second entry on."""
    directions = []
    for known, wanted, start, entry in ((0, 1, S, t + 1), (1, 0, S + 1, t)):
        with pf.suppose(tends_to_zero(t, z[t + known])) as limit:
            with pf.suppose(epsilon > 0) as tolerance:
                late = pf.obtain([S], limit(epsilon), tolerance)
                settled = settles(pf, z[T + t + wanted], start, late(entry))
            directions.append(pf.have(tends_to_zero(t, z[t + wanted]), settled))
    pf.qed(*directions)


@claim(implies((rho > -1) & (rho < 1), tends_to_zero(t, rho**t)))
def powers_tend_to_zero(pf: Proof) -> None:
    """The powers of a number between −1 and 1 tend to zero."""
    squares = pf.induction(forall(t, (rho**t) ** 2 == (rho**2) ** t))
    with pf.suppose(pf.goal.args[0]) as inside:
        with pf.suppose(epsilon > 0) as tolerance:
            late = pf.obtain([S], pf.cite("geometric-limit", rho=rho**2), inside, tolerance)
            settled = settles(pf, rho ** (T + t), S, late(t), squares(S + t))
        pf.have(pf.goal.args[1], settled)
