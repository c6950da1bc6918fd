"""Along a table of cones with an input, the account covers a form where each edge ends, and the output at every step.

Nothing here is about HIGS. As in `runs`, sequences serve as lists. The matrices of a run act on ξ, which holds the
state at the run's start and the inputs since. It has room for the inputs of the longest run.

    run q    its cone R[q], the state M[q] at its end, the form N[q] of the account there, and the row W[q] that reads
             its last input. The output of its last step is bounded with the rows O[q] and the multiplier Π[q]
    edge k   the rows Q[k] that its inequality uses, and its multiplier Λ[k]
"""

from higs import (
    Abbreviation,
    Fact,
    Formula,
    Hypothesis,
    Proof,
    Term,
    all_of,
    claim,
    exists,
    eye,
    forall,
    implies,
    scalars,
    semidefinite,
    sequence,
    variable,
    where,
)
from higs.advanced import Example, inequalities, value

from . import edges
from .accounts import PRICES, WIRE, G, Y, direct, paid
from .edges import nonnegative
from .runs import (
    BELOW,
    IN_LETTER,
    STEPS,
    Lambda,
    Phi,
    Pi,
    S,
    X,
    k,
    letter,
    level,
    listed,
    lists,
    moves,
    q,
    ready,
    w,
    w_next,
)

M, N, W = sequence("M", "m", "d"), sequence("N", "d", "d"), sequence("W", 1, "d")
R, O, Q = listed("R O Q", "r", "d")
Z, M0, N0, R0 = variable("Z", "m", "d"), variable("M0", "m", "d"), variable("N0", "d", "d"), variable("R0", "r", "d")
xi, eta = variable("xi", "d"), variable("eta", "d")
entering, level_next = scalars("w1 L1")
in_cone, rows_from = (  # for ξ
    Abbreviation(each.label, [where(v, m="d") for v in each.parameters], where(each.body, m="d"))
    for each in (edges.in_cone, edges.rows_from)
)

MOVED, NEW_ROWS = Phi[letter] @ M0, S[letter] @ M0
UNUSED = all_of(W[k] @ W[k].T == 1, M0 @ W[k].T == 0, R0 @ W[k].T == 0, N0 @ W[k].T == 0, W[k] @ N0 == 0)
OUTPUT = inequalities.covers_output(N0, G.T @ M0, Y @ MOVED, PRICES, inequalities.on_cone(O[k], Pi[k]))
SHOWS = all_of(rows_from(O[k], R0, NEW_ROWS), nonnegative(Pi[k]), semidefinite(OUTPUT))
GROWS = all_of(
    rows_from(R[k], R0, NEW_ROWS),
    M[k] == MOVED + G @ W[k],
    N[k] == inequalities.account_after(N0, W[k], Y @ MOVED, PRICES),
)
EXTENDS = all_of(UNUSED, GROWS, SHOWS)
extends = Abbreviation("extends", [M0, N0, R0, letter, k], EXTENDS)
EDGE = inequalities.covers_form(N[q], X[letter], M[q], inequalities.on_cone(Q[k], Lambda[k]))
CLOSES = all_of(rows_from(Q[k], R[q], S[letter] @ M[q]), nonnegative(Lambda[k]), semidefinite(EDGE))
START = {"M0": Z, "N0": Z.T @ (X[letter] @ Z), "R0": S[letter] @ Z}
RUN = {"M0": M[q], "N0": N[q], "R0": R[q]}
RUNS_BEGIN = Hypothesis(
    "driven-runs-begin", (Z @ Z.T == eye("m")) & forall(letter, exists(k, extends(*START.values(), letter, k)))
)
EDGES = Hypothesis("gain-inequalities", forall([q, letter], exists(k, CLOSES | extends(*RUN.values(), letter, k))))

REACHED = all_of(in_cone(R0, xi), w == M0 @ xi, value(N0, xi) <= level)
running = Abbreviation("ends a driven run", [w, level], exists([xi, q], where(REACHED, **RUN)))
SHOWN = (Y @ w_next) ** 2 <= level + direct * (G.T @ w) ** 2
PAID = level_next >= paid(level, entering, Y @ w_next)
GOES_ON = SHOWN & running(w_next + G * entering, level_next)

# With k_h = ω_h = 1 there are three letters. Edges of one step need no multiplier, and prove a gain of 1.
SIGNS_OF_WIRE = (1, 0), (-1, -1), (-1, 0)  # of each letter, the factors that take w to y and s to s⁺
STEPS_OF_WIRE: list[Example] = [[[0, 0, 0], [y, 0, 0], [0, 0, s]] for y, s in SIGNS_OF_WIRE]
UPPER: list[Example] = [[[0, 0, 1, 0]]]
EXAMPLE = WIRE | dict.fromkeys(["kh", "wh", "bound", "supply"], 1)
EXAMPLE["Z"] = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
EXAMPLE |= lists(Phi=STEPS_OF_WIRE, S=[[[0, 0, 1]]], X=[[[1, 0, 0], [0, 0, 0], [0, 0, 0]]], Lambda=[0], Pi=[0])
EXAMPLE |= lists(M=[[[0, 0, 0, 1], [y, 0, 0, 0], [0, 0, s, 0]] for y, s in SIGNS_OF_WIRE], R=UPPER, O=UPPER, Q=UPPER)
EXAMPLE |= lists(N=[[[0, 0, 0, 0]] * 3 + [[0, 0, 0, 1]]], W=[[[0, 0, 0, 1]]])


