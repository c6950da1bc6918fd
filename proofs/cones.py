"""The table of `higs.cones` holds every step of the law, for either element and any ω_h ≥ 0."""

from functools import reduce

from higs import Formula, Proof, Term, all_of, claim, implies, named, siso, where
from higs.advanced import cones, model
from higs.siso import KH_POSITIVE, WH_NONNEGATIVE, A, B, C, e, kh, s, s_next, wh, x, x_next

from .certificates import E1, EXAMPLE, F1, STACKED, Js, Jx

ELEMENT = [KH_POSITIVE, WH_NONNEGATIVE]
ELEMENTS: tuple[model.Element, ...] = (model.higs, model.projected)
J = where(Js, p=1)
z, z_next = named("z", Jx @ x + J * s), named("z⁺", Jx @ x_next + J * s_next)


def any_of(*formulas: Formula) -> Formula:
    return reduce(Formula.__or__, formulas)


def needed(entry: cones.Letter | cones.Piece) -> list[Formula]:
    return [] if entry.needed is None else [entry.needed]


def mirrored(formula: Formula) -> Formula:
    return where(formula, x=-x, s=-s, e=-e, x_next=-x_next, s_next=-s_next)


@claim(all_of(*(implies(law, mirrored(law)) for law in map(siso.law, ELEMENTS))))
def laws_are_odd(pf: Proof) -> None:
    """Negating the state and the input of either element negates its next state."""


def takes(letter: cones.Letter) -> Formula:
    """The letter is in use, its cone holds the step, it gives the next state, and its sign makes that nonnegative."""
    closed = [form >= 0 for form in letter.forms]
    return all_of(*needed(letter), *closed, s_next == letter.next_state, letter.sign * s_next >= 0)


def covered(element: model.Element) -> Formula:
    return implies(siso.law(element) & (s >= 0), any_of(*map(takes, cones.letters(element, s, e, kh, wh))))


@claim(covered(model.higs), given=ELEMENT)
def higs_cones(pf: Proof) -> None:
    """Every step of the HIGS from s ≥ 0 is that of a letter whose cone holds it.

    The letters are I, G, i and g if ω_h < k_h. At ω_h = k_h the first is not needed, and above that h takes its place.
    """


@claim(covered(model.projected), given=ELEMENT)
def projected_cones(pf: Proof) -> None:
    """Every step of the projected element from s ≥ 0 is that of a letter whose cone holds it."""


def inside(letter: cones.Letter) -> Formula:
    return all_of(*(form > 0 for form in letter.forms), s_next == letter.next_state)


@claim(
    all_of(*(implies(any_of(*map(inside, cones.letters(law, s, e, kh, wh))), siso.law(law)) for law in ELEMENTS)),
    given=ELEMENT,
)
def cones_are_tight(pf: Proof) -> None:
    """Strictly inside its cone, a letter is the law. So the table admits other steps only on boundaries."""


LABELLED: dict[Term, Term] = {}


def label(name: str, part: Term) -> Term:
    """Names a row or a step, without its sign. One that recurs keeps its first name, so it is printed once."""
    if part.op == "*" and not part.args[0].free:
        return Term("*", [part.args[0], label(name, part.args[1])])
    return LABELLED.setdefault(part, named(name, part))


def labelled(piece: cones.Piece, owner: str = "") -> cones.Piece:
    name = owner + piece.name[0]
    rows = tuple(label(f"(row {n} of {name})", row) for n, row in enumerate(piece.rows, 1))
    return piece._replace(rows=rows, step=label(f"(step of {name})", piece.step))


def table(element: model.Element) -> list[tuple[cones.Letter, cones.Piece]]:
    """Each letter at the loop's input Cx, beside its matrices."""
    pieces = cones.pieces(element, F1, E1, J.T, C @ Jx.T, kh, wh)
    return list(zip(cones.letters(element, s, C @ x, kh, wh), pieces, strict=True))


def agreement(letter: cones.Letter, piece: cones.Piece) -> list[Formula]:
    """The equations of the rows, and then that of the step."""
    after: Term = Jx @ model.plant_step(A, B, x, letter.next_state) + J * letter.next_state
    rows = [row @ z == form for row, form in zip(piece.rows, letter.forms, strict=True)]
    return [*rows, piece.step @ z == letter.sign * after]


@claim(
    all_of(*dict.fromkeys(part for element in ELEMENTS for entry in table(element) for part in agreement(*entry))),
    given=[STACKED.sized(p=1)],
    example=EXAMPLE,
)
def pieces_are_letters(pf: Proof) -> None:
    """A piece's rows are its letter's forms, and its matrix is the loop's step times the letter's sign."""
    pf.qed(STACKED)
