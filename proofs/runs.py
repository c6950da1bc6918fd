"""Every trajectory of a table of cones is a chain of edges, along which a value falls. Nothing here is about HIGS.

Sequences serve as lists. A finite list is one that repeats, and a matrix with fewer rows repeats some of them.

    letter l   its cone S[l], its step Φ[l] and its form X[l]
    run q      the first τ steps of an edge: the cone R[q] of their starts, their product M[q], the form Y[q] of the
               first letter, d[q] = rate^τ, and the number h[q] of steps that may still be added
    edge k     the rows Q[k] that its inequality uses, and its multiplier Λ[k]
"""

from collections.abc import Sequence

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
    square,
    time,
    variable,
)
from higs.advanced import Dim, Example, inequalities, value

from .cones import any_of
from .edges import a, i, in_cone, nonnegative, rate, rows_from, swell, y


def listed(names: str, rows: Dim, columns: Dim) -> list[Term]:
    return [sequence(name, rows, columns) for name in names.split()]


Phi, X, M, Y = listed("Phi X M Y", "m", "m")
S, R, Q = listed("S R Q", "r", "m")
Lambda, Pi = listed("Lambda Pi", "r", "r")
d, h = listed("d h", 1, 1)
letter, first, q, k, longest = map(time, ["l", "l0", "q", "k", "longest"])
b, level, left, left_next, scale = scalars("b L n0 n1 r")
w, w_next = variable("w", "m"), variable("w_next", "m")
I = eye("m")

BEGINS = all_of(R[q] == S[letter], M[q] == Phi[letter], Y[q] == X[letter], d[q] == rate, h[q] <= longest)
CLOSES = all_of(
    rows_from(Q[k], R[q], S[letter] @ M[q]),
    nonnegative(Lambda[k]),
    semidefinite(inequalities.edge(Y[q], X[letter], M[q], d[q], 1, Q[k], Lambda[k])),
)
EXTENDS = all_of(
    h[q] >= 1,
    h[k] <= h[q] - 1,
    rows_from(R[k], R[q], S[letter] @ M[q]),
    M[k] == Phi[letter] @ M[q],
    Y[k] == Y[q],
    d[k] == rate * d[q],
)
RUNS_BEGIN = Hypothesis("runs-begin", forall(letter, exists(q, BEGINS)))
EDGES = Hypothesis("edge-inequalities", forall([q, letter], exists(k, CLOSES | EXTENDS)))
FLOORS = Hypothesis(
    "floors-on-cones",
    forall(
        letter,
        nonnegative(Pi[letter])
        & semidefinite(inequalities.above_floor_on_cone(X[letter], I, a, S[letter], Pi[letter])),
    ),
)
SWELLS = Hypothesis(
    "swell-inside-edges", forall(q, implies(h[q] >= 1, semidefinite(inequalities.inside_edge(M[q], I, d[q], 1, swell))))
)
POSITIVE = Hypothesis("floor-and-swell", (a > 0) & (swell >= 1))


def on_run(now: Term, run: Term, bound: Term) -> Formula:
    """The run has taken y to `now`, and the value at y, scaled by the rate since, is within the bound."""
    start = [in_cone(S[first], y), Y[run] == X[first], in_cone(R[run], y)]
    return all_of(*start, now == M[run] @ y, d[run] ** 2 * value(Y[run], y) <= bound)


IN_LETTER, STEPS, BELOW = in_cone(S[letter], w), w_next == Phi[letter] @ w, value(X[letter], w) <= level
moves = Abbreviation("moves", [w, w_next], exists(letter, IN_LETTER & STEPS))
ready = Abbreviation("below in every cone", [w, level], forall(letter, implies(IN_LETTER, BELOW)))
starts = Abbreviation("starts an edge", [w, level], exists(letter, IN_LETTER & BELOW))
midway = Abbreviation("inside an edge", [w, level], exists([y, first, q], on_run(w, q, level) & (h[q] >= 1)))
running = Abbreviation("ends a run", [w, level, left], exists([y, first, q], on_run(w, q, level) & (h[q] <= left)))
lower = rate**2 * level


def lists(**entries: list[Example]) -> dict[str, Example]:
    """Sequences for an example, each by one period."""
    return {f"{name}[{index}]": entry for name, period in entries.items() for index, entry in enumerate(period)}


ZEROS = lists(Phi=[0], M=[0], S=[0], R=[0], Q=[0], Lambda=[0], Pi=[0], h=[0])
EXAMPLE = ZEROS | lists(X=[1], Y=[1], d=[1]) | {"rate": 1, "a": 1, "b": 1, "swell": 1}


