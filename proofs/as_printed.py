"""Remark 1 and Theorems 1 and 2 with the paper's own definitions, in which a storage function is any function."""

from higs import (
    Abbreviation,
    Hypothesis,
    Proof,
    all_of,
    asymptotically_stable,
    claim,
    definite,
    exists,
    forall,
    function,
    implies,
    mimo,
    scalars,
    semidefinite,
    siso,
    square,
    time,
    variable,
    where,
)
from higs.advanced import definite_function, model, negative_imaginary, step_advanced, stores
from higs.mimo import NO_UNIT_POLE, OBSERVABLE, A, B, C, I, P, plant_loss, u, x
from higs.siso import HIGS, KH_POSITIVE, WH_LE_KH, WH_NONNEGATIVE, WH_POSITIVE, V_higs, e, s

f, h, storage = function("f", ["n", "p"], "n"), function("h", ["n"], "p"), function("S", ["n"])
Q, v, j, (tau,) = variable("Q", "n", "n"), variable("v", "n"), time("j"), scalars("tau")

LINEAR = Abbreviation("f", [x, u], model.plant_step(A, B, x, u)), Abbreviation("h", [x], C @ x)
NI_AS_PRINTED = Hypothesis("ni-as-printed", negative_imaginary(*LINEAR))


@claim(
    implies(negative_imaginary(f, h), step_advanced(f, Abbreviation("h̃", [x, u], h(f(x, u))))),
    equations=[1, 2, 4],
    place="Remark 1",
)
def remark_1(pf: Proof) -> None:
    """An NI system is SANI when its output is read one step early."""
    pf.qed(witness=[h])


step = function("f", [1, 1])
IS_NEXT = where(HIGS, s_next=step(s, e))
IS_HIGS = Hypothesis("f-is-the-higs", forall([s, e], IS_NEXT))
STORES = V_higs(step(s, e)) - V_higs(s) <= e * (step(s, e) - s)


@claim(
    step_advanced(step, step),
    given=[IS_HIGS, KH_POSITIVE, WH_NONNEGATIVE],
    example={"f": lambda s, e: model.higs(s, e, 1, 1), "kh": 1, "wh": 1},
    equations=[4, 5],
    place="Theorem 1",
)
def theorem_1_as_printed(pf: Proof) -> None:
    """The HIGS is SANI by Definition 2.

    Its next state f(s, e) is also its output, so that the definition's function of the state is the identity.
    """
    same = Abbreviation("ĥ", [s], s)
    positive = pf.have(definite_function(V_higs), KH_POSITIVE)
    each = pf.have(forall([s, e], implies(IS_NEXT, STORES)), pf.use("theorem-1", s_next=step(s, e)))
    stored = pf.have(stores(V_higs, step, same), each, IS_HIGS)
    pf.qed(pf.have(negative_imaginary(step, same), positive, stored, witness=[V_higs]), witness=[same])


DISSIPATES = forall([x, u], plant_loss(x, u) >= 0)


@claim(implies(all_of(semidefinite(P), DISSIPATES, P @ v == 0), (P @ A @ v == 0) & (C @ (A - I) @ v == 0)))
def empty_states_stay_empty(pf: Proof) -> None:
    """From a state with no stored energy, the free plant goes to another, and its output does not move.

    Otherwise a small input against that move would take out energy that is not there.
    """
    move = C @ (A - I) @ v
    with pf.suppose(pf.goal.args[0]) as premises:
        weak, falls = pf.have(semidefinite(P), premises), pf.have(DISSIPATES, premises)
        empty = pf.have((P.T == P) & (P @ v == 0), premises)
        flat = pf.have((A @ v).T @ P @ (A @ v) == 0, falls(v, 0), weak(A @ v), empty)
        stays = pf.have(P @ A @ v == 0, pf.use("semidefinite-kernel", Y=P, v=A @ v), weak, flat)
        curvature = move.T @ (C @ B - B.T @ P @ B / 2) @ move
        line = pf.have(plant_loss(v, tau * move) == square(move) * tau + curvature * tau**2, empty, stays)
        least = pf.have(forall(tau, square(move) * tau + curvature * tau**2 >= 0), line, falls(v, tau * move))
        still = pf.have(move == 0, least, pf.use("linear-term-vanishes", a=square(move), b=curvature), pf.norm(move))
        pf.have(pf.goal.args[1], stays, still)


@claim(
    exists(P, mimo.NI.formula),
    given=[NI_AS_PRINTED, NO_UNIT_POLE, OBSERVABLE],
    equations=[2, 3],
    place="Theorem 2, the proof's first line",
)
def quadratic_storage(pf: Proof) -> None:
    """An observable linear NI plant with no pole at 1 has a quadratic storage function, whichever one it came with.

    Its available storage is a form ½xᵀPx with P ⪰ 0. If Pv = 0, the output never sees (A − I)v, and so v = 0.
    """
    given = pf.obtain([storage], NI_AS_PRINTED)
    nonnegative = pf.have(forall(x, storage(x) >= 0), pf.have(definite_function(storage), given))
    available = pf.obtain([Q], pf.cite("available-storage", V=storage), nonnegative, given)
    weak, falls = pf.have(semidefinite(Q), available), pf.have(available.formula.args[1], available)
    free = pf.use("empty-states-stay-empty", P=Q, v=A**j @ v)
    slack = pf.have(free.formula.args[0].args[1], falls(x, u))
    commutes = pf.induction(forall(j, A**j @ A == A @ A**j))
    with pf.suppose(v.T @ Q @ v == 0) as flat:
        null = pf.have(Q @ v == 0, pf.use("semidefinite-kernel", Y=Q), weak, flat)
        empty = pf.induction(forall(j, Q @ A**j @ v == 0), null, free, weak, slack)
        still = pf.have(C @ (A - I) @ A**j @ v == 0, free, weak, slack, empty(j))
        unseen = pf.have(forall(j, C @ A**j @ (A - I) @ v == 0), still, commutes(j))
        rest = pf.have((A - I) @ v == 0, pf.given(OBSERVABLE)((A - I) @ v), unseen)
        zero = pf.have(
            v == 0, pf.have(v == mimo.N @ (I - A) @ v, NO_UNIT_POLE), pf.have(mimo.N @ (I - A) @ v == 0, rest)
        )
    pf.qed(pf.have(definite(Q), weak, zero), falls, witness=[Q])


@claim(
    asymptotically_stable(siso.LOOP),
    given=[
        NI_AS_PRINTED.sized(p=1),
        siso.NO_UNIT_POLE,
        siso.CONTROLLABLE,
        siso.OBSERVABLE,
        KH_POSITIVE,
        WH_POSITIVE,
        WH_LE_KH,
        siso.DC_GAIN,
    ],
    equations=[2, 3, 5, 6, 14],
    place="Theorem 2",
)
def theorem_2_as_printed(pf: Proof) -> None:
    """Theorem 2 holds with any storage function."""
    quadratic = pf.obtain([P], pf.use("quadratic-storage", p=1))
    pf.qed(pf.use("theorem-2", quadratic, sign=1, delay=0))
