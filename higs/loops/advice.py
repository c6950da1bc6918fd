"""The warnings and remarks that go with a verdict on a loop. They help, and prove nothing."""

import cmath
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from higs.loops import balls, likely_slips, rational_limits
from higs.loops.checking.hypotheses import Finding
from higs.loops.finding import balanced_coordinates, cascade_search, piecewise_search
from higs.loops.finding.time_and_progress import Effort
from higs.loops.finding.trial_simulation import Outlook
from higs.loops.models.certificate import PeriodicGrowth
from higs.loops.models.diagram import listed
from higs.loops.models.loop import DiagramLoop, Loop, not_decaying
from higs.loops.models.plant import Plant
from higs.loops.readers.doubt import Doubt
from higs.loops.try_arguments import Attempt

UNUSED_P = "The given P was not used: it does not meet Lemma 1's conditions exactly. Rounding alone can cause that."
BLURRED = (
    "Rounding to double precision moves this model's poles across the unit circle, so the searches and the simulation "
    "cannot follow it. A polynomial of high degree is the usual cause. Give the modes, or the physical states."
)
LONG_P = "The given P was not used: its fractions, or the model's, are too long for the exact test."
UNIT_POLE = (
    "A pole at 1 (an integrator, a free body, or a mode sampled once a period) makes G(1) infinite. "
    "No k_h is then below 1/G(1), and W cannot be formed, so the theorem does not apply. "
    "Model the stiffness that holds the plant, or close an inner loop first."
)


def remarks(found: Attempt, findings: Mapping[str, Finding], effort: Effort) -> Iterator[str]:
    """Yields the remarks on a verdict: what was passed over, why it is undecided, and what to try."""
    checker, loop, plant = found.checker, found.checker.loop, found.checker.loop.plant
    if checker.is_stable_only_inside:
        yield "The loop through the HIGS is stable by itself. Only the blocks outside it are in doubt."
    if "P" in plant.matrices and not checker.facts.storage:
        yield UNUSED_P if rational_limits.are_compact(*plant.matrices.values()) else LONG_P
    if isinstance(loop, DiagramLoop):
        if "hidden-mode" in checker.proved.arguments:
            yield _hidden_mode_hint(loop)
    elif findings["no-unit-pole"].status != "proved" and checker.proved.verdict != "stable":
        yield UNIT_POLE
    if "growing-orbit" in checker.proved.arguments and findings["ni"].status != "proved":
        yield likely_slips.of_sign(loop)
    if isinstance(orbit := checker.proved.growth, PeriodicGrowth):
        yield (
            f"The orbit's modes have the period {len(orbit.word)}. It may repel its neighbours: a run from the rounded "
            "witness then leaves it in the end, and runs from most starts may even decay."
        )
    if found.is_open and loop.irregular:
        yield from _why_irregular_is_undecided(found, effort)
    elif found.is_open:
        yield from _why_undecided(found, findings, effort)
    elif found.timed_out:
        yield out_of_time(effort, checker.proved.verdict)
    elif effort.tighten and (obstacle := piecewise_search.obstacle(plant, loop.controller)):
        yield f"The piecewise search for a tighter rate was skipped: {obstacle}."


def _hidden_mode_hint(loop: DiagramLoop) -> str:
    """Says where to look for a mode that the HIGS cannot see or cannot reach."""
    linear = [name for name, block in loop.core.blocks.items() if not block.elements]
    names = not_decaying(loop.core, linear) if len(linear) > 1 else linear
    return (
        f"The hidden mode is in {listed(names or linear)}. Look for a pole that a zero cancels, or the same pole twice."
    )


def no_rate(plant: Plant, slowest: complex | None) -> str:
    """Returns the warning for a stable loop for which no rate of decay was proved."""
    sentences = ["no decay rate could be proved, and convergence may be too slow to be of use."]
    if slowest is not None:
        sentences.append(f"The slowest mode is at {_mode(plant, slowest)}.")
    sentences.append(
        "Add the real plant's damping, keep k_h clear of its limit, and keep modes off the Nyquist frequency."
    )
    return " ".join(sentences)


def last_digits(plant: Plant) -> str:
    """Returns the warning for a verdict that rounding the coefficients could change."""
    if plant.form == "transfer function":
        remedy = "Polynomials hold clustered poles badly: give the continuous model with --sample, or its modes."
    else:
        remedy = "Give more digits, or move the loop away from the edge of stability."
    return (
        "the verdict hangs on the last digits of the coefficients. It is about exactly these numbers, "
        f"and rounding them otherwise could change it. {remedy}"
    )


def two_readings(verdict: str, doubt: Doubt[Loop], its_verdict: str | None) -> str:
    """Tells the user that another reading of the input gives another verdict, and how to settle which is meant.

    `its_verdict` is None if the other reading gives no loop at all.
    """
    outcome = f"it is {its_verdict}" if its_verdict else "it cannot be analysed"
    return f"As read, the loop is {verdict}. With {doubt.instead}, {outcome}. {doubt.remedy}"


