"""Theorem 2, and the stronger theorem that it follows from, for one channel."""

from higs import (
    Fact,
    Proof,
    System,
    all_of,
    asymptotically_stable,
    claim,
    definite,
    exists,
    exponentially_stable,
    implies,
    inv,
    invertible,
    named,
    siso,
    where,
)
from higs.advanced import asymptotic_from_exponential, branches, model
from higs.siso import (
    CONTROLLABLE,
    DC_GAIN,
    DETECTABLE,
    HIGS,
    KH_POSITIVE,
    LOOP,
    NI,
    NO_DELAY,
    NO_UNIT_POLE,
    OBSERVABLE,
    POSITIVE_FEEDBACK,
    SECTOR,
    SECTOR_LOOP,
    STABILITY,
    WH_LE_KH,
    WH_NONNEGATIVE,
    WH_POSITIVE,
    WIRED_LOOP,
    A,
    B,
    C,
    G,
    V_higs,
    at,
    e,
    higs_loss,
    kh,
    s,
    s_next,
    t,
    wh,
    x,
)

from . import observers
from .schemes import build_trajectories, starts_anywhere

ELEMENT = [KH_POSITIVE, WH_NONNEGATIVE]
OBSERVER = observers.OBSERVER.sized(p=1)
WIRING = [POSITIVE_FEEDBACK, NO_DELAY]
STORAGE = V_higs(s_next) - V_higs(s) <= e * (s_next - s)
PROJECTED, PROJECTED_LOOP = siso.law(model.projected), siso.loop(model.projected)
margin = named("m", wh / (wh + kh) / kh / 4)


@claim(implies(HIGS, SECTOR), given=ELEMENT, equations=[5, 6])
def sector_property(pf: Proof) -> None:
    """The HIGS is a low-pass filter with a bounded, varying coefficient.

    In both modes s moves a fraction θ of the way to k_h·e, with ω_h/(ω_h + k_h) ≤ θ ≤ 1.
    """


@claim(implies(PROJECTED, SECTOR), given=ELEMENT)
def projected_sector_property(pf: Proof) -> None:
    """The projected element has the sector property."""


@claim(implies(SECTOR, STORAGE), given=ELEMENT, equations=[8])
def sector_storage(pf: Proof) -> None:
    """Any element with the sector property satisfies the storage inequality."""


@claim(
    implies(SECTOR, higs_loss(s, e, s_next) >= margin * ((kh * e - s) ** 2 + (s_next - s) ** 2)),
    given=[KH_POSITIVE, WH_POSITIVE],
)
def sector_dissipates(pf: Proof) -> None:
    """With ω_h > 0, an element with the sector property dissipates strictly."""
    step, gap = named("Δ", s_next - s), named("σ", kh * e - s)
    with pf.suppose(SECTOR) as sector:
        inequality = pf.have(((wh + kh) * step - wh * gap) * (gap - step) >= 0, sector)
        slack = pf.have(higs_loss(s, e, s_next) == step * (2 * gap - step) / kh / 2, KH_POSITIVE)
        cleared = pf.have(
            2 * (wh + kh) * step * (2 * gap - step) >= wh * (gap**2 + step**2), inequality, KH_POSITIVE, WH_POSITIVE
        )
        pf.have(higs_loss(s, e, s_next) >= margin * (gap**2 + step**2), slack, cleared, KH_POSITIVE, WH_POSITIVE)


@claim(exponentially_stable(SECTOR_LOOP), given=[NI, NO_UNIT_POLE, OBSERVER, KH_POSITIVE, WH_POSITIVE, DC_GAIN])
def sector_loop_decays(pf: Proof) -> None:
    """The loop with any sector element is exponentially stable, if the observer inequality is solvable."""
    gain = pf.have(invertible(kh), KH_POSITIVE)
    schur = pf.have(definite(inv(kh) - G), pf.have(inv(kh) - G > 0, KH_POSITIVE, DC_GAIN))
    positive = pf.have(margin > 0, KH_POSITIVE, WH_POSITIVE)
    general = pf.use("dissipative-loop-decays", gain, schur, positive, K=kh, m=margin)
    pf.transfer(pf.goal, general, pf.use("sector-dissipates", **at(t)))


@claim(exponentially_stable(SECTOR_LOOP), given=[NI, NO_UNIT_POLE, DETECTABLE, KH_POSITIVE, WH_POSITIVE, DC_GAIN])
def detectable_stability(pf: Proof) -> None:
    """For the loop with any sector element to be exponentially stable, detectability is enough."""
    pf.qed(pf.use("sector-loop-decays", pf.use("detectable-has-observer", p=1)))


