"""Textbook statements about nonlinear systems. Each pair is a true one, and then a near miss that is false."""

from fractions import Fraction

from higs import (
    all_of,
    asymptotically_stable,
    exists,
    exponentially_stable,
    forall,
    function,
    implies,
    observable,
    scalars,
    sequence,
    square,
    system,
    tends_to_zero,
    time,
    total,
    variable,
)

f, h, V = function("f", ["n", "p"], "n"), function("h", ["n", "p"], "p"), function("V", ["n"])
g, phi, psi = function("g", ["n"], "n"), function("phi"), function("psi")
x, u, A, C = variable("x", "n"), variable("u", "p"), variable("A", "n", "n"), variable("C", 1, "n")
a, b, c, gamma, rho, epsilon, delta = scalars("a b c gamma rho epsilon delta")
xs, us, y, w, t, j = sequence("xs", "n"), sequence("us", "p"), sequence("y"), sequence("w"), time("t"), time("j")
HALF = Fraction(1, 2)

DRIVEN, FREE = forall(t, xs[t + 1] == f(xs[t], us[t])), forall(t, xs[t + 1] == g(xs[t]))
NONNEGATIVE = forall(x, V(x) >= 0)
DEFINITE = (V(0) == 0) & forall(x, implies(x != 0, V(x) > 0))
PASSIVE = forall([x, u], V(f(x, u)) - V(x) <= u.T @ h(x, u))
GAIN = forall([x, u], V(f(x, u)) - V(x) <= gamma**2 * square(u) - square(h(x, u)))
SUPPLY, OUTPUT, INPUT = us[j].T @ h(xs[j], us[j]), square(h(xs[j], us[j])), square(us[j])
FALLS, FALLS_FAST = forall(x, V(g(x)) <= V(x)), forall(x, V(g(x)) - V(x) <= -square(x))
FALLS_STRICTLY = forall(x, implies(x != 0, V(g(x)) < V(x))) & (g(0) == 0)
ABOVE, BELOW = (a > 0) & forall(x, V(x) >= a * square(x)), (b > 0) & forall(x, V(x) <= b * square(x))
CONTRACTS = (rho >= 0) & (rho < 1) & forall(x, V(g(x)) <= rho * V(x))
SETTLES, MAP = tends_to_zero(t, xs[t]), system("the map", {x: g(x)})
LINEAR = forall(t, xs[t + 1] == A @ xs[t]) & forall(x, V(A @ x) - V(x) <= -square(C @ x))
LOOP = forall(t, y[t + 1] == phi(psi(y[t])))
CONTINUOUS = forall(
    epsilon,
    implies(
        epsilon > 0, exists(delta, (delta > 0) & forall(a, implies(abs(a) < delta, abs(phi(a) - phi(0)) < epsilon)))
    ),
)


def lipschitz(function, constant):
    return forall([a, b], abs(function(a) - function(b)) <= constant * abs(a - b))


def monotone(function):
    return forall([a, b], implies(a <= b, function(a) <= function(b)))


def bounded(function, gain):
    return forall(a, abs(function(a)) <= gain * abs(a))


def summable(summand):
    return exists(c, forall(t, total(j, t, summand) <= c))


def when(*formulas):
    return implies(all_of(*formulas[:-1]), formulas[-1])


def l2_bound(gain, stored):
    return forall(t, total(j, t, OUTPUT) <= gain * total(j, t, INPUT) + stored)


def supplied(count):
    return forall(t, V(xs[t + 1]) - V(xs[0]) <= total(j, count, SUPPLY))


def small_gain(product):
    return when(bounded(phi, gamma), bounded(psi, c), product, LOOP, tends_to_zero(t, y[t]))


