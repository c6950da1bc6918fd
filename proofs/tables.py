"""The loop with either element follows a table of cones, up to the sign of its state, and so a chain of edges."""

from collections.abc import Iterable
from fractions import Fraction

from higs import (
    Abbreviation,
    Formula,
    Hypothesis,
    Proof,
    System,
    all_of,
    claim,
    exists,
    forall,
    implies,
    named,
    siso,
    where,
)
from higs.advanced import Example, cones, model
from higs.siso import C, s, s_next, x, x_next

from .certificates import STACKED, half
from .cones import ELEMENT, ELEMENTS, agreement, any_of, labelled, mirrored, needed, table, takes, z, z_next
from .runs import (
    EDGES,
    FORMS,
    ROWS,
    RUNS_BEGIN,
    SHORTER,
    left,
    left_next,
    letter,
    level,
    listing,
    lists,
    longest,
    lower,
    midway,
    moves,
    starts,
    tracked,
    w,
)

SIGNS = (1, -1)
HALF = implies(s >= 0, any_of(*((sign * s_next >= 0) & moves(z, sign * z_next) for sign in SIGNS)))
IN_TABLE = named("the step is in the table", HALF & mirrored(HALF), z, z_next)
TABLE_LOOP = System("any loop whose steps are in the table", [x, s], [x_next, s_next], IN_TABLE)
LOOPS = {element: siso.loop(element) for element in ELEMENTS}


def stays_in_table(system: System) -> Formula:
    return forall([*system.now, *system.then], implies(system.step, IN_TABLE))


def lists_pieces(pieces: Iterable[cones.Piece]) -> Formula:
    """Each piece that is needed is some letter."""
    return all_of(
        *(any_of(*(~f for f in needed(piece)), exists(letter, listing(piece.rows, piece.step))) for piece in pieces)
    )


TABLES = {
    element: Hypothesis(f"{element.__name__}-table", lists_pieces(labelled(piece) for _, piece in table(element)))
    for element in LOOPS
}
ONE_CHANNEL = STACKED.sized(p=1)


def example(steps: list[Example], form: Example, speed: Example, **others: Example) -> dict[str, Example]:
    """A plant with one state, k_h = ω_h = 1, and edges of one step that need no multiplier."""
    cone: list[Example] = [[[0, 1]]]
    listed = lists(Phi=steps, M=steps, X=[form], Y=[form], d=[speed], S=cone, R=cone, Q=cone)
    zeros = lists(Lambda=[0], Pi=[0], h=[0], x=[0], s=[0])
    return listed | zeros | {"J_x": [[1], [0]], "J_s": [[0], [1]], "kh": 1, "wh": 1, "rate": speed} | others


def decaying(gains: list[tuple[Fraction | int, int]]) -> dict[str, Example]:
    """x⁺ = u and e = −x/2. Each letter takes (x, s) to one multiple of (1, 1)."""
    steps: list[Example] = [[list(gain)] * 2 for gain in gains]
    return example(steps, [[3, -3], [-3, 4]], Fraction(3, 4), A=0, B=1, C=-half, a=half / 2, b=7, swell=1)


def growing(steps: list[Example]) -> dict[str, Example]:
    """x⁺ = 2x, which the element neither sees nor drives."""
    return example(steps, [[-1, 0], [0, 0]], 2, A=2, B=0, C=0, b=1, x=1, s=0, L=-1)


DECAYING = {
    model.higs: decaying([(-half, 0), (half, -1), (half, 0)]),
    model.projected: decaying([(-half, 0), (half, -1), (0, 0)]),
}
GROWING = growing([[[2, 0], [0, 0]], [[-2, 0], [0, -1]], [[-2, 0], [0, 0]]])
AT_REST = example([[[0, 0], [0, 0]]], [[1, 0], [0, 1]], half, a=1, b=1, swell=1, L=0)


def follows_table(pf: Proof, element: model.Element) -> None:
    step, agreed, cases = LOOPS[element].step, pf.use("pieces-are-letters"), []
    with pf.suppose(step) as stepping:
        plant = pf.have(step.args[1], stepping)
        for (entry, piece), listed in zip(table(element), TABLES[element].formula.args, strict=True):
            names = [variable.data.name for variable in (*ROWS, *FORMS)]
            values = dict(zip(names, [*piece.rows, *entry.forms], strict=True))
            lemma = pf.use("piece-moves", **values, N=piece.step, w=z, w_next=entry.sign * z_next)
            *rows, matrix = agreement(entry, piece)
            known = pf.have(all_of(*rows, listed), agreed, TABLES[element])
            with pf.suppose(takes(entry), why=f"letter {entry.name}") as taken:
                output = pf.have(s_next == entry.next_state, taken)
                after = pf.have(entry.sign * z_next == piece.step @ z, pf.have(matrix, agreed), plant, output)
                cases.append(pf.have(HALF.args[1], lemma, known, taken, after))
        half_of_it = pf.have(HALF, stepping, pf.use(f"{element.__name__}-cones", e=C @ x), *cases)
    upper = pf.have(~step | HALF, half_of_it)
    lower_half = pf.have(forall([x, s, x_next, s_next], upper.formula), upper)(-x, -s, -x_next, -s_next)
    odd = pf.have(implies(step, mirrored(step)), pf.use("laws-are-odd", e=C @ x))
    pf.qed(upper, lower_half, odd)


@claim(
    implies(LOOPS[model.higs].step, IN_TABLE),
    given=[*ELEMENT, ONE_CHANNEL, TABLES[model.higs]],
    example=DECAYING[model.higs],
)
def higs_in_table(pf: Proof) -> None:
    """Every step of the HIGS loop, with its sign chosen to make s ≥ 0, is in the table of its pieces."""
    follows_table(pf, model.higs)


@claim(
    implies(LOOPS[model.projected].step, IN_TABLE),
    given=[*ELEMENT, ONE_CHANNEL, TABLES[model.projected]],
    example=DECAYING[model.projected],
)
def projected_in_table(pf: Proof) -> None:
    """Every step of the loop with the projected element is in the table of its pieces."""
    follows_table(pf, model.projected)


def upright(holds: Formula) -> Formula:
    """It holds of w = z or of w = −z, whichever has s ≥ 0."""
    return any_of(*((sign * s >= 0) & where(holds, w=sign * z) for sign in SIGNS))


on_track = Abbreviation("on track", [x, s, level, left], upright(tracked(w, level, left)))
RESTARTS = upright(starts(w, level)) & on_track(x_next, s_next, lower, longest)
GOES_ON = all_of(upright(midway(w, level)), left >= 1, on_track(x_next, s_next, lower, left_next))


@claim(
    implies(all_of(IN_TABLE, on_track(x, s, level, left), SHORTER), RESTARTS | GOES_ON),
    given=[RUNS_BEGIN, EDGES],
    example=AT_REST,
)
def loop_follows_edges(pf: Proof) -> None:
    """Whatever the sign of s, every step in the table either starts an edge or goes on with one."""
    conclusion, cases = pf.goal.args[1], []
    for now, half_of_it in zip(SIGNS, (HALF, mirrored(HALF)), strict=True):
        with pf.suppose(all_of(half_of_it, now * s >= 0, tracked(now * z, level, left), SHORTER)) as given:
            steps = [pf.use("chain-of-edges", w=now * z, w_next=then * z_next) for then in SIGNS]
            cases.append(pf.have(conclusion, given, *steps))
    pf.qed(*cases)
