"""Misprints in formulas. Each claim refutes the printed form and proves the corrected one."""

from fractions import Fraction

from higs import Proof, all_of, forall, implies, matrix, siso, variable, where
from higs.advanced import erratum, model
from higs.siso import DC_GAIN, KH_POSITIVE, NI, NO_UNIT_POLE, W, e, in_F, kh, s, u, wh, x

from .mass_spring import B_ENTRIES, B_PRINTED, PLANT, SAMPLED, A, B, C, P, held


@erratum(SAMPLED == held(B_PRINTED), SAMPLED == held(B_ENTRIES), equations=[30], place="Example, last entry of B")
def erratum_example_b(pf: Proof) -> None:
    """The last entry of B should be 20/3·s₁ + 5/3·s₂.

    It is printed with a minus sign.
    """
    right = pf.use("example-sampling")
    row, column = matrix([[0, 0, 0, 1, 0]]), matrix([[0], [0], [0], [0], [1]])
    entry = pf.have(row @ SAMPLED @ column == B_ENTRIES[3], right)
    with pf.suppose(SAMPLED == held(B_PRINTED)) as printed:
        printed_entry = pf.have(row @ SAMPLED @ column == B_PRINTED[3], printed)
    differs = pf.have(row @ SAMPLED @ column != B_PRINTED[3], entry, pf.use("example-angles"))
    pf.qed(printed_entry, differs, right)


z = variable("x", 4)
after = model.plant_step(A, B, z, u)
supply, stored = u * (C @ after - C @ z), after.T @ P @ after - z.T @ P @ z
whole_storage, half_storage = forall([z, u], stored <= supply), forall([z, u], stored / 2 <= supply)


@erratum(whole_storage, half_storage, equations=[2, 30], place="Example, storage function")
def erratum_example_storage(pf: Proof) -> None:
    """The example's storage function should be ½xᵀPx.

    It is printed without the factor ½.
    """
    lossless = pf.use("example-storage")
    push = pf.have(C @ B > 0, pf.use("example-angles"))
    balance = pf.have(forall([z, u], where(siso.plant_loss(x, u) == 0, **PLANT)), lossless)
    rest = matrix([[0]] * 4)
    wrong = pf.refute(whole_storage, [rest, 1], balance(rest, 1), push, why="a unit force, from rest")
    pf.qed(wrong, pf.nonnegative(supply - stored / 2, 0 * u**2, balance(z, u)))


element = (kh > 0) & (wh >= 0) & in_F(s, e)
printed_quadratic, quadratic = (
    forall([s, e, kh, wh], implies(element, s**2 + (2 * wh - kh) * s * e + (first - kh * wh) * e**2 <= 0))
    for first in (wh, wh**2)
)


@erratum(printed_quadratic, quadratic, equations=[6, 12], place="Theorem 1, before (12)")
def erratum_set_f(pf: Proof) -> None:
    """The coefficient of e² should be ω_h² − k_h·ω_h.

    Equation (12) has that, but the line before it prints ω_h − k_h·ω. It is read here with ω_h for ω.
    """
    pf.qed(pf.refute(printed_quadratic, [0, -1, Fraction(1, 4), Fraction(1, 4)]), pf.have(quadratic))


POSITIVITY = [NI, NO_UNIT_POLE, KH_POSITIVE, DC_GAIN]
ONE_STATE = [where(letter, n=1) for letter in (siso.A, siso.B, siso.C, siso.P, kh, x, s)]
printed_w = siso.V(x) + x.T @ x / kh / 2 - siso.C @ x * s
printed_positive = forall(ONE_STATE, where(implies(all_of(*(h.formula for h in POSITIVITY)), printed_w >= 0), n=1))


@erratum(printed_positive, W(x, s) >= 0, given=POSITIVITY, equations=[7, 13], place="Theorem 2, definition of W")
def erratum_w(pf: Proof) -> None:
    """The middle term of W should be the square of the HIGS state, not of the plant's.

    The printed x_k² has a meaning only for one state, and even there it leaves W indefinite.
    """
    pf.qed(pf.refute(printed_positive, [0, 1, 1, 1, Fraction(1, 2), 1, 2]), pf.use("schur-complement"))
