"""Reads numbers exactly. Text is matched against a pattern, and never evaluated."""

import math
import re
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

from higs.basics.errors import InputError

Number = Fraction | float | str
MAX_DIGITS = 400  # enough for any double, written out in the shortest form or with an exponent
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?([0-9]+))?"
_NUMBER = re.compile(rf"([-+]?{_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_BRACKETED = re.compile(r"\[(.*)\]'?|\((.*)\)", re.DOTALL)  # The apostrophe is MATLAB's transpose.


def exact(value: object, what: str, *, digits: int = MAX_DIGITS) -> Fraction:
    """Reads a value as an exact fraction. `what` names the value in an error message.

    Decimal text is that exact decimal, "1/3" a fraction, and a float its exact binary value.
    """
    if isinstance(value, str | Decimal):
        return _from_text(str(value), what, digits)
    if isinstance(value, float):
        if not math.isfinite(value):
            raise InputError(f"{what} is {value}. Every entry must be a finite number.")
        return Fraction(value)
    if not isinstance(value, Rational) and (hasattr(value, "free_symbols") or hasattr(value, "_mpf_")):
        value = _from_sympy(value, what, digits)
    if isinstance(value, bool) or not isinstance(value, Rational):
        kind = {bool: "true or false", type(None): "empty", dict: "a table", list: "a list", complex: "complex"}
        raise InputError(f"{what} is {kind.get(type(value), 'a ' + type(value).__name__)}, not a real number.")
    number = Fraction(int(value)) if isinstance(value, Integral) else Fraction(value)
    return _bounded(number, what, digits)


def _from_sympy(value: Any, what: str, digits: int) -> Fraction:
    """Reads a float of SymPy's or mpmath's from its bits. An expression is never evaluated."""
    if symbols := sorted(map(str, getattr(value, "free_symbols", ()))):
        raise InputError(
            f"{what} depends on {', '.join(symbols)}, but it must be a number. "
            "Give each symbol a value with .subs, or give a polynomial as its coefficients."
        )
    sign, mantissa, power, _ = getattr(value, "_mpf_", (0, 0, 1, 0))
    if power and not mantissa:  # That is how mpmath marks an infinity or a NaN.
        raise InputError(
            f"{what} is {str(value)[:40]}, which is neither a fraction nor a finite float. "
            "To use a real number's rounded value, apply .evalf()."
        )
    if abs(power) > 7 * digits:
        raise InputError(f"{what} has more than the limit of {digits} digits.")
    return int(-mantissa if sign else mantissa) * Fraction(2) ** int(power)


def _bounded(number: Fraction, what: str, digits: int) -> Fraction:
    """Returns the number, or refuses it if it has too many digits.

    A decimal within the limit has up to twice the digits as a fraction, which is how it gets saved.
    """
    if max(abs(number.numerator), number.denominator).bit_length() > 6.65 * digits:
        raise InputError(f"{what} has more than the limit of {digits} digits.")
    return number


def typed(value: Any, what: str) -> Fraction:
    """Reads a parameter as an exact fraction. A float here was typed by a person, so 0.1 means one tenth."""
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):  # NumPy's floats print as typed too.
        value = str(value) if value.dtype.kind == "f" and value.dtype != float else value.item()
    number = exact(value, what)
    is_float = isinstance(value, float) or (hasattr(value, "_mpf_") and number == float(value))
    return exact(repr(float(value)), what) if is_float else number


def typed_list(value: Any, what: str) -> tuple[Fraction, ...]:
    """Reads one parameter or several: a number, a list, a row or a column, or text as `split` reads it."""
    shape = getattr(value, "shape", ())
    if shape and math.prod(shape) == max(shape):
        value = list(value.__array__().flat if hasattr(value, "__array__") else value)
    items = split(value, what) if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    return tuple(typed(item, what) for item in items)


def whole_list(value: Any, what: str) -> list[int]:
    """Reads whole numbers, in the forms that `typed_list` takes. They have no decimals, so 01,02 is a list."""
    listed = typed_list(split(value, what, whole=True) if isinstance(value, str) else value, what)
    if any(number.denominator != 1 for number in listed):
        raise InputError(f"{what} takes whole numbers, such as 1 or [1, 2].")
    return list(map(int, listed))


def split(text: str, what: str, *, whole: bool = False) -> list[str]:
    """Splits the text of a list, which may be in brackets, into its entries.

    Commas, semicolons or spaces separate them, but only one kind. A mixture has two readings: "0,5 0,3" may have
    decimal commas, and "1 2; 3 4" may be read by rows or by columns.
    """
    inner = text.strip()
    if match := _BRACKETED.fullmatch(inner):
        inner = (match[1] or match[2] or "").strip().removesuffix(",").removesuffix(";")
    inner = re.sub(" ?([,;/]) ?", r"\1", " ".join(inner.split()))
    if sum(mark in inner for mark in ",; ") > 1:
        raise InputError(
            f"{what} is '{text[:40]}', which mixes separators. "
            "Write decimals with a point, and separate them in one way, as in 0.5,0.3 or [0.5 0.3]."
        )
    if not whole and re.search(r"[0-9],0[0-9]", inner):
        raise InputError(f"{what} is '{text[:40]}', which seems to have a decimal comma. Write decimals with a point.")
    return re.split("[,; ]", inner)


def is_number(text: str) -> bool:
    """Whether the text is written as a decimal, or as a quotient of two."""
    return bool(_NUMBER.fullmatch(text.strip().replace("−", "-")))


def is_part_of_list(word: str) -> bool:
    """Whether the word has only numbers, and what goes between and around them."""
    parts = re.split(r"[\s,;()\[\]']", word.replace("−", "-"))
    return all(_NUMBER.fullmatch(part) for part in parts if part)


def decimal(value: Fraction, digits: int = 20, rounding: str = ROUND_HALF_EVEN) -> str:
    """Writes a fraction as a decimal of at most `digits` significant digits, with an exponent if it is far from 1."""
    context = Context(digits, rounding)
    number = context.divide(Decimal(value.numerator), value.denominator).normalize(context)
    return f"{number:f}" if -5 < number.adjusted() < 6 else f"{number:e}"


def _from_text(text: str, what: str, digits: int) -> Fraction:
    """Reads a decimal, or a quotient of two decimals, exactly."""
    if len(text) > 4 * digits + 10:
        raise InputError(f"{what} has more than the limit of {digits} digits.")
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not text.strip():
        raise InputError(f"{what} is '', which is not a number. Write 0 in an empty cell that means zero.")
    if not match:
        finite = " Every entry must be a finite number." if re.fullmatch(r"(?i)[-+]?(nan|inf\w*)", text) else ""
        advice = finite or " Write a decimal with a point, such as 0.25 or 1e-3, or a fraction such as 1/3."
        raise InputError(f"{what} is '{text[:40]}', which is not a number.{advice}")
    top, top_power, bottom, bottom_power = match.groups()
    powers = [int(power) for power in (top_power, bottom_power) if power]
    if ("." in top and len(top) > digits) or any(power > digits for power in powers):
        raise InputError(f"{what} has more than the limit of {digits} digits, or an exponent beyond it.")
    if bottom and not Fraction(bottom):
        raise InputError(f"{what} is '{text}', a division by zero.")
    return _bounded(Fraction(top) / Fraction(bottom or 1), what, digits)