def form_on_cone(pf: Proof, rows: Term, multiplier: Term, among: dict[str, Term], *by: Fact) -> Fact:
    """The multiplier's form is not negative at ξ, since its rows are among those of two cones that hold ξ."""
    inside = pf.have(in_cone(rows, xi), pf.use("fewer-rows", Q=rows, y=xi, **among), *by)
    lemma = pf.use("s-procedure", R=rows, Lambda=multiplier, y=xi)
    return pf.have(lemma.formula.args[1], lemma, inside, *by)


@claim(implies(all_of(EXTENDS, REACHED, IN_LETTER, STEPS, PAID), GOES_ON), example=EXAMPLE)
def driven_run_grows(pf: Proof) -> None:
    """One more step of a run has its output covered, and gives a longer run, whatever the next input is."""
    among, filled = {"R": R0, "S": NEW_ROWS}, xi + W[k].T * (entering - W[k] @ xi)
    with pf.suppose(pf.goal.args[0]) as given:
        here, step = pf.have(w == M0 @ xi, given), pf.have(STEPS, given)
        old, covered = pf.have(in_cone(R0, xi), given), pf.have(value(N0, xi) <= level, given)
        new = pf.transfer(in_cone(NEW_ROWS, xi), pf.have(IN_LETTER, given), here)
        shows, product = pf.have(SHOWS, given), value(Pi[k], O[k] @ xi)
        known = form_on_cone(pf, O[k], Pi[k], among, shows, old, new)
        slack = value(N0, xi) + direct * (G.T @ w) ** 2 - (Y @ w_next) ** 2 - product
        same = pf.have(value(OUTPUT, xi) == slack, here, step)
        shown = pf.have(SHOWN, pf.have(semidefinite(OUTPUT), shows)(xi), same, known, covered)

        alike = all_of(
            M0 @ eta == M0 @ xi, R0 @ eta == R0 @ xi, value(N0, eta) == value(N0, xi), W[k] @ eta == entering
        )
        fits = pf.have(where(alike, eta=filled), pf.have(UNUSED, given))
        longer = pf.obtain([eta], pf.have(exists(eta, alike), fits, witness=[filled]))
        cones = [pf.transfer(in_cone(rows, eta), cone, longer) for rows, cone in ((R0, old), (NEW_ROWS, new))]
        selection, *equations = (pf.have(part, given) for part in GROWS.args)
        inside = pf.have(in_cone(R[k], eta), pf.use("fewer-rows", Q=R[k], y=eta, **among), selection, *cones)
        there = pf.have(w_next + G * entering == M[k] @ eta, equations[0], longer, here, step)
        account = pf.have(
            value(N[k], eta) == paid(value(N0, xi), entering, Y @ w_next), equations[1], longer, here, step
        )
        within = pf.have(value(N[k], eta) <= level_next, account, covered, pf.have(PAID, given))
        pf.have(GOES_ON, shown, pf.have(GOES_ON.args[1], inside, there, within, witness=[eta, k]))


def tracked(now: Term, account: Term) -> Formula:
    """What holds all along a response. At its start no letter has been read yet."""
    return ready(now, account) | running(now, account)


@claim(implies(all_of(tracked(w, level), moves(w, w_next), PAID), GOES_ON), given=[RUNS_BEGIN, EDGES], example=EXAMPLE)
def driven_chain(pf: Proof) -> None:
    """Every step either starts an edge or goes on with one, and its output is covered in both cases."""
    with pf.suppose(pf.goal.args[0]) as given:
        step, pays = pf.obtain([letter], pf.have(moves(w, w_next), given)), pf.have(PAID, given)
        with pf.suppose(BELOW) as below:
            apart, begins = (pf.have(part, RUNS_BEGIN) for part in RUNS_BEGIN.formula.args)
            first, start = pf.obtain([k], begins(letter)), Z.T @ w
            cone = pf.transfer(in_cone(START["R0"], start), pf.have(IN_LETTER, step), apart)
            same = pf.have((w == Z @ start) & (value(START["N0"], start) == value(X[letter], w)), apart)
            covered = pf.have(value(START["N0"], start) <= level, same, below)
            lemma = pf.use("driven-run-grows", **START, xi=start)
            starts = pf.have(GOES_ON, lemma, first, cone, same, covered, step, pays)
        with pf.suppose(ready(w, level)) as unread:
            at_first = pf.have(BELOW, unread(letter), step)
        with pf.suppose(running(w, level)) as midway:
            run = pf.obtain([xi, q], midway)
            choice, here = pf.obtain([k], pf.given(EDGES)(q, letter)), pf.have(w == M[q] @ xi, run)
            with pf.suppose(CLOSES) as edge:
                new = pf.transfer(in_cone(S[letter] @ M[q], xi), pf.have(IN_LETTER, step), here)
                known = form_on_cone(pf, Q[k], Lambda[k], {"R": R[q], "S": S[letter] @ M[q]}, edge, run, new)
                slack = value(N[q], xi) - value(X[letter], w) - value(Lambda[k], Q[k] @ xi)
                same, covered = pf.have(value(EDGE, xi) == slack, here), pf.have(value(N[q], xi) <= level, run)
                closed = pf.have(BELOW, pf.have(semidefinite(EDGE), edge)(xi), same, known, covered)
            later = pf.have(BELOW | GOES_ON, choice, closed, pf.use("driven-run-grows", **RUN), run, step, pays)
        pf.have(GOES_ON, pf.have(tracked(w, level), given), starts, at_first, later)
