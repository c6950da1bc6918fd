"""Stability, as a formula about all the trajectories of a system."""

from collections.abc import Sequence

from higs.kernel.definitions import square
from higs.kernel.syntax import Formula, Term, all_of, exists, forall, implies, named
from higs.language.argument_checks import Mistake, described, with_usage
from higs.symbols import renamed_apart, scalars, time
from higs.systems import SYSTEMS as SYSTEMS
from higs.systems import System as System
from higs.systems import size as size
from higs.systems import t as t

# The bound variables. Each is primed wherever a system has something of its name.
T = time("T")
b, c, rho, gamma, epsilon, delta = scalars("b c rho gamma epsilon delta")


def decays(runs: Sequence[Term], trajectory: Formula, factor: Term, rate: Term, inputs: Sequence[Term] = ()) -> Formula:
    """States that |z_t|² ≤ `factor` · `rate`ᵗ · |z₀|², whenever the sequences `runs` and `inputs` obey `trajectory`."""
    now = renamed_apart(t, trajectory, factor, rate)
    envelope = forall(now, size(runs, now) <= factor * rate**now * size(runs, 0))
    return forall([*runs, *inputs], implies(trajectory, envelope))


def exponential(runs: Sequence[Term], trajectory: Formula, inputs: Sequence[Term] = ()) -> Formula:
    """States that the trajectories decay, for some factor c > 0 and some rate 0 ≤ ρ < 1."""
    factor, rate = renamed_apart(c, trajectory), renamed_apart(rho, trajectory)
    bound = decays(runs, trajectory, factor, rate, inputs)
    return exists([factor, rate], all_of(factor > 0, rate >= 0, rate < 1, bound))


def converges(runs: Sequence[Term]) -> Formula:
    """States that the sequences `runs` tend to zero."""
    small, late, now = (renamed_apart(bound, *runs) for bound in (epsilon, T, t))
    settles = exists(late, forall(now, size(runs, late + now) < small))
    return named("z tends to 0", forall(small, implies(small > 0, settles)))


def near_zero(runs: Sequence[Term], trajectory: Formula, behaviour: Formula, inputs: Sequence[Term] = ()) -> Formula:
    """States `behaviour` of all sequences `runs` and `inputs` that obey `trajectory` and start close enough to zero."""
    radius = renamed_apart(delta, trajectory, behaviour)
    behaves = implies(trajectory & (size(runs, 0) < radius), behaviour)
    return exists(radius, (radius > 0) & forall([*runs, *inputs], behaves))


def stays_close(runs: Sequence[Term], trajectory: Formula, name: str, inputs: Sequence[Term] = ()) -> Formula:
    """States that the trajectories stay as close to zero as one likes, if they start close enough."""
    small, now = renamed_apart(epsilon, trajectory), renamed_apart(t, trajectory)
    within = near_zero(runs, trajectory, forall(now, size(runs, now) < small), inputs)
    return named(f"{name} is Lyapunov stable", forall(small, implies(small > 0, within)))


def asymptotic(
    runs: Sequence[Term], trajectory: Formula, name: str = "the system", inputs: Sequence[Term] = ()
) -> Formula:
    """States that the origin is Lyapunov stable, and attracts the trajectories that start near it."""
    attracts = named(f"the origin attracts {name}", near_zero(runs, trajectory, converges(runs), inputs))
    return stays_close(runs, trajectory, name, inputs) & attracts


@with_usage
def lyapunov_stable(system: System) -> Formula:
    """States that the origin of `system` is Lyapunov stable: what starts near it stays near it, whatever the inputs."""
    _require_system(system)
    return stays_close(system.runs, system.trajectory, system.name, system.input_runs)


@with_usage
def exponentially_stable(system: System) -> Formula:
    """States that every trajectory of `system` has |z[t]|² ≤ c·ρᵗ·|z[0]|², for some c > 0 and 0 ≤ ρ < 1.

    That is global exponential stability, whatever the inputs. z is the whole state.
    """
    _require_system(system)
    bound = exponential(system.runs, system.trajectory, system.input_runs)
    return named(f"{system.name} is globally exponentially stable{_for_every_input(system)}", bound)


@with_usage
def asymptotically_stable(system: System) -> Formula:
    """States that the origin of `system` is Lyapunov stable, and attracts the trajectories that start near it.

    That must hold whatever their inputs.
    """
    _require_system(system)
    both = asymptotic(system.runs, system.trajectory, system.name, system.input_runs)
    return named(f"{system.name} is asymptotically stable{_for_every_input(system)}", both)


@with_usage
def input_to_state_stable(system: System) -> Formula:
    """States that `system` has |z[t]|² ≤ c·ρᵗ·|z[0]|² + γ·b whenever |u|² ≤ b at all times.

    That must hold for some c > 0, 0 ≤ ρ < 1 and γ ≥ 0. z is the whole state, and u is all the inputs.
    """
    _require_system(system)
    if not system.inputs:
        raise Mistake(f"{system.name} has no inputs; name them with inputs=[u], or each is a constant parameter")
    runs, trajectory = system.runs, system.trajectory
    factor, rate, gain, level, now = (
        renamed_apart(bound, trajectory, *system.input_runs) for bound in (c, rho, gamma, b, t)
    )
    bounded = forall(now, Term("+", [square(u[now]) for u in system.input_runs]) <= level)
    envelope = forall(now, size(runs, now) <= factor * rate**now * size(runs, 0) + gain * level)
    always = forall([*runs, *system.input_runs, level], implies(trajectory & bounded, envelope))
    constants = exists([factor, rate, gain], all_of(factor > 0, rate >= 0, rate < 1, gain >= 0, always))
    return named(f"{system.name} is input-to-state stable", constants)


def _require_system(value: object) -> None:
    if not isinstance(value, System):
        example = 'system("the plant", {x: A @ x}), or loop(element) from higs.siso'
        raise Mistake(f"stability is said of a system, such as {example}; this is {described(value)}")


def _for_every_input(system: System) -> str:
    return ", for every input that its step allows" if system.inputs else ""
