"""Parses an expression in parameters, such as "2*(k1 + k2)/m^2". It is matched against patterns, and never run."""

import re
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import islice

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.models.expression import Expression, Operation, parts
from higs.loops.parsing import fields, sums

LONGEST = 20_000  # characters
MOST_PARTS = 500  # numbers, names and operations, with each power written out
DEEPEST = 32  # brackets and signs, one inside another
HIGHEST = 32  # power
NAME = rf"{sums.NAME}(?:\.{sums.NAME})?"  # A block's own number has a dot, as in h.kh.
_TOKEN = re.compile(rf"{sums.DECIMAL}|{NAME}|\*\*|\S")


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Returns the expression in the text."""
    if len(text) > LONGEST:
        raise InputError(f"An expression has at most {LONGEST} characters.")
    parser = _Parser(text)
    expression = parser.sum(0)
    if parser.tokens:
        raise parser.error()
    return expression


class _Parser:
    """Takes tokens off the front of a text. Signs bind less tightly than powers, so -a^2 is -(a^2)."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, _TOKEN.findall(re.sub("[−–]", "-", text))

    def error(self) -> InputError:
        """Returns the error for the token that comes next."""
        where = f"at '{self.tokens[0][:20]}'" if self.tokens else "at its end"
        return InputError(
            f"'{self.text[:60]}' cannot be read {where}. An expression has numbers, parameters, + - * /, brackets "
            f"and whole powers up to {HIGHEST}, as in 2*(k1 + k2)/m^2, and no functions."
        )

    def sum(self, depth: int) -> Expression:
        """Parses terms that are added or subtracted."""
        result = self._product(depth)
        while sign := self._take("+", "-"):
            result = self._joined(sign, result, self._product(depth))
        return result

    def _product(self, depth: int) -> Expression:
        result = self._signed(depth)
        while sign := self._take("*", "/"):
            result = self._joined(sign, result, self._signed(depth))
        return result

    def _signed(self, depth: int) -> Expression:
        if depth > DEEPEST:
            raise InputError(f"'{self.text[:60]}' is nested more than {DEEPEST} deep.")
        if sign := self._take("+", "-"):
            return self._joined(sign, Fraction(0), self._signed(depth + 1))
        base = self._atom(depth)
        if not self._take("^", "**"):
            return base
        is_bracketed = self._take("(")
        sign = "/" if self._take("-") else "*"
        power = self._take(*map(str, range(HIGHEST + 1)))
        if power is None or (is_bracketed and not self._take(")")):
            raise self.error()
        if power == "0":  # The base stays, because it must still be defined.
            return self._joined("+", Fraction(1), self._joined("*", Fraction(0), base))
        one: Expression = Fraction(1)
        return reduce(lambda result, factor: self._joined(sign, result, factor), [base] * int(power), one)

    def _atom(self, depth: int) -> Expression:
        if self._take("("):
            inner = self.sum(depth + 1)
            if not self._take(")"):
                raise self.error()
            return inner
        if self.tokens and re.fullmatch(sums.DECIMAL, self.tokens[0]):
            return numbers.exact(self.tokens.pop(0), f"A number in '{self.text[:60]}'", digits=fields.DIGITS)
        if self.tokens and re.fullmatch(NAME, self.tokens[0]):
            return str(self.tokens.pop(0))
        raise self.error()

    def _take(self, *wanted: str) -> str | None:
        return str(self.tokens.pop(0)) if self.tokens and self.tokens[0] in wanted else None

    def _joined(self, sign: str, left: Expression, right: Expression) -> Operation:
        joined = Operation(sign, left, right)
        if list(islice(parts(joined), MOST_PARTS, MOST_PARTS + 1)):
            raise InputError(f"'{self.text[:60]}' has more than {MOST_PARTS} parts, with its powers written out.")
        return joined
