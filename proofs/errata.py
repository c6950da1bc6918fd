"""Places where the paper's words say more than is true. Each claim refutes them and proves what is."""

from fractions import Fraction

from higs import (
    Fact,
    Proof,
    System,
    Term,
    all_of,
    asymptotically_stable,
    claim,
    exists,
    forall,
    implies,
    scalars,
    where,
)
from higs.advanced import asymptotic_from_exponential, erratum, size, term
from higs.siso import (
    CONTROLLABLE,
    HIGS,
    KH_POSITIVE,
    LOOP,
    NI,
    NO_DELAY,
    NO_UNIT_POLE,
    OBSERVABLE,
    POSITIVE_FEEDBACK,
    STABILITY,
    WH_NONNEGATIVE,
    WIRED_LOOP,
    e,
    in_F,
    kh,
    s,
    s_next,
    t,
    wh,
)

from .schemes import build_trajectories, not_attractive, r, starts_anywhere

half = Fraction(1, 2)
e_next, a, b, a_next, b_next = scalars("e_next a b a_next b_next")
stays_in_F = forall([kh, wh, s, e, s_next, e_next], implies(all_of(kh > 0, wh >= 0, HIGS), in_F(s_next, e_next)))


@erratum(
    stays_in_F,
    implies(HIGS, kh * e * s_next >= s_next**2),
    given=[KH_POSITIVE, WH_NONNEGATIVE],
    equations=[5, 6],
    place="After (6)",
)
def erratum_invariance(pf: Proof) -> None:
    """The HIGS should be said to stay in the sector [0, k_h], not in the set F.

    The input and the output, (e, s⁺), do stay in the sector. F is another set: the states and inputs (s, e)
    at which the element integrates. If it stayed in F, gain mode would never recur.
    """
    pf.qed(pf.refute(stays_in_F, [1, half, 0, 1, half, 0], why="the input drops to zero"), pf.use("sector"))


# A piecewise linear map with a jump, like the HIGS loop: a halves its distance to b and never arrives.
chasing = (a > b) & (b > 0)
CHASE = System(
    "the chase",
    [a, b],
    [a_next, b_next],
    (chasing & (a_next == (a + b) / 2) & (b_next == b)) | (~chasing & (a_next == a / 2) & (b_next == b / 2)),
)
always_falls = forall(
    [a, b, a_next, b_next], implies(CHASE.step & (a**2 + b**2 > 0), a_next**2 + b_next**2 < a**2 + b**2)
)
THEOREM = [*STABILITY, POSITIVE_FEEDBACK, NO_DELAY]


@claim(starts_anywhere(CHASE))
def chase_trajectories(pf: Proof) -> None:
    """The counterexample to the paper's last step has a trajectory from every state."""
    build_trajectories(pf, CHASE, [(chasing, [(a + b) / 2, b]), (~chasing, [a / 2, b / 2])])


@erratum(
    implies(always_falls, asymptotically_stable(CHASE)),
    asymptotically_stable(WIRED_LOOP),
    given=THEOREM,
    place="End of Theorem 2",
)
def erratum_last_step(pf: Proof) -> None:
    """Theorem 2's last step has a gap, as the loop map jumps. The theorem still holds.

    That W keeps falling does not give asymptotic stability for such a map. An example is "the chase", which sends
    (a, b) to ((a + b)/2, b) if a > b > 0, and to (a/2, b/2) otherwise.
    There a² + b² falls strictly at every step, yet the trajectory from (2r, r) tends to (r, r).
    The HIGS loop jumps too (`loop-map-jumps`), so its stability is proved by another route.
    """
    ahead, behind = CHASE.runs

    def floor(run: Fact) -> tuple[Term, Fact]:
        start = pf.have((ahead[0] == 2 * r) & (behind[0] == r) & (r > 0), run)
        kept = pf.induction(forall(t, (ahead[t] > r) & (behind[t] == r)), start, run(t))
        return r**2, pf.have(forall(t, size(CHASE.runs, t) >= r**2), kept)

    unstable = not_attractive(pf, CHASE, [term(2), term(1)], "chase-trajectories", floor)
    pf.qed(
        pf.have(always_falls), unstable, asymptotic_from_exponential(pf, WIRED_LOOP, pf.use("exponential-stability"))
    )


# One state that alternates in sign, out of the controller's reach: a mode at the Nyquist frequency.
HIDDEN = {"A": term(-1), "B": term(0), "C": term(0), "P": term(1)}
HIDDEN_LOOP = System(
    "the loop with a hidden mode",
    [where(v, n=1) for v in LOOP.now],
    [where(v, n=1) for v in LOOP.then],
    where(LOOP.step, **HIDDEN),
)
some_higs_works = implies(
    where(NI.formula & NO_UNIT_POLE.formula, **HIDDEN), exists([kh, wh], asymptotically_stable(HIDDEN_LOOP))
)


@claim(starts_anywhere(HIDDEN_LOOP))
def hidden_mode_trajectories(pf: Proof) -> None:
    """The loop with a hidden mode has a trajectory from every state."""
    pf.qed(pf.use("higs-trajectories", **HIDDEN))


a_higs_works = exists([kh, wh], all_of(wh > 0, wh <= kh, asymptotically_stable(LOOP)))


@erratum(some_higs_works, a_higs_works, given=[NI, CONTROLLABLE, OBSERVABLE], place="Introduction and conclusion")
def erratum_any_plant(pf: Proof) -> None:
    """The promise for "any NI plant" should be for any minimal one.

    Some HIGS stabilises each minimal NI plant, but not each NI plant.
    The abstract and Theorem 2 ask for a minimal plant; the introduction and the conclusion leave that out.
    No controller can damp a lossless mode that is hidden from it, as sampling at its Nyquist rate makes it.
    """
    mode, element = HIDDEN_LOOP.runs

    def floor(run: Fact) -> tuple[Term, Fact]:
        kept = pf.induction(
            forall(t, mode[t] ** 2 == r**2), pf.have(mode[0] == r, run), pf.have(mode[t + 1] == -mode[t], run(t))
        )
        return r**2, pf.have(forall(t, size([mode, element], t) >= r**2), kept)

    unstable = not_attractive(pf, HIDDEN_LOOP, [term(1), term(0)], "hidden-mode-trajectories", floor)
    never = pf.have(forall([kh, wh], unstable.formula), unstable)
    pf.qed(pf.have(some_higs_works.args[0]), never, pf.use("a-higs-exists"))
