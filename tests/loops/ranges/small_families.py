"""Builds the small loops with ranges that these tests share, and evaluates a Taylor model."""

from fractions import Fraction
from math import prod

import flint

from higs.loops.models.expression import Range
from higs.loops.parsing.families import Family

HAIR = Fraction(1, 10**12)


def box(**ranges):
    """A single number stands for a range with one value."""
    ends = {name: its if isinstance(its, tuple) else (its, its) for name, its in ranges.items()}
    return {name: Range(*(Fraction(str(end)) for end in pair)) for name, pair in ends.items()}


def as_text(item):
    """Writes every number as a certificate does."""
    if isinstance(item, dict):
        return {key: as_text(its) for key, its in item.items()}
    if isinstance(item, list | tuple):
        return [as_text(its) for its in item]
    return item if item is None or isinstance(item, bool) else str(item)


def diagram(plant, h=(), sample=0.1, **others):
    """The plant y in positive feedback with the HIGS h, unless either names another input."""
    blocks = {"y": {"input": "h"} | plant, "h": {"kh": 0.4, "wh": 0.1, "input": "y"} | dict(h), **others}
    return as_text({"sample": sample, "blocks": blocks})


def family(table, **ranges):
    return Family(table, box(**ranges))


def over(table, reciprocal=(), **ranges):
    return family(table, **ranges).over(box(**ranges), reciprocal)


def mass(**changes):
    """A damped mass on a spring. With no delay its loop is stable just if kh < K."""
    return {"M": 1, "D": 1, "K": 1, "B": 1} | changes


def cut_off(a="a"):
    """A plant with the pole a, which the HIGS neither drives nor sees. So its loop is stable just if |a| < 1."""
    return {"A": a, "B": 0, "C": 0, "discrete": True}


def diagonal(*entries):
    return [[entry if i == j else 0 for j in range(len(entries))] for i, entry in enumerate(entries)]


def exact(number):
    return flint.fmpq(*Fraction(str(number)).as_integer_ratio())


def exact_matrix(rows):
    return flint.fmpq_mat([[exact(entry) for entry in row] for row in rows])


def value_at(model, point):
    """The balls that a Taylor model gives at a point."""
    terms = (M * prod((exact(point[j]) for j in monomial), start=exact(1)) for monomial, M in model.terms.items())
    return sum(terms, model.zero)
