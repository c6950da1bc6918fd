"""Textbook statements of nonlinear dissipativity and Lyapunov theory, each with a near miss that is false.

Each is a conclusion followed by its hypotheses.
"""

from higs import (
    Formula,
    Term,
    all_of,
    exponentially_stable,
    forall,
    function,
    implies,
    input_to_state_stable,
    scalars,
    sequence,
    square,
    system,
    tends_to_zero,
    time,
    total,
    variable,
)

f, h, V, supply = (
    function("f", ["n", "p"], "n"),
    function("h", ["n", "p"], "p"),
    function("V", ["n"]),
    function("w", ["n", "p"]),
)
g, k, U = function("g", ["r", "p"], "r"), function("k", ["r", "p"], "p"), function("U", ["r"])
F, G, W = function("F", ["n"], "n"), function("G", ["n"], "n"), function("W", ["n"])
phi, alpha = function("phi", ["p"], "p"), function("alpha")
x, y, z, u, v = variable("x", "n"), variable("y", "n"), variable("z", "r"), variable("u", "p"), variable("v", "p")
xs, ys, zs = sequence("x", "n"), sequence("y", "n"), sequence("z", "r")
us, vs, lower, upper = sequence("u", "p"), sequence("v", "p"), sequence("l"), sequence("m")
a, b, c, d, rho, gamma, epsilon = scalars("a b c d rho gamma epsilon")
t, j = time("t"), time("j")

FREE = forall(t, xs[t + 1] == F(xs[t]))
DRIVEN = forall(t, xs[t + 1] == f(xs[t], us[t]))
AUTONOMOUS, PLANT = system("the flow", {x: F(x)}), system("the plant", {x: f(x, u)}, inputs=[u])
STORED, OTHER_STORED = forall(x, V(x) >= 0), forall(z, U(z) >= 0)
BETWEEN = (a > 0) & (b > 0) & forall(x, (a * square(x) <= V(x)) & (V(x) <= b * square(x)))
INCREASING = forall([a, b], implies(a <= b, alpha(a) <= alpha(b)))


def falls_by(loss: Term | int) -> Formula:
    return forall(x, V(F(x)) - V(x) <= -loss)


def dissipates(rate: Term) -> Formula:
    return forall([x, u], V(f(x, u)) - V(x) <= rate)


def other_dissipates(rate: Term) -> Formula:
    return forall([z, v], U(g(z, v)) - U(z) <= rate)


def lipschitz(map_: Term, squared_constant: Term) -> Formula:
    return forall([x, y], square(map_(x) - map_(y)) <= squared_constant * square(x - y))


def output(moment: Term) -> Term:
    return h(xs[moment], us[moment])


PASSIVE, OTHER_PASSIVE = dissipates(u.T @ h(x, u)), other_dissipates(v.T @ k(z, v))
STRICTLY_PASSIVE = dissipates(u.T @ h(x, u) - epsilon * square(h(x, u)))
FINITE_GAIN = dissipates(gamma**2 * square(u) - square(h(x, u)))
OTHER_GAIN = other_dissipates(d * square(v) - square(k(z, v)))
input_energy, output_energy = total(j, t, square(us[j])), total(j, t, square(output(j)))
gained = V(f(x, u)) + U(g(z, v)) - V(x) - U(z)
reference = variable("e", "p")
IN_A_LOOP = all_of(
    DRIVEN, forall(t, (zs[t + 1] == g(zs[t], vs[t])) & (vs[t] == output(t)) & (us[t] == k(zs[t], vs[t])))
)
CLOSED = DRIVEN & forall(t, us[t] == -phi(output(t)))
TWO_RUNS = FREE & forall(t, ys[t + 1] == F(ys[t]))
COMPARED = (lower[0] <= upper[0]) & forall(t, (lower[t + 1] <= alpha(lower[t])) & (upper[t + 1] == alpha(upper[t])))
PERTURBED = forall(t, (lower[t + 1] <= lower[t] + upper[t]) & (total(j, t, upper[j]) <= b))