def listing(rows: Sequence[Term], step: Term) -> Formula:
    """The letter has this step, and each row of its cone is one of these."""
    return (Phi[letter] == step) & forall(i, any_of(*(i.T @ S[letter] == row for row in rows)))


ROWS, N = [variable(name, 1, "m") for name in ("g1", "g2", "g3")], variable("N", "m", "m")
FORMS = scalars("f1 f2 f3")
IN_PIECE = all_of(*((row @ w == form) & (form >= 0) for row, form in zip(ROWS, FORMS, strict=True)), w_next == N @ w)


@claim(implies(exists(letter, listing(ROWS, N)) & IN_PIECE, moves(w, w_next)), example=EXAMPLE)
def piece_moves(pf: Proof) -> None:
    """A step in a cone of three rows is a move of the table, if some letter lists that cone and its step."""
    with pf.suppose(pf.goal.args[0]) as given:
        found, cases = pf.obtain([letter], given), []
        for row, inequality in zip(ROWS, IN_PIECE.args, strict=False):
            with pf.suppose(i.T @ S[letter] == row) as same:
                equal = pf.have(i.T @ S[letter] @ w == row @ w, same)
                cases.append(pf.have(i.T @ S[letter] @ w >= 0, equal, pf.have(inequality, given)))
        inside = pf.have(IN_LETTER, pf.have(i.T @ S[letter] @ w >= 0, found(i), *cases))
        pf.have(moves(w, w_next), inside, pf.have(STEPS, found, given), witness=[letter])


@claim(implies(all_of(IN_LETTER, STEPS, BELOW), running(w_next, lower, longest)), given=[RUNS_BEGIN], example=EXAMPLE)
def run_begins(pf: Proof) -> None:
    """A step from the start of an edge is a run."""
    with pf.suppose(pf.goal.args[0]) as given:
        run = pf.obtain([q], pf.given(RUNS_BEGIN)(letter))
        cone = pf.transfer(in_cone(R[q], w), pf.have(IN_LETTER, given), pf.have(R[q] == S[letter], run))
        same = pf.have((w_next == M[q] @ w) & (value(Y[q], w) == value(X[letter], w)), run, pf.have(STEPS, given))
        bound = pf.have(d[q] ** 2 * value(Y[q], w) <= lower, same, pf.have(all_of(BELOW, d[q] == rate), given, run))
        pf.have(running(w_next, lower, longest), given, run, cone, same, bound, witness=[w, letter, q])


SHORTER = left <= left_next + 1
GOES_ON = all_of(midway(w, level), left >= 1, running(w_next, lower, left_next))


@claim(
    implies(all_of(running(w, level, left), IN_LETTER, STEPS, SHORTER), BELOW | GOES_ON), given=[EDGES], example=EXAMPLE
)
def run_continues(pf: Proof) -> None:
    """The next letter either closes a run, at a value that has fallen at the rate, or makes it one step longer."""
    with pf.suppose(pf.goal.args[0]) as given:
        run = pf.obtain([y, first, q], pf.have(running(w, level, left), given))
        here = pf.have(w == M[q] @ y, run)
        cone = pf.transfer(in_cone(S[letter] @ M[q], y), pf.have(IN_LETTER, given), here)
        bound = pf.have(d[q] ** 2 * value(Y[q], y) <= level, run)
        choice = pf.obtain([k], pf.given(EDGES)(q, letter))
        selection = {"R": R[q], "S": S[letter] @ M[q]}
        with pf.suppose(CLOSES) as edge:
            inside = pf.have(in_cone(Q[k], y), pf.use("fewer-rows", Q=Q[k], **selection), edge, run, cone)
            lemma = pf.use("edge-falls", X=Y[q], X_next=X[letter], M=M[q], rate=d[q], tau=1, R=Q[k], Lambda=Lambda[k])
            falls = pf.have(lemma.formula.args[1], lemma, edge, inside)
            closed = pf.have(BELOW, falls, bound, pf.have(value(X[letter], w) == value(X[letter], M[q] @ y), here))
        with pf.suppose(EXTENDS) as longer:
            inside = pf.have(in_cone(R[k], y), pf.use("fewer-rows", Q=R[k], **selection), longer, run, cone)
            equations = pf.have(all_of(*EXTENDS.args[3:], Y[q] == X[first], STEPS), longer, run, given)
            same = pf.have(all_of(Y[k] == X[first], w_next == M[k] @ y), equations, here)
            scaled = pf.have(d[k] ** 2 * value(Y[k], y) == rate**2 * d[q] ** 2 * value(Y[q], y), equations)
            lowered = pf.have(d[k] ** 2 * value(Y[k], y) <= lower, scaled, bound)
            counts = pf.have(all_of(*EXTENDS.args[:2], h[q] <= left, SHORTER), longer, run, given)
            room = pf.have((left >= 1) & (h[k] <= left_next), counts)
            now = pf.have(midway(w, level), run, counts, witness=[y, first, q])
            then = pf.have(GOES_ON.args[2], run, inside, same, lowered, room, witness=[y, first, k])
            extended = pf.have(GOES_ON, now, room, then)
        pf.have(BELOW | GOES_ON, choice, closed, extended)


