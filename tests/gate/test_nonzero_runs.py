"""Stability is about something only if the system has a trajectory other than zero."""

from dataclasses import replace
from fractions import Fraction

import pytest

from higs import (
    Hypothesis,
    Mode,
    System,
    asymptotically_stable,
    claim,
    definite,
    exists,
    exponentially_stable,
    forall,
    function,
    implies,
    input_to_state_stable,
    scalars,
    square,
    system,
    time,
    variable,
)
from higs.gate import one_step
from higs.gate.claim_checker import result_without_proof
from higs.gate.strictness import held_to_standard
from higs.gate.vacuity import Examiner
from higs.kernel.cited_facts import cos
from higs.render import phrases
from higs.stability import lyapunov_stable

y, v, d, a, b, y_next = scalars("y v d a b y_next")
A, B, C = variable("A", "n", "n"), variable("B", "n", "m"), variable("C", "m", "n")
x, u, t, phi = variable("x", "n"), variable("u", "m"), time("t"), function("phi")
SECTOR, SWAPPED = (d - y) * (2 * y - d) >= 0, (d * y >= 2 * y * y) & (d * y <= y * y) & (d * d <= 4 * y * y)


def loop(update, such_that=None):
    return system("the loop", {y: update}, inputs=[d], such_that=such_that)


EMPTY, FREE = loop(5 * y + d, SWAPPED), loop(y / 2 + d)
[ys], [ds] = FREE.runs, FREE.input_runs
ZERO_OR_FAR = loop(y, (d == 0) & ((y == 0) | (y == 1)))
DEAD_END = loop(y + d, (d == y) & (y * y <= 1))  # Each nonzero start is allowed a few steps, and then none.
BOUND = forall(t, ys[t] ** 2 <= ys[0] ** 2)
WITH_RUNS = {
    "nonlinear": system("s", {y: y / 2 + y**3, v: y_next * v}),
    "a quotient": system("s", {y: y / (2 + y)}),
    "a cosine": system("s", {y: y * cos(y) / 2}),
    "a function": system("s", {y: phi(y)}),
    "many modes": system("s", {y: [*(Mode(f"m{j}", y / (j + 2), y > 9 - j) for j in range(8)), Mode("last", 0 * y)]}),
    "a rotation": system("s", {y: (y - v) / 2, v: (y + v) / 2}),
    "matrices": system("s", {x: A @ x + B @ u}, inputs=[u], such_that=u.T @ (C @ x - u) >= 0),
    "a bounded input": loop(y / 2 + d * y**2, d * d <= 1),
    "an input that is never zero": loop(y * d / 4 + y**3, (d >= 1) & (d <= 2)),
    "a sector without zero": loop(y / 4 + d / 4 + y**3, SECTOR),
    "a rotation in such a sector": system("s", {y: v, v: -d / 4}, inputs=[d], such_that=SECTOR),
    "a sector with parameters": loop(d / 4 + y**2, (d - a * y) * (b * y - d) >= 0),
    "a sector near zero only": loop(y / 4 + d / 8, SECTOR & (d * d <= 1)),
    "a positive system": loop(d * y * (1 - y), (y >= 0) & (y <= 1) & (4 * d >= 1) & (2 * d <= 1)),
    "an implicit step": System("s", [y], [y_next], y_next**3 + 2 * y_next == y),
}


def judged(statement, *given):
    made = claim(statement, given=[Hypothesis(f"h{j}", formula) for j, formula in enumerate(given)])(lambda pf: None)
    return made, Examiner(lambda _: ()).judge(made, result_without_proof(made, "proved"))


@pytest.mark.parametrize("name", WITH_RUNS)
@pytest.mark.parametrize("stable", [exponentially_stable, lyapunov_stable])
def test_an_ordinary_system_gets_an_example_that_starts_away_from_zero(name, stable):
    _, result = judged(stable(WITH_RUNS[name]), (a > 0) & (b > a))
    states = {z.data.name for z in WITH_RUNS[name].runs}
    starts = [period[0] for symbol, period in result.model.values.items() if symbol.name.removesuffix("[0]") in states]
    assert result.ok and any(entry != 0 for rows in starts for row in rows for entry in row)