# By name: the true statement, and its near miss.
PAIRS: dict[str, tuple[list[Formula], list[Formula]]] = {
    "storage-never-rises": (
        [implies(FREE, forall(t, V(xs[t]) <= V(xs[0]))), falls_by(0)],
        [implies(FREE, forall(t, V(xs[t]) <= V(xs[1]))), falls_by(0)],
    ),
    "sublevel-set-is-invariant": (
        [implies(FREE & (V(xs[0]) <= c), forall(t, V(xs[t]) <= c)), forall(x, implies(V(x) <= c, V(F(x)) <= V(x)))],
        [implies(FREE & (V(xs[0]) <= c), forall(t, V(xs[t]) <= c)), forall(x, implies(V(x) < c, V(F(x)) <= V(x)))],
    ),
    "geometric-decay": (
        [implies(FREE, forall(t, V(xs[t]) <= rho**t * V(xs[0]))), rho >= 0, forall(x, V(F(x)) <= rho * V(x))],
        [implies(FREE, forall(t, V(xs[t]) <= rho ** (t + 1) * V(xs[0]))), rho >= 0, forall(x, V(F(x)) <= rho * V(x))],
    ),
    "exponential-stability": (
        [exponentially_stable(AUTONOMOUS), BETWEEN, c > 0, falls_by(c * square(x))],
        [exponentially_stable(AUTONOMOUS), BETWEEN, c >= 0, falls_by(c * square(x))],
    ),
    "input-to-state-stability": (
        [input_to_state_stable(PLANT), BETWEEN, c > 0, d >= 0, dissipates(d * square(u) - c * square(x))],
        [input_to_state_stable(PLANT), BETWEEN, c >= 0, d >= 0, dissipates(d * square(u) - c * square(x))],
    ),
    "convergence": (
        [implies(FREE, tends_to_zero(t, xs[t])), STORED, c > 0, falls_by(c * square(x))],
        [implies(FREE, tends_to_zero(t, xs[t])), c > 0, falls_by(c * square(x))],
    ),
    "loss-vanishes": (
        [implies(FREE, tends_to_zero(t, W(xs[t]))), STORED, forall(x, W(x) >= 0), falls_by(W(x))],
        [implies(FREE, tends_to_zero(t, xs[t])), STORED, forall(x, W(x) >= 0), falls_by(W(x))],
    ),
    "loss-of-class-k": (
        [
            implies(FREE, tends_to_zero(t, xs[t])),
            STORED,
            INCREASING & (alpha(0) == 0) & forall(a, implies(a > 0, alpha(a) > 0)),
            falls_by(alpha(square(x))),
        ],
        [implies(FREE, tends_to_zero(t, xs[t])), STORED, INCREASING & (alpha(0) == 0), falls_by(alpha(square(x)))],
    ),
    "dissipation-adds-up": (
        [
            implies(DRIVEN, forall(t, V(xs[t]) - V(xs[0]) <= total(j, t, supply(xs[j], us[j])))),
            dissipates(supply(x, u)),
        ],
        [
            implies(DRIVEN, forall(t, V(xs[t + 1]) - V(xs[0]) <= total(j, t, supply(xs[j], us[j])))),
            dissipates(supply(x, u)),
        ],
    ),
    "passive-energy-bound": (
        [implies(DRIVEN, forall(t, total(j, t, us[j].T @ output(j)) >= -V(xs[0]))), STORED, PASSIVE],
        [implies(DRIVEN, forall(t, total(j, t, us[j].T @ output(j)) >= 0)), STORED, PASSIVE],
    ),
    "gain-from-rest": (
        [
            implies(DRIVEN & (xs[0] == 0), forall(t, output_energy <= gamma**2 * input_energy)),
            STORED & (V(0) == 0),
            FINITE_GAIN,
        ],
        [implies(DRIVEN & (xs[0] == 0), forall(t, output_energy <= gamma**2 * input_energy)), STORED, FINITE_GAIN],
    ),
    "strict-passivity-bounds-the-gain": (
        [
            implies(DRIVEN, forall(t, epsilon**2 * output_energy <= input_energy + 2 * epsilon * V(xs[0]))),
            STORED,
            epsilon > 0,
            STRICTLY_PASSIVE,
        ],
        [
            implies(DRIVEN, forall(t, 2 * epsilon**2 * output_energy <= input_energy + 2 * epsilon * V(xs[0]))),
            STORED,
            epsilon > 0,
            STRICTLY_PASSIVE,
        ],
    ),
    "feedback-keeps-passivity": (
        [implies((u == reference - k(z, v)) & (v == h(x, u)), gained <= reference.T @ v), PASSIVE, OTHER_PASSIVE],
        [implies((u == reference + k(z, v)) & (v == h(x, u)), gained <= reference.T @ v), PASSIVE, OTHER_PASSIVE],
    ),
    "output-feedback": (
        [
            implies(CLOSED, tends_to_zero(t, output(t))),
            STORED,
            PASSIVE,
            c > 0,
            forall(v, v.T @ phi(v) >= c * square(v)),
        ],
        [implies(CLOSED, tends_to_zero(t, output(t))), STORED, PASSIVE, forall(v, v.T @ phi(v) >= 0)],
    ),
    "small-gain": (
        [implies(IN_A_LOOP, tends_to_zero(t, vs[t])), STORED, OTHER_STORED, FINITE_GAIN, OTHER_GAIN, gamma**2 * d < 1],
        [implies(IN_A_LOOP, tends_to_zero(t, vs[t])), STORED, OTHER_STORED, FINITE_GAIN, OTHER_GAIN, gamma**2 * d <= 1],
    ),
    "contraction-forgets-its-start": (
        [implies(TWO_RUNS, tends_to_zero(t, xs[t] - ys[t])), lipschitz(F, rho), rho < 1],
        [implies(TWO_RUNS, tends_to_zero(t, xs[t] - ys[t])), lipschitz(F, rho), rho <= 1],
    ),
    "one-fixed-point": (
        [implies((F(x) == x) & (F(y) == y), x == y), lipschitz(F, rho), rho < 1],
        [implies((F(x) == x) & (F(y) == y), x == y), lipschitz(F, rho), rho <= 1],
    ),
    "lipschitz-maps-compose": (
        [square(F(G(x)) - F(G(y))) <= a * b * square(x - y), lipschitz(F, a), lipschitz(G, b), a >= 0],
        [square(F(G(x)) - F(G(y))) <= (a + b) * square(x - y), lipschitz(F, a), lipschitz(G, b), a >= 0],
    ),
    "comparison-lemma": (
        [implies(COMPARED, forall(t, lower[t] <= upper[t])), INCREASING],
        [implies(COMPARED, forall(t, lower[t] <= upper[t])), forall(a, alpha(a) <= abs(a))],
    ),
    "summable-perturbation": (
        [implies(PERTURBED, forall(t, lower[t] <= lower[0] + b))],
        [implies(PERTURBED, forall(t, lower[t] <= lower[0]))],
    ),
}
