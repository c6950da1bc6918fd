"""The switching rule of an element as a table of cones, on each of which the loop is linear.

The law is odd, so the state is negated whenever s < 0. Every step from s ≥ 0 then lies in the cone of some letter
that gives its next state. The cones are closed and the law jumps, so on a shared boundary only one letter need be
right. Two elements take their steps in turn, and the later one's state decides the sign.

The functions use only arithmetic operators: the claims in `proofs/` run them on the kernel's terms and prove this.
"""

from typing import NamedTuple

from higs.model import Element, Value


class Letter(NamedTuple):
    """A mode of the element, on one side of zero."""

    name: str
    forms: tuple[Value, Value, Value]  # linear in (s, e), and none is negative on the cone. The first is s.
    next_state: Value
    sign: int  # the state is multiplied by this afterwards, which makes s ≥ 0 again
    needed: Value = None  # the condition on k_h and ω_h under which the letter is needed; None stands for "always"


class Piece(NamedTuple):
    """A letter in the loop's state z: where no row·z is negative, z goes to step·z, the letter's sign included."""

    name: str
    rows: tuple[Value, ...]
    step: Value
    needed: Value


def letters(element: Element, s: Value, e: Value, kh: Value, wh: Value) -> list[Letter]:
    """Returns the letters of `model.higs` or `model.projected`.

    Capitals keep the sign of s, and small letters change it.
    """
    after = {mode.name: mode.next_state for mode in element(s, e, kh, wh)}
    v, gain = after["integrator"], after["gain"]
    return [
        Letter("I", (s, v, gain - v), v, 1, wh < kh),
        Letter("G", (s, e, v - gain), gain, 1),
        Letter("i", (s, -v, v - gain), v, -1),
        Letter("g", (s, -e, v), after.get("zero", gain), -1),
        Letter("h", (s, -e, gain - v), gain, -1, wh > kh),
    ]


def pieces(element: Element, F: Value, E: Value, s: Value, e: Value, kh: Value, wh: Value) -> list[Piece]:
    """Returns the letters of the loop z⁺ = Fz + E(s⁺ − s).

    The rows `s` and `e` read the element's state and input from z.
    """
    zero = 0 * kh
    table = []
    for by_s, by_e in zip(
        letters(element, zero + 1, zero, kh, wh), letters(element, zero, zero + 1, kh, wh), strict=True
    ):
        rows = tuple(a * s + b * e for a, b in zip(by_s.forms, by_e.forms, strict=True))
        next_state = by_s.next_state * s + by_e.next_state * e
        table.append(Piece(by_s.name, rows, by_s.sign * (F + E @ (next_state - s)), by_s.needed))
    return table


def updates(element: Element, I: Value, J: Value, s: Value, e: Value, kh: Value, wh: Value) -> list[Piece]:
    """Returns the letters of z⁺ = z + J(s⁺ − s), in which only one element moves.

    They leave the sign of z alone, so each comes twice: "I+" is for s ≥ 0, and "I-" is its mirror image.
    """
    signs = [letter.sign for letter in letters(element, kh, kh, kh, wh)]
    return [
        Piece(piece.name + mark, tuple(side * row for row in piece.rows), sign * piece.step, piece.needed)
        for piece, sign in zip(pieces(element, I, J, s, e, kh, wh), signs, strict=True)
        for mark, side in (("+", 1), ("-", -1))
    ]


def in_turn(first: Piece, second: Piece) -> Piece:
    """Returns the letter of one step after another, for two letters that are needed."""
    rows = (*first.rows, *(row @ first.step for row in second.rows))
    return Piece(first.name + second.name, rows, second.step @ first.step, None)
