"""Proves the stability of every trajectory from bounds on one step."""

from higs import stability
from higs.claims import BuiltIn
from higs.kernel.syntax import Operand, Term, substitute, term
from higs.language.formula_builders import all_of, exists, forall, implies
from higs.proving.established_facts import Fact, Premise
from higs.proving.lyapunov.plain_terms import gain_sign, plain, plainly
from higs.proving.lyapunov.step_helpers import Proof, squared_length, successor, unused_variable
from higs.symbols import renamed_apart, time, variable
from higs.systems import System


def from_bounds(
    pf: Proof, system: System, V: Term, low: Term, high: Term, fall: Term, gain: Term, *by: Premise, forced: bool = True
) -> Fact:
    """Proves in `pf` that `system` is input-to-state stable or, if not `forced`, exponentially stable, from any V.

    The premises `by` show that `low`·|z|² ≤ V ≤ `high`·|z|², and that each step has V⁺ ≤ V − `fall`·|z|² + `gain`·|u|².
    The first three constants are positive, and the last is nonnegative.
    """
    state = list(system.now)
    inputs = list(system.inputs) if forced else []
    moves, t = [*state, *system.inputs, *system.then], renamed_apart(time("t"), system.trajectory, V)
    size = squared_length(state)
    signs = pf.have(all_of(low > 0, high > 0, fall > 0, *gain_sign(gain)), *by)
    between = pf.have(forall(state, (plain(low * size) <= V) & (V <= plain(high * size))), *by)
    decrease = successor(V, system) <= plain(V - fall * size + gain * squared_length(inputs))
    falls = pf.have(forall(moves, implies(system.step, decrease)), *by)
    c, rho, gamma, k, b = (unused_variable(pf, name, signs.formula) for name in ("c", "rho", "gamma", "k", "b"))
    arithmetic = pf.use(BuiltIn("decay-constants"), low=low, high=high, fall=fall, gain=gain)
    rules = pf.obtain([c, rho, gamma, k], plainly(arithmetic), signs)
    constants = pf.have(all_of(c > 0, rho >= 0, rho < 1, gamma >= 0, k >= 0), rules)

    def along(value: Term, moment: Operand) -> Term:
        return substitute(value, {v.data: system.at(moment)[v.data.name] for v in moves})

    level = b if forced else term(0)
    effort = along(squared_length(inputs), t)
    assumption = system.trajectory
    if forced:
        assumption = assumption & forall(t, effort <= b)
    with pf.suppose(assumption) as run:
        now, then, start = along(V, t), along(V, t + 1), along(V, 0)
        step_now = run(t)
        falls_now = falls(*(along(v, t) for v in moves))
        between_now = between(*(z[t] for z in system.runs))
        sized = pf.have(system.size(t) >= 0, pf.norm(*(z[t] for z in system.runs)))
        rule = rules(t, system.size(t), system.size(0), now, then, start, effort, level)
        base_case = []
        if forced:
            base_case.append(pf.have(k * b >= 0, run(0), constants, pf.norm(*(u[0] for u in system.input_runs))))
        below, below_next = plain(now <= rho**t * start + k * level), plain(then <= rho ** (t + 1) * start + k * level)
        onward = pf.have(implies(below, below_next), rule, sized, step_now, falls_now, between_now)
        decay = pf.induction(forall(t, below), onward, *base_case)
        envelope = plain(system.size(t) <= c * rho**t * system.size(0) + gamma * level)
        bound = pf.have(envelope, rule, decay(t), between_now, between(*(z[0] for z in system.runs)))
        always = pf.have(forall(t, envelope), bound)
    runs, obeys = [*system.runs, *system.input_runs], implies(run.formula, always.formula)
    if forced:
        everywhere = pf.have(forall([*runs, b], obeys), always)
        return pf.have(stability.input_to_state_stable(system), everywhere, constants, witness=[c, rho, gamma])
    everywhere = pf.have(forall(runs, obeys), always)
    return pf.have(stability.exponentially_stable(system), everywhere, constants, witness=[c, rho])


def asymptotic_from_exponential(pf: Proof, system: System, exponential: Fact) -> Fact:
    """Proves in `pf` that `system` is asymptotically stable, from the fact `exponential` that it is exponentially so.

    The exponential bound keeps trajectories small, and takes them to zero.
    """
    runs, inputs, trajectory, size = system.runs, system.input_runs, system.trajectory, system.size
    c, rho, epsilon = (renamed_apart(variable(name), trajectory, *pf.assumed) for name in ("c", "rho", "epsilon"))
    t, T = (renamed_apart(time(name), trajectory, *pf.assumed) for name in "tT")
    bound = pf.obtain([c, rho], exponential)
    signs = pf.have(all_of(c > 0, rho >= 0, rho < 1), bound)
    powers = pf.have(forall(t, (rho**t >= 0) & (rho**t <= 1)), pf.use(BuiltIn("powers-stay-small"), rho=rho), signs)
    start = pf.have(size(0) >= 0, pf.norm(*(z[0] for z in runs)))
    envelope = forall(t, size(t) <= c * rho**t * size(0))
    with pf.suppose(epsilon > 0) as tolerance:
        with pf.suppose(trajectory & (size(0) < epsilon / c)) as near:
            inside = pf.have(envelope, bound(*runs, *inputs), near)
            close = pf.have(forall(t, size(t) < epsilon), inside, powers, start, signs, near)
        neighbourhood = stability.near_zero(runs, trajectory, close.formula, inputs)
        stays = pf.have(neighbourhood, close, tolerance, signs, witness=[epsilon / c])
    with pf.suppose(trajectory & (size(0) < 1)) as near:
        inside = pf.have(envelope, bound(*runs, *inputs), near)
        with pf.suppose(epsilon > 0) as tolerance:
            late = pf.obtain([T], pf.cite("geometric-limit", rho=rho, epsilon=epsilon / c), signs, tolerance)
            small = pf.have(size(T + t) < epsilon, inside(T + t), late(t), powers(T + t), start, signs, near)
            settled = pf.have(exists(T, forall(t, small.formula)), small, witness=[T])
        limit = pf.have(stability.converges(runs), settled)
    attractive = pf.have(stability.near_zero(runs, trajectory, stability.converges(runs), inputs), limit, witness=[1])
    return pf.have(stability.asymptotically_stable(system), stays, attractive)