def tracked(now: Term, bound: Term, room: Term) -> Formula:
    """What holds all along a trajectory. At its start no letter has been read yet."""
    return ready(now, bound) | running(now, bound, room)


RESTARTS = starts(w, level) & running(w_next, lower, longest)


@claim(
    implies(all_of(tracked(w, level, left), moves(w, w_next), SHORTER), RESTARTS | GOES_ON),
    given=[RUNS_BEGIN, EDGES],
    example=EXAMPLE,
)
def chain_of_edges(pf: Proof) -> None:
    """Every step either starts an edge or goes on with one."""
    with pf.suppose(pf.goal.args[0]) as given:
        step = pf.obtain([letter], pf.have(moves(w, w_next), given))
        with pf.suppose(ready(w, level)) as unread:
            at_first = pf.have(BELOW, unread(letter), step)
        with pf.suppose(BELOW) as below:
            start = pf.have(starts(w, level), step, below, witness=[letter])
        pf.have(RESTARTS | GOES_ON, given, step, at_first, start, pf.use("run-begins"), pf.use("run-continues"))


@claim(
    implies(starts(w, level) | midway(w, level), a * square(w) <= swell * level),
    given=[POSITIVE, FLOORS, SWELLS],
    example=EXAMPLE,
)
def value_bounds_state(pf: Proof) -> None:
    """With floors on the cones, the value bounds the state, at the start of an edge and inside one."""

    def floor(at: Term, state: Term, inside: Fact) -> Fact:
        lemma = pf.use("floor-on-cone", X=X[at], R=S[at], Lambda=Pi[at], y=state)
        return pf.have(lemma.formula.args[1], lemma, pf.given(FLOORS)(at), inside)

    with pf.suppose(starts(w, level)) as given:
        start = pf.obtain([letter], given)
        length = pf.have(square(w) >= 0, pf.norm(w))
        at_start = pf.have(pf.goal.args[1], floor(letter, w, start), pf.have(BELOW, start), length, POSITIVE)
    with pf.suppose(midway(w, level)) as given:
        run = pf.obtain([y, first, q], given)
        lemma = pf.use("swell-inside-edge", M=M[q], rate=d[q], tau=1)
        swollen = pf.have(lemma.formula.args[0].args[1], lemma, pf.given(SWELLS)(q), run)
        same = pf.have((square(w) == square(M[q] @ y)) & (value(Y[q], y) == value(X[first], y)), run)
        bound = pf.have(d[q] ** 2 * value(Y[q], y) <= level, run)
        scaled = pf.have(d[q] ** 2 * a * square(y) <= level, floor(first, y, run), same, bound)
        inside = pf.have(pf.goal.args[1], swollen, same, scaled, POSITIVE)
    pf.qed(at_start, inside)


@claim(
    implies(all_of(ready(w, level), scale > 0, w_next == scale * w), ready(w_next, scale**2 * level)), example=EXAMPLE
)
def witness_scales(pf: Proof) -> None:
    """A positive multiple of a state lies in the same cones, and its values scale with its square."""
    with pf.suppose(pf.goal.args[0]) as given:
        positive, multiple = pf.have(scale > 0, given), pf.have(w_next == scale * w, given)
        with pf.suppose(in_cone(S[letter], w_next)) as inside:
            row = pf.have(i.T @ S[letter] @ w_next == scale * (i.T @ S[letter] @ w), multiple)
            cone = pf.have(IN_LETTER, inside(i), row, positive)
            below = pf.have(BELOW, pf.have(ready(w, level), given)(letter), cone)
            scaled = pf.have(value(X[letter], w_next) == scale**2 * value(X[letter], w), multiple)
            each = pf.have(value(X[letter], w_next) <= scale**2 * level, below, scaled)
        pf.have(pf.goal.args[1], each)
