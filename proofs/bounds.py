"""Bounds on quadratic forms and powers. Nothing here is about HIGS or NI plants."""

from higs import (
    Proof,
    all_of,
    block,
    claim,
    definite,
    exists,
    eye,
    forall,
    iff,
    implies,
    inv,
    invertible,
    scalars,
    square,
    variable,
    where,
)
from higs.siso import t

a, a1, a2, b, rho = scalars("a a1 a2 b rho")
u, v, w = variable("u", "n"), variable("v", "n"), variable("w", "m")
X, Y, Z = variable("X", "n", "n"), variable("Y", "n", "m"), variable("Z", "m", "m")
E, F = variable("E", "l", "n"), variable("F", "l", "m")


@claim(exists(a, (a > 0) & forall(v, v.T @ X @ v <= a * square(v))))
def form_bound(pf: Proof) -> None:
    """A quadratic form is at most a constant times the squared length."""
    pf.qed(pf.cite("rayleigh-bound", Y=eye("n")), pf.have(definite(eye("n")), pf.norm(v)))


form = v.T @ X @ v + v.T @ Y @ w + w.T @ Z @ w


@claim(exists(b, (b > 0) & forall([v, w], form <= b * (square(v) + square(w)))))
def block_form_bound(pf: Proof) -> None:
    """A quadratic form in two vectors is at most a constant times their squared lengths."""
    first = pf.obtain([a1], pf.use("form-bound", X=X + eye("n")))
    second = pf.obtain([a2], pf.use("form-bound", X=Z + Y.T @ Y / 4))
    cross = pf.have(v.T @ Y @ w <= square(v) + square(Y @ w) / 4, pf.norm(v - Y @ w / 2))
    each = pf.have(form <= a1 * square(v) + a2 * square(w), first(v), second(w), cross)
    signs = pf.have((a1 > 0) & (a2 > 0), first, second)
    pf.qed(signs, pf.have(form <= (a1 + a2) * (square(v) + square(w)), each, signs, pf.norm(v, w)), witness=[a1 + a2])


@claim(exists(b, (b > 0) & forall([v, w], square(E @ v + F @ w) <= b * (square(v) + square(w)))))
def linear_bound(pf: Proof) -> None:
    """A linear function of two vectors is at most a constant times their length."""
    pf.qed(pf.use("block-form-bound", X=E.T @ E, Y=2 * E.T @ F, Z=F.T @ F))


@claim(implies((rho >= 0) & (rho <= 1), forall(t, (rho**t >= 0) & (rho**t <= 1))))
def powers_stay_small(pf: Proof) -> None:
    """The powers of a number in [0, 1] stay in [0, 1]."""
    with pf.suppose((rho >= 0) & (rho <= 1)) as small:
        pf.induction(forall(t, (rho**t >= 0) & (rho**t <= 1)), small)


@claim(implies(rho >= 1, forall(t, rho**t >= 1)))
def powers_stay_large(pf: Proof) -> None:
    """The powers of a number that is at least 1 are at least 1."""
    with pf.suppose(rho >= 1) as large:
        pf.induction(forall(t, rho**t >= 1), large)


r, delta = scalars("r delta")


@claim(implies((a >= 0) & (delta > 0), exists(r, (r > 0) & (r**2 * a < delta))))
def small_multiple(pf: Proof) -> None:
    """Every vector has a nonzero multiple as short as one likes."""
    pf.qed(witness=[delta / (delta + a + 1)])


@claim(implies(X.T == X, iff(definite(X), forall([a, v], implies((X @ v == a * v) & (v != 0), a > 0)))))
def eigenvalues_give_definiteness(pf: Proof) -> None:
    """A symmetric matrix is positive definite exactly when its eigenvalues are positive."""
    eigenvalues = pf.goal.args[1].args[1]
    with pf.suppose((X.T == X) & eigenvalues) as premises:
        least = pf.obtain([b, u], pf.cite("least-eigenvalue"), premises)
        positive = pf.have(b > 0, premises(b, u), least)
        floor = pf.have(b * square(v) <= v.T @ X @ v, least(v))
        sufficient = pf.have(definite(X), pf.have(X.T == X, premises), floor, positive, pf.norm(v))
    with pf.suppose(definite(X) & (X @ v == a * v) & (v != 0)) as pair:
        necessary = pf.have(a > 0, pair(v), pf.norm(v))
    pf.qed(sufficient, pf.have(implies(definite(X), eigenvalues), necessary))


