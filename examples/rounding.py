"""What rounding does to one step of higs_step.c. Run: higs check examples/rounding.py --strict

The code computes p = ω_h·e, v = s + p and g = k_h·e, each with a rounding error. It returns y, which is v if v lies
between 0 and g, and g otherwise. The law jumps at v = 0, so y need not be near the exact law's result. It is near a
step with the sector property, which is what `sector-stability` asks of an element.
"""

from higs import Fact, Formula, Hypothesis, Proof, Term, all_of, claim, exists, iff, implies, scalars, where
from higs.siso import HIGS, KH_POSITIVE, SECTOR, WH_LE_KH, WH_POSITIVE, e, in_F, kh, s, s_next, wh

p, v, g, y, u, eta = scalars("p v g y u eta")
result, exact, size, error = scalars("result exact size error")

GAINS = [KH_POSITIVE, WH_POSITIVE]
PRECISION = Hypothesis("precision", all_of(u >= 0, u <= 1, eta >= 0))


def rounded(result: Term, exact: Term) -> Formula:
    """States that an operation errs by at most a relative u plus an absolute η. A fused product errs by nothing."""
    return abs(result - exact) <= u * abs(exact) + eta


def at_most(value: Term, limit: Term) -> Formula:
    """States that |value| ≤ limit, as two inequalities, so that a proof needs no cases."""
    return (-limit <= value) & (value <= limit)


def errors_at_most(limit: Term) -> Formula:
    """States that v and g are at most this far from their exact values."""
    return at_most(v - (s + wh * e), limit) & at_most(g - kh * e, limit)


def near_the_interval(limit: Term | int) -> Formula:
    """States that y is at most this far from the interval between the two ENDS, whichever is the lower."""
    first, second = ENDS
    return ((y >= first - limit) | (y >= second - limit)) & ((y <= first + limit) | (y <= second + limit))


def near_a_sector_step(limit: Term) -> Formula:
    """States that y is at most this far from some next state with the sector property."""
    return exists(s_next, SECTOR & at_most(y - s_next, limit))


NO_ROUNDING = (v == s + wh * e) & (g == kh * e)
ARITHMETIC = all_of(rounded(p, wh * e), rounded(v, s + p), rounded(g, kh * e))
BETWEEN = ((0 <= v) & (v <= g)) | ((g <= v) & (v <= 0))
COMPARISONS = (BETWEEN & (y == v)) | (~BETWEEN & (y == g))
ENDS = kh * (s + wh * e) / (kh + wh), kh * e  # The sector property puts the next state between these.
BOUND = 3 * u * (abs(s) + kh * abs(e)) + 3 * eta


@claim(implies(NO_ROUNDING, iff(COMPARISONS, where(HIGS, s_next=y))))
def exact_comparisons(pf: Proof) -> None:
    """Without rounding, the code is the paper's law."""
    factored = pf.have(iff(BETWEEN, v * g >= v * v))
    with pf.suppose(NO_ROUNDING) as no_rounding:
        multiplied_out = pf.have(iff(v * g >= v * v, in_F(s, e)), no_rounding)
        same_test = pf.have(iff(BETWEEN, in_F(s, e)), factored, multiplied_out)
        same_result = pf.have(iff(COMPARISONS, where(HIGS, s_next=y)), same_test, no_rounding)
    pf.qed(same_result)


@claim(
    implies(rounded(result, exact) & at_most(exact, size), at_most(result - exact, u * size + eta)), given=[PRECISION]
)
def operation_error(pf: Proof) -> None:
    """A bound on an operation's exact value gives a bound on its error."""


@claim(implies(ARITHMETIC, errors_at_most(BOUND)), given=[*GAINS, WH_LE_KH, PRECISION])
def arithmetic_error(pf: Proof) -> None:
    """Rounding moves v and g by at most 3u(|s| + k_h|e|) + 3η."""
    product_size = kh * abs(e)
    sum_size = abs(s) + 2 * product_size + eta
    with pf.suppose(ARITHMETIC) as arithmetic:

        def error_of(result: Term, exact: Term, size: Term, *premises: Fact | Hypothesis) -> Fact:
            small = pf.have(at_most(exact, size), *premises)
            lemma = pf.use("operation-error", result=result, exact=exact, size=size)
            return pf.have(at_most(result - exact, u * size + eta), lemma, small, arithmetic)

        p_error = error_of(p, wh * e, product_size, *GAINS, WH_LE_KH)
        g_error = error_of(g, kh * e, product_size, KH_POSITIVE)
        v_error = error_of(v, s + p, sum_size, p_error, *GAINS, WH_LE_KH, PRECISION)
        total = pf.have(errors_at_most(BOUND), p_error, g_error, v_error, KH_POSITIVE, PRECISION)
    pf.qed(total)


@claim(implies(errors_at_most(error) & COMPARISONS, near_the_interval(error)), given=GAINS)
def comparison_error(pf: Proof) -> None:
    """The comparisons add no error of their own."""


@claim(implies(near_the_interval(error) & (error >= 0), near_a_sector_step(error)), given=GAINS)
def sector_step(pf: Proof) -> None:
    """A result near the interval is a sector step plus an error."""
    at_an_end = [(end, at_most(y - end, error)) for end in ENDS]
    inside = y, near_the_interval(0) & (error >= 0)
    cases = []
    for nearest, condition in [*at_an_end, inside]:
        with pf.suppose(condition) as case:
            sector = pf.have(where(SECTOR, s_next=nearest), case, *GAINS)
            cases.append(pf.have(near_a_sector_step(error), sector, case, witness=[nearest]))
    pf.qed(*cases)


@claim(implies(ARITHMETIC & COMPARISONS, near_a_sector_step(BOUND)), given=[*GAINS, WH_LE_KH, PRECISION])
def rounding_bound(pf: Proof) -> None:
    """The result is within 3u(|s| + k_h|e|) + 3η of a sector step."""
    nonnegative = pf.have(BOUND >= 0, KH_POSITIVE, PRECISION)
    lemmas = pf.use("arithmetic-error"), pf.use("comparison-error", error=BOUND), pf.use("sector-step", error=BOUND)
    pf.qed(nonnegative, *lemmas)
