"""Elementary lemmas that the automation uses unasked. Nothing here is about HIGS or NI plants."""

from higs import (
    Hypothesis,
    Proof,
    all_of,
    claim,
    definite,
    exists,
    eye,
    forall,
    implies,
    scalars,
    sequence,
    square,
    time,
    variable,
)

a, b, c, d, rho, sigma, tau = scalars("a b c d rho sigma tau")
t = time("t")


@claim(forall(t, (t == 0) | (t >= 1)))
def times_are_natural(pf: Proof) -> None:
    """A time is 0, or at least 1."""
    pf.induction(pf.goal)


T, Z = time("T"), sequence("Z", "m", "n")


@claim(implies(t > T, t >= T + 1))
def times_are_whole(pf: Proof) -> None:
    """No time lies between T and T + 1."""


@claim(implies(t == T, Z[t] == Z[T]))
def equal_times(pf: Proof) -> None:
    """Equal times give equal entries."""


@claim(
    forall(
        t,
        all_of(
            implies(rho >= 0, rho**t >= 0),
            implies(rho > 0, rho**t > 0),
            implies(rho >= 1, rho**t >= 1),
            implies(rho**2 <= 1, (rho**t) ** 2 <= 1),
        ),
    )
)
def powers_follow_their_base(pf: Proof) -> None:
    """Powers stay on their base's side of 0 and of 1."""
    pf.qed(*(pf.induction(forall(t, part)) for part in pf.goal.args[1].args))


NEVER_NEGATIVE = forall([sigma, tau], a * sigma**2 + 2 * b * sigma * tau + c * tau**2 >= 0)


@claim(implies(NEVER_NEGATIVE, all_of(a >= 0, c >= 0, b**2 <= a * c)))
def discriminant(pf: Proof) -> None:
    """A quadratic form in two numbers that is never negative has b² ≤ ac. This is Cauchy–Schwarz."""
    with pf.suppose(NEVER_NEGATIVE) as form:
        signs = pf.have((a >= 0) & (c >= 0), form(1, 0), form(0, 1))
        usual = pf.have(implies(c > 0, b**2 <= a * c), form(c, -b))
        flat = pf.have(implies(c == 0, b == 0), form(b, -a - 1), signs)
        pf.have(pf.goal.args[1], signs, usual, flat)


P, Q, x = variable("P", "n", "n"), variable("Q", "n", "n"), sequence("x", "n")
start, now, then = (z.T @ P @ z for z in (x[0], x[t], x[t + 1]))
FALLS = forall(t, then <= now - x[t].T @ Q @ x[t])
DECAYS = forall(t, square(x[t]) <= c * rho**t * square(x[0]))


@claim(
    exists([c, rho], all_of(c > 0, rho >= 0, rho < 1, forall(x, implies(FALLS, DECAYS)))),
    given=[Hypothesis("lyapunov-form-definite", definite(P)), Hypothesis("lyapunov-loss-definite", definite(Q))],
)
def lyapunov_decay(pf: Proof) -> None:
    """A sequence decays exponentially if one definite form falls along it by another."""
    positive, losing = pf.given("lyapunov-form-definite"), pf.given("lyapunov-loss-definite")
    below = pf.obtain([a], pf.cite("rayleigh-bound", X=eye("n"), Y=P), positive)
    above = pf.obtain([b], pf.use("form-bound", X=P))
    share = pf.obtain([d], pf.cite("rayleigh-bound", X=P, Y=Q), losing)
    signs, rate = pf.have(all_of(a > 0, b > 0, d > 0), below, above, share), d / (d + 1)
    with pf.suppose(FALLS) as falls:
        contracts = pf.have(then <= rate * now, falls(t), share(x[t]), losing(x[t]), signs)
        decay = pf.induction(forall(t, now <= rate**t * start), contracts, signs)
        powers = pf.have(rate**t >= 0, pf.use("powers-follow-their-base", rho=rate)(t), signs)
        bound = pf.have(
            square(x[t]) <= a * b * rate**t * square(x[0]), decay(t), below(x[t]), above(x[0]), powers, signs
        )
    pf.qed(bound, signs, witness=[a * b, rate])