@claim(implies(definite(X), exists(a, (a > 0) & forall(v, a * square(v) <= v.T @ X @ v))))
def form_floor(pf: Proof) -> None:
    """A positive definite form is at least a positive multiple of the squared length."""
    with pf.suppose(definite(X)) as positive:
        bound = pf.obtain([b], pf.cite("rayleigh-bound", X=eye("n"), Y=X), positive)
        pf.have(pf.goal.args[1], bound, witness=[1 / b])


BLOCKS, z = block([[X, Y], [Y.T, Z]]), block([[v], [w]])


@claim(implies(definite(BLOCKS), exists(a, (a > 0) & forall([v, w], a * square(z) <= z.T @ BLOCKS @ z))))
def block_form_floor(pf: Proof) -> None:
    """The same holds for a positive definite form in two vectors.

    Completing the square splits it into a form in v + X⁻¹Yw and one in w, whose matrix is the Schur complement.
    """
    L = inv(X) @ Y
    schur, shifted = Z - L.T @ X @ L, v + L @ w
    with pf.suppose(definite(BLOCKS)) as positive:
        symmetric = pf.have((X.T == X) & (Z.T == Z), positive)
        first = pf.have(definite(X), positive(v, 0 * w))
        solves = pf.have(X @ L == Y, pf.use("definite-is-invertible", Y=X), first)
        parts = shifted.T @ X @ shifted + w.T @ schur @ w
        gap = X @ L - Y
        split = pf.have(parts == z.T @ BLOCKS @ z + 2 * (v + L @ w).T @ gap @ w - 2 * (L @ w).T @ gap @ w, symmetric)
        completed = pf.have(forall([v, w], z.T @ BLOCKS @ z == parts), split, pf.have(v.T @ gap @ w == 0, solves))
        at_best = pf.have(
            (w.T @ schur @ w >= 0) & implies(w.T @ schur @ w == 0, w == 0), positive(-L @ w, w), completed(-L @ w, w)
        )
        second = pf.have(
            definite(schur), pf.have(schur.T == schur, symmetric), pf.have(forall(w, at_best.formula), at_best)
        )
        of_first = pf.obtain([a1], pf.use("form-floor"), first)
        of_second = pf.obtain([a2], pf.use("form-floor", X=schur), second)
        back = pf.obtain([b], pf.use("linear-bound", E=eye("n"), F=-L))
        signs = pf.have(all_of(a1 > 0, a2 > 0, b > 0), of_first, of_second, back)
        least = exists(r, all_of(r > 0, r * (b + 1) <= a1, r * (b + 1) <= a2))
        small = pf.obtain([r], pf.have(least, signs, witness=[a1 * a2 / (a1 + a2) / (b + 1)]))
        bounds = of_first(shifted), of_second(w), back(shifted, w), pf.norm(shifted, w)
        pf.have(
            pf.goal.args[1],
            small,
            pf.have(r * square(z) <= z.T @ BLOCKS @ z, completed(v, w), small, *bounds),
            witness=[r],
        )


POSITIVE = forall(v, (v.T @ X @ v >= 0) & implies(v.T @ X @ v == 0, v == 0))
SYMMETRIC = (X + X.T) / 2


@claim(implies(POSITIVE, exists(a, (a > 0) & forall(v, a * square(v) <= v.T @ X @ v))))
def positive_form_floor(pf: Proof) -> None:
    """A positive definite form has such a floor even if its matrix is not symmetric."""
    pf.qed(pf.use("form-floor", X=SYMMETRIC))


R, pull = variable("R", "n", "n"), variable("g", "n")
excess = v.T @ X @ v + v.T @ pull - (R @ pull).T @ X @ (R @ pull) - (R @ pull).T @ pull
MINIMUM = forall([v, pull], (excess >= 0) & (a * (square(v) - 2 * square(R @ pull)) <= excess))


@claim(implies(POSITIVE, exists([a, R], (a > 0) & MINIMUM)))
def form_minimum(pf: Proof) -> None:
    """A positive definite form plus a linear term vᵀg is least at some v = Rg, and rises away from there."""
    with pf.suppose(POSITIVE) as positive:
        floor = pf.obtain([a1], pf.use("positive-form-floor"), positive)
        inverse = pf.have(invertible(SYMMETRIC), pf.use("definite-is-invertible", Y=SYMMETRIC), positive)
        solves = pf.obtain([R], pf.have(exists(R, (X + X.T) @ R == -eye("n")), inverse, witness=[-inv(SYMMETRIC) / 2]))
        away = v - R @ pull
        completed = pf.have(excess == away.T @ X @ away + away.T @ ((X + X.T) @ R + eye("n")) @ pull)
        flat = pf.have(away.T @ ((X + X.T) @ R + eye("n")) @ pull == 0, solves)
        rises = pf.have(a1 * square(away) <= excess, completed, flat, floor(away))
        far = pf.have(square(v) - 2 * square(R @ pull) <= 2 * square(away), pf.norm(away - R @ pull))
        both = pf.have(where(MINIMUM, a=a1 / 2), rises, far, pf.norm(away), pf.have(a1 > 0, floor))
        pf.have(pf.goal.args[1], both, floor, witness=[a1 / 2, R])


