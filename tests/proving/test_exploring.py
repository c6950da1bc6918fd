import pytest

from benchmarks.automation import attempt
from benchmarks.statements import TRUE, A, I, M, P, R, T, X, Y, a, eps, form, rho, stable, t, v, w, xs, y, z
from higs import Hypothesis, claim, definite, exists, forall, implies, inv, invertible, scalars, semidefinite, square
from higs.gate.claim_checker import Checker
from higs.kernel.normal_forms import key
from higs.kernel.syntax import Rejected
from higs.proving import strategy
from higs.proving.exploring import budget, premise_selection

pytestmark = pytest.mark.xdist_group("suite")

# One for each thing that is tried.
SAMPLE = (
    "congruence young schur-if schur-only-if woodbury lyapunov bounded-real static-feedback low-pass gram "
    "pd-congruence undo-congruence inverse-pd regularised cs triangle3 product-invertible sherman zero-gram "
    "other-name time-square power geometric third rate abs-triangle between solvable small minor mixed-sizes posterior"
)

NEAR_MISSES = {
    "congruence, but definite": [definite(M.T @ X @ M), definite(X)],
    "Young, at any sign": [2 * (v.T @ w) <= eps * square(v) + square(w) / eps, eps != 0],
    "Young, too sharp": [3 * (v.T @ w) <= square(v) + square(w)],
    "Cauchy–Schwarz, for any symmetric form": [form(X, v, w) ** 2 <= form(X, v) * form(X, w), X.T == X],
    "the inverse of a semidefinite matrix": [semidefinite(inv(X)), semidefinite(X)],
    "inverses in the wrong order": [inv(X @ Y) == inv(X) @ inv(Y), invertible(X), invertible(Y)],
    "cancelling anything": [Y == T, X @ Y == X @ T],
    "cancelling a tall matrix": [z == 0, M @ z == 0],
    "a weak Lyapunov inequality": [stable(xs[t + 1] == A @ xs[t]), definite(P), semidefinite(P - A.T @ P @ A)],
    "a Lyapunov function of any sign": [stable(xs[t + 1] == A @ xs[t]), definite(P - A.T @ P @ A)],
    "a positive time": [t > 0],
    "powers of any number": [rho**t >= 0],
    "induction with no start": [forall(t, y[t] <= 2), forall(t, y[t + 1] == y[t] / 2 + 1)],
    "the wrong side of a sum": [invertible(I - M @ M.T)],
}


@pytest.mark.parametrize("name", SAMPLE.split())
def test_a_true_statement_needs_no_proof(checker, name):
    statement, *given = TRUE[name]
    _, theorem = attempt(TRUE[name], checker)
    assert key(theorem.conclusion) == key(statement)
    assert {key(h) for h in theorem.hypotheses} <= {key(h) for h in given}


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_is_rejected(checker, name):
    with pytest.raises(Rejected):
        attempt(NEAR_MISSES[name], checker)


def choices(step):
    return [(values.source, *(f"{name!r} = {value!r}" for name, value in values.pairs)) for values in step.values]


def test_a_step_shows_the_values_and_lemmas_that_were_found(checker):
    (step,) = attempt(TRUE["schur-if"], checker)[0].steps
    assert ("h1", "v = v + X⁻¹Mz") in choices(step)
    assert "symmetric-inverse" in step.premises


def test_a_step_says_when_it_was_proved_by_induction(checker):
    (step,) = attempt(TRUE["geometric"], checker)[0].steps
    assert step.method == "induction, Z3"


def test_a_step_shows_the_values_that_the_script_gave(checker):
    positive = Hypothesis("x-positive", semidefinite(X))

    @claim(exists(a, a * form(X, M @ z) <= 0), given=[positive])
    def given_by_hand(pf):
        pf.qed(pf.given(positive)(M @ z), witness=[-1])

    (step,) = checker.check(given_by_hand)[0].steps
    assert choices(step) == [("x-positive", "v = Mz"), ("", "a = −1")]


def test_only_the_hypotheses_that_were_needed_count_as_used(checker):
    _, theorem = attempt([semidefinite(M.T @ X @ M), definite(Y), semidefinite(X), a > 0], checker)
    assert [key(h) for h in theorem.hypotheses] == [key(semidefinite(X))]


def test_a_failure_names_the_part_that_is_stuck(checker):
    with pytest.raises(Rejected) as failure:
        attempt([semidefinite(M.T @ X @ M) & semidefinite(R), semidefinite(X), R.T == R], checker)
    assert "The part that fails is vᵀRv ≥ 0." in failure.value.__notes__


def test_a_missing_witness_is_asked_for(checker):
    with pytest.raises(Rejected) as failure:
        attempt([implies(eps > 0, exists(a, a * a == eps))], checker)
    assert "No value was found for a. Give one in `witness=`." in failure.value.__notes__


def test_estimates_are_multiplied_up_where_z3_gives_up(checker, monkeypatch):
    monkeypatch.setattr(strategy, "FIRST_TRY", 1)
    monkeypatch.setattr(premise_selection, "by_solving", lambda *_: pytest.fail("adding up should be enough"))
    b, c, d = scalars("b c d")
    (step,) = attempt([a * b >= d * c**2, b >= eps * c**2, a >= 0, a * eps >= d], checker)[0].steps
    assert step.method == "Z3"


def test_z3_gets_its_full_time_if_exploring_finds_nothing(checker, monkeypatch):
    monkeypatch.setattr(strategy, "FIRST_TRY", 1)
    monkeypatch.setattr(budget, "WORK", 0)
    assert attempt([a**4 + 1 > a], checker)[0].steps


def test_the_effort_is_bounded(checker, monkeypatch):
    monkeypatch.setattr(budget, "WORK", 300)
    with pytest.raises(Rejected):
        attempt(TRUE["triangle3"], checker)


def test_a_lemma_that_is_not_to_be_had_is_done_without():
    with pytest.raises(Rejected, match="no proof of it"):
        attempt(TRUE["time-nonnegative"], Checker({}))


def test_the_suite_has_effort_to_spare(checker, monkeypatch):
    """With another version of Z3 its steps must be the same, or they would have no stored certificates."""
    monkeypatch.setattr(strategy, "FIRST_TRY", strategy.FIRST_TRY // 3)
    monkeypatch.setattr(budget, "WORK", budget.WORK // 2)
    for claim_id in ("real-orbit", "erratum-example-storage", "w-falls-despite-noise", "sector-noise-stability"):
        assert checker.check(checker.claims[claim_id])[0].solver_free