PAIRS = {
    "passivity with a sign flipped": [
        when(PASSIVE, NONNEGATIVE, DRIVEN, forall(t, sign * total(j, t, SUPPLY) >= -V(xs[0]))) for sign in (1, -1)
    ],
    "passivity with negative storage": [
        when(PASSIVE, *more, DRIVEN, forall(t, total(j, t, SUPPLY) >= -V(xs[0]))) for more in ([NONNEGATIVE], [])
    ],
    "l2 without the initial storage": [when(GAIN, NONNEGATIVE, DRIVEN, l2_bound(gamma**2, s)) for s in (V(xs[0]), 0)],
    "l2 with too small a gain": [
        when(GAIN, NONNEGATIVE, DRIVEN, l2_bound(k, V(xs[0]))) for k in (gamma**2, gamma**2 / 2)
    ],
    "l2 with the gain not squared": [
        when(GAIN, gamma > 0, NONNEGATIVE, DRIVEN, l2_bound(k, V(xs[0]))) for k in (gamma**2, gamma)
    ],
    "a sum that is off by one": [when(PASSIVE, DRIVEN, supplied(count)) for count in (t + 1, t)],
    "decrease without strictness": [when(DEFINITE, falls, FREE, SETTLES) for falls in (FALLS_FAST, FALLS)],
    "decrease without a lower bound": [when(*more, FALLS_FAST, FREE, SETTLES) for more in ([NONNEGATIVE], [])],
    "strict decrease without continuity": [
        when(DEFINITE, falls, FREE, SETTLES) for falls in (FALLS_FAST, FALLS_STRICTLY)
    ],
    "a sum of squares without a lower bound": [
        when(*more, FALLS_FAST, FREE, summable(square(xs[j]))) for more in ([NONNEGATIVE], [])
    ],
    "no bound below": [when(*more, BELOW, CONTRACTS, exponentially_stable(MAP)) for more in ([ABOVE], [NONNEGATIVE])],
    "no bound above": [
        when(ABOVE, *more, CONTRACTS, forall(x, square(g(x)) <= b / a * square(x))) for more in ([BELOW], [b >= a])
    ],
    "stable but not attractive": [
        when(ABOVE, BELOW, falls, asymptotically_stable(MAP)) for falls in (FALLS_FAST, FALLS)
    ],
    "small gain at the limit": [small_gain(gamma * c < 1), small_gain(gamma * c <= 1)],
    "a product of monotone functions": [
        when(monotone(phi), monotone(psi), monotone(both))
        for both in (lambda v: phi(psi(v)), lambda v: phi(v) * psi(v))
    ],
    "Lipschitz constants that add": [
        when(lipschitz(phi, gamma), lipschitz(psi, c), lipschitz(lambda v: phi(psi(v)), k))
        for k in (gamma * c, gamma + c)
    ],
    "Lipschitz is not a gain": [when(lipschitz(phi, 1), *more, bounded(phi, 1)) for more in ([phi(0) == 0], [])],
    "a sector is not monotone": [when(forall(a, a * phi(a) >= 0), goal) for goal in (phi(1) >= phi(-1), monotone(phi))],
    "monotone is not continuous": [when(premise, CONTINUOUS) for premise in (lipschitz(phi, 1), monotone(phi))],
    "no observability": [when(DEFINITE, LINEAR, *more, SETTLES) for more in ([observable(A, C)], [])],
    "some storage exists": [
        when(exists(V, NONNEGATIVE & (V(0) == 0) & PASSIVE), forall(u, u.T @ h(state, u) >= 0)) for state in (0, x)
    ],
    "a definite function need not be quadratic": [when(DEFINITE, forall(x, V(2 * x) >= k * V(x))) for k in (0, 4)],
    "bounded is not summable": [
        when(premise, summable(y[j] ** 2)) for premise in (forall(t, y[t + 1] == y[t] / 2), forall(t, abs(y[t]) <= 1))
    ],
    "steps that vanish": [
        when(summable((y[j + 1] - y[j]) ** 2), tends_to_zero(t, value)) for value in (y[t + 1] - y[t], y[t])
    ],
    "bounded partial sums": [when(summable(summand), tends_to_zero(t, y[t])) for summand in (y[j] ** 2, y[j])],
    "a geometric sum": [
        when(y[0] == 1, forall(t, y[t + 1] == y[t] / 2), forall(t, total(j, t, y[j]) < k)) for k in (2, Fraction(3, 2))
    ],
}