first, others, best, extra, rest = scalars("first others best extra rest")
PARTS = all_of(others >= 0, extra >= 0, a1 * (first - 2 * best) <= extra, a2 * others <= rest, best <= b * others)
ADD_UP = forall([first, others, best, extra, rest], implies(PARTS, r * (first + others) <= extra + rest))


@claim(implies(all_of(a1 > 0, a2 > 0, b > 0), exists(r, (r > 0) & ADD_UP)))
def floors_add_up(pf: Proof) -> None:
    """The arithmetic that joins the floor in a form's first column to the floor of what is left in the others."""
    with pf.suppose(pf.goal.args[0]) as signs:
        least = exists(r, all_of(r > 0, r <= a1, r * (2 * b + 1) <= a2))
        small = pf.obtain([r], pf.have(least, signs, witness=[a1 * a2 / (a1 + a2) / (2 * b + 1)]))
        with pf.suppose(PARTS) as parts:
            own = pf.have(r * (first - 2 * best) <= extra, parts, small)
            total = pf.have(r * (first + others) <= extra + rest, own, parts, small)
        pf.have(pf.goal.args[1], total, small, witness=[r])


@claim(implies(a > 0, exists(b, (b > 0) & forall([v, w], v.T @ Y @ w <= a * square(v) + b * square(w)))))
def cross_term_bound(pf: Proof) -> None:
    """A bilinear form is at most any multiple of one squared length, plus some multiple of the other."""
    with pf.suppose(a > 0) as weight:
        image = pf.obtain([a1], pf.use("form-bound", X=Y.T @ Y))
        young = pf.have(4 * a * (v.T @ Y @ w) <= 4 * a**2 * square(v) + square(Y @ w), pf.norm(2 * a * v - Y @ w))
        bound = pf.have(v.T @ Y @ w <= a * square(v) + a1 / a / 4 * square(w), young, image(w), weight)
        pf.have(pf.goal.args[1], bound, pf.have(a1 / a / 4 > 0, image, weight), witness=[a1 / a / 4])


low, high, fall, gain, c, gamma, k = scalars("low high fall gain c gamma k")
size, size0, V, V_next, V0, effort = scalars("size size0 V V_next V0 effort")
decayed = V <= rho**t * V0 + k * b
ONWARD = implies(
    all_of(decayed, size >= 0, V <= high * size, V_next <= V - fall * size + gain * effort, effort <= b),
    V_next <= rho ** (t + 1) * V0 + k * b,
)
BACK = implies(all_of(decayed, low * size <= V, V0 <= high * size0), size <= c * rho**t * size0 + gamma * b)
RULES = forall([t, size, size0, V, V_next, V0, effort, b], ONWARD & BACK)


@claim(
    implies(
        all_of(low > 0, high > 0, fall > 0, gain >= 0),
        exists([c, rho, gamma, k], all_of(c > 0, rho >= 0, rho < 1, gamma >= 0, k >= 0, RULES)),
    )
)
def decay_constants(pf: Proof) -> None:
    """The arithmetic of Lyapunov's method: a V that loses a share of the size decays, and so does the size."""
    with pf.suppose(pf.goal.args[0]) as signs:
        rates = exists(r, all_of(r >= 0, r < 1, (1 - r) * high <= fall))
        rate = pf.obtain([r], pf.have(rates, signs, witness=[high / (high + fall)]))
        levels = exists(k, (k >= 0) & ((1 - r) * k == gain))
        level = pf.obtain([k], pf.have(levels, signs, rate, witness=[gain / (1 - r)]))
        powers = pf.have(forall(t, r**t >= 0), pf.use("powers-stay-small", rho=r), rate)
        with pf.suppose(where(ONWARD, rho=r).args[0]) as given:
            share = pf.have((1 - r) * V <= fall * size, given, rate)
            contracts = pf.have(V_next <= r * V + gain * b, share, given, signs)
            onward = pf.have(V_next <= r ** (t + 1) * V0 + k * b, contracts, given, rate, level)
        back = pf.have(where(BACK, rho=r, c=high / low, gamma=k / low), powers(t), signs)
        rules = pf.have(where(RULES, rho=r, c=high / low, gamma=k / low), onward, back)
        pf.have(pf.goal.args[1], rules, signs, rate, level, witness=[high / low, r, k / low, k])