@claim(exponentially_stable(SECTOR_LOOP), given=STABILITY)
def sector_stability(pf: Proof) -> None:
    """The loop with any element that has the sector property is exponentially stable."""
    pf.qed(pf.use("sector-loop-decays", pf.use("observable-has-observer", p=1)))


def higs_loop_is_stable(pf: Proof, any_sector_loop: Fact) -> Fact:
    sector = pf.use("sector-property", WH_POSITIVE, **at(t))
    return pf.transfer(exponentially_stable(WIRED_LOOP), any_sector_loop, sector, *WIRING)


@claim(exponentially_stable(WIRED_LOOP), given=[*STABILITY, *WIRING], equations=[3, 5, 6, 14], place="Beyond the paper")
def exponential_stability(pf: Proof) -> None:
    """The HIGS loop is globally exponentially stable, with no need of ω_h ≤ k_h or controllability."""
    higs_loop_is_stable(pf, pf.use("sector-stability"))


@claim(
    asymptotically_stable(WIRED_LOOP),
    given=[NI, NO_UNIT_POLE, CONTROLLABLE, OBSERVABLE, KH_POSITIVE, WH_POSITIVE, WH_LE_KH, DC_GAIN, *WIRING],
    equations=[2, 3, 5, 6, 14],
    place="Theorem 2",
)
def theorem_2(pf: Proof) -> None:
    """The HIGS loop is asymptotically stable.

    The storage function is quadratic here, as in Lemma 1. In theorem-2-as-printed it is any function.
    """
    asymptotic_from_exponential(pf, WIRED_LOOP, pf.use("exponential-stability"))


@claim(
    asymptotically_stable(WIRED_LOOP),
    given=[NI, NO_UNIT_POLE, CONTROLLABLE, KH_POSITIVE, WH_POSITIVE, DC_GAIN, *WIRING],
    place="Beyond the paper",
)
def controllable_stability(pf: Proof) -> None:
    """Theorem 2 also holds for a controllable plant that is not observable."""
    general = pf.use("detectable-stability", pf.use("controllable-is-detectable", p=1))
    asymptotic_from_exponential(pf, WIRED_LOOP, higs_loop_is_stable(pf, general))


@claim(
    exists([kh, wh], all_of(wh > 0, wh <= kh, asymptotically_stable(LOOP))),
    given=[NI, CONTROLLABLE, OBSERVABLE],
    place="Abstract",
)
def a_higs_exists(pf: Proof) -> None:
    """Every minimal NI plant is stabilised by some HIGS."""
    inverse = pf.have(NO_UNIT_POLE.formula, pf.use("controllable-has-no-unit-pole", p=1))
    positive, gain = pf.have(G > 0, pf.use("dc-gain-positive", inverse)), 1 / G / 2
    stable = pf.use("theorem-2", inverse, positive, kh=gain, wh=gain, sign=1, delay=0)
    pf.qed(stable, positive, witness=[gain, gain])


@claim(implies(PROJECTED, STORAGE), given=ELEMENT)
def projected_storage(pf: Proof) -> None:
    """The projected element satisfies the storage inequality."""
    pf.qed(pf.use("projected-sector-property"), pf.use("sector-storage"))


@claim(implies(PROJECTED, STORAGE) & exponentially_stable(PROJECTED_LOOP), given=STABILITY, place="Beyond the paper")
def projected_higs(pf: Proof) -> None:
    """Theorems 1 and 2 hold for the projected element, with exponential stability."""
    sector = pf.use("projected-sector-property", WH_POSITIVE, **at(t))
    stable = pf.transfer(exponentially_stable(PROJECTED_LOOP), pf.use("sector-stability"), sector)
    pf.qed(pf.use("projected-storage", WH_POSITIVE), stable)


def trajectories(pf: Proof, system: System, element: model.Element) -> None:
    modes, cases = element(s, C @ x, kh, wh), []
    for mode, branch in zip(modes, branches(modes, s_next), strict=True):
        cases.append((where(branch, s_next=mode.next_state), [A @ x + B * mode.next_state, mode.next_state]))
    build_trajectories(pf, system, cases)


@claim(starts_anywhere(LOOP), equations=[3, 5])
def higs_trajectories(pf: Proof) -> None:
    """The HIGS loop has a trajectory from every state.

    So a statement about all of its trajectories is not an empty one.
    """
    trajectories(pf, LOOP, model.higs)


@claim(starts_anywhere(PROJECTED_LOOP))
def projected_trajectories(pf: Proof) -> None:
    """The loop with the projected element has a trajectory from every state."""
    trajectories(pf, PROJECTED_LOOP, model.projected)