def _why_undecided(found: Attempt, findings: Mapping[str, Finding], effort: Effort) -> Iterator[str]:
    """Yields what failed, what simulation suggests, and what to try."""
    loop, slowest = found.checker.loop, found.slowest
    unmet = ", ".join(f"{name} is {finding.status}" for name, finding in findings.items() if finding.status != "proved")
    yield f"The theorem does not apply: {unmet}."
    if found.timed_out:
        yield _needs_time(loop, effort)
    elif found.blurred:
        yield BLURRED
    elif slowest is None:
        yield balanced_coordinates.OUT_OF_RANGE
    else:
        obstacle = piecewise_search.obstacle(loop.plant, loop.controller)
        failed = "No quadratic or piecewise quadratic certificate was found."
        if obstacle:
            failed = f"No quadratic certificate was found, and the piecewise search was skipped: {obstacle}."
        elif not piecewise_search.takes_full_forms(loop.plant, loop.controller):
            failed += " At this size only low-rank forms for single steps were tried."
        yield f"{failed} With the element frozen as a filter, the slowest mode is at {_mode(loop.plant, slowest)}."
    if min(loop.controller.wh) == 0:
        yield "With ω_h = 0 the element need not move. Try ω_h > 0."
    if found.outlook:
        yield _simulation_suggests(found.outlook, loop.controller.delay)


def _why_irregular_is_undecided(found: Attempt, effort: Effort) -> Iterator[str]:
    loop = found.checker.loop
    remark = f"Here {loop.irregular}. That takes one quadratic form, the switching rule or a periodic orbit, and "
    remark += "none was found in the time." if found.timed_out else "none was found."
    if loop.plant.states + loop.plant.channels > cascade_search.MOST_STATES:
        remark += f" The search for one form takes at most {cascade_search.MOST_STATES} states."
    if obstacle := piecewise_search.obstacle(loop.plant, loop.controller):
        remark += f" The piecewise search was skipped: {obstacle}."
    yield remark
    if found.timed_out:
        yield _needs_time(loop, effort)
    if found.outlook:
        yield _simulation_suggests(found.outlook, 0)
    elif not found.timed_out:
        yield "Floating point could not simulate this loop. Check its gains and units."


def out_of_time(effort: Effort, verdict: str = "undecided") -> str:
    """Returns the remark that the time limit stopped the search."""
    stopped = f"The search was stopped at the time limit of {effort.seconds:g} s. --timeout gives it more."
    return stopped if verdict == "undecided" else f"{stopped} The verdict does not depend on it."


def _needs_time(loop: Loop, effort: Effort) -> str:
    """Returns the remark that time ran out before a verdict, with how much a loop of two HIGS may need."""
    if loop.plant.channels == 1 or piecewise_search.obstacle(loop.plant, loop.controller) or effort.seconds >= 600:
        return out_of_time(effort)
    return f"{out_of_time(effort)} With two HIGS the piecewise search can take minutes, so try --timeout 600."


def _simulation_suggests(seen: Outlook, delay: int) -> str:
    if not seen.clear:
        return f"Evidence, not proof: {seen.steps} simulated steps show neither decay nor growth."
    digits = 3 - math.floor(math.log10(min(max(abs(seen.rate - 1), 1e-12), 1)))
    factor = f"{seen.rate:.{digits}g}"
    if seen.rate < 1:
        return (
            f"Evidence, not proof: in simulation the loop decays, by a factor of about {factor} a step. "
            "A loop further from the edge of stability, or with fewer states or HIGS, is easier to prove."
        )
    if seen.share is None:
        starts = ""
    elif seen.share >= 0.01:
        starts = f" from {seen.share:.0%} of random starts"
    else:
        starts = " from a few rare starts"
    return (
        f"Evidence, not proof: in simulation the loop grows{starts}, by a factor of about {factor} a step. "
        f"Try a smaller k_h{' or less delay' if delay else ''}, or `higs simulate` to see."
    )


def not_ni(plant: Plant, point: complex) -> str:
    """Returns the reason why a plant that fails the frequency condition at this point is not NI."""
    if plant.sample is None:
        return f"the frequency condition fails near {_frequency(plant, point)}"
    return f"the frequency condition fails near {abs(point.imag) / math.tau:.4g} Hz, before sampling"


def _mode(plant: Plant, pole: complex) -> str:
    return f"{_frequency(plant, pole)}, with {_modulus(pole)}"


def _modulus(pole: complex) -> str:
    gap = abs(pole) - 1
    if abs(gap) < 1e-13:
        return "|z| = 1 to double precision"
    if abs(gap) > 0.01:
        return f"|z| ≈ {abs(pole):.4g}"
    return f"|z| ≈ 1 {'+' if gap > 0 else '−'} {abs(gap):.2g}"


def _frequency(plant: Plant, pole: complex) -> str:
    """Words the frequency of a pole in discrete time."""
    angle = abs(cmath.phase(pole))
    if plant.period is None:
        shown = f"{angle:.4g} rad a sample"
    else:
        shown = f"{float(balls.ball(Fraction(angle / math.tau) / plant.period)):.4g} Hz"
    return f"{shown} (the Nyquist frequency)" if angle > 0.999 * math.pi else shown