@pytest.mark.parametrize(
    ("statement", "given"),
    [
        (exponentially_stable(EMPTY), []),
        (asymptotically_stable(EMPTY), []),
        (lyapunov_stable(EMPTY), []),
        (input_to_state_stable(EMPTY), []),
        (exponentially_stable(DEAD_END), []),
        (lyapunov_stable(ZERO_OR_FAR), []),
        (exponentially_stable(loop(d, (d == 0) & (a * y == 0))), [a > 0]),
        (exponentially_stable(loop(d, (d == y / 2) & (y * y <= a))), [a == 0]),
        (exists(a, (a > 0) & exponentially_stable(loop(d, (d == 0) & (y * (a - 1) == 0)))), []),
        (exponentially_stable(loop(a * y + d, SWAPPED).where(a=5)), []),
        (exponentially_stable(system("s", {y: 0 * d}, inputs=[d], such_that=(d == 1) & (y == 0))), []),
        (implies(EMPTY.trajectory, BOUND), []),
        (BOUND, [EMPTY.trajectory]),
        (implies(FREE.trajectory & forall(t, ds[t] ** 2 + ys[t] ** 2 <= 0), BOUND), []),
        (implies(FREE.trajectory & forall(t, ys[t] ** 2 + ys[t + 1] ** 2 <= 0), BOUND), []),
        (exponentially_stable(loop(y + d, (d == y) & (y >= 0) & (y <= 1))), []),
        (implies(ZERO_OR_FAR.trajectory & (ys[0] ** 2 < Fraction(1, 4)), BOUND), []),
    ],
)
def test_a_system_that_only_rests_is_marked_and_is_not_strict(statement, given):
    made, result = judged(statement, *given)
    assert result.marked
    assert "not zero throughout" in " ".join(phrases.vacuity_lines(result))
    strictly = held_to_standard(made, replace(result, solver_free=True), strict=True)
    assert strictly.status == "undecided" and "not zero throughout" in " ".join(strictly.failure.details)


@pytest.mark.parametrize(
    ("statement", "given"),
    [
        (exponentially_stable(ZERO_OR_FAR), []),
        (input_to_state_stable(FREE), []),
        (exists(a, exponentially_stable(loop(a * y + d, d * d <= y * y))), []),
        (exponentially_stable(system("s", {x: A @ x})), [definite(A), definite(A - A @ A)]),
        (implies(FREE.trajectory & (ys[0] == 0) & forall(t, ds[t] == 0), forall(t, ys[t] == 0)), []),
        (implies(FREE.trajectory & forall(t, (ds[t] == 0) & (ys[t] + ds[t] == 0)), ys[0] == 0), []),
        (implies(FREE.trajectory & (ys[0] == 0) & forall(t, square(ds[t]) <= 1), forall(t, ys[t] <= 2)), []),
    ],
)
def test_a_claim_about_a_system_that_moves_is_not_marked(statement, given):
    assert judged(statement, *given)[1].premise_has_example


def test_a_nonzero_run_is_no_example_of_the_other_hypotheses():
    assert judged(BOUND, FREE.trajectory, ys[3] ** 2 < 0)[1].status == "failed"


@pytest.mark.parametrize(
    "law",
    [
        y_next == y_next + 1,
        ((y > 0) & (y_next == 1)) | ((y < 0) & (y_next == 0)),
        ((y > 0) & (y_next == 1)) | (~(y >= 0) & (y_next == 0)),
        ((y_next > 0) & (y_next == 0)) | (~(y_next > 0) & (y_next == 1)),
        (y > 0) & (y_next == 1),
        (y_next == y) & (y_next == 2 * y),
    ],
)
def test_a_law_with_a_gap_leaves_a_restriction(law):
    assert one_step.restriction(law, [y_next]).free
