"""Turns prose with Unicode mathematics in it into LaTeX that any engine compiles. Nothing in it acts as a command.

The result is ASCII, so it is the same under every locale. A character that LaTeX cannot set is shown by its number.
"""

import re
import unicodedata

from higs.notation.latex_characters import ABOVE, BELOW, MATH, MATH_ACCENTS, TEXT

RAISED, LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᴴᴺᵀⁱʲᵏᵐⁿᵗ", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜₓ"
VARIABLE_ACCENTS = "\u0302\u0303\u0304\u0307\u0308"  # a hat, a tilde, a bar, a dot and two dots
TOKEN = re.compile(
    rf"(?<![A-Za-z])([A-Za-zωΩ])_([a-z])(?![A-Za-z])|([{RAISED}]+)|([{LOWERED}]+)|(.[\u0300-\u036f]*)", re.DOTALL
)


def latex(prose: str) -> str:
    """Returns the prose as LaTeX, on one line."""
    one_line = " ".join(unicodedata.normalize("NFC", prose).split())
    with_opening_quotes = re.sub(r'(?<!\S)"', "“", one_line)
    return TOKEN.sub(_token, with_opening_quotes)


def _token(match: re.Match[str]) -> str:
    """Returns the LaTeX for a letter with an index, a superscript, a subscript, or one character with its accents."""
    base, index, raised, lowered, single = match.groups()
    if base:
        return rf"\ensuremath{{{MATH.get(base, base)}_{index}}}"
    if raised or lowered:
        plain = unicodedata.normalize("NFKC", raised or lowered).replace("−", "-").replace("T", r"\top ")
        return rf"\ensuremath{{{{}}{'^' if raised else '_'}{{{plain}}}}}"
    neighbours = match.string[match.start() - 1 : match.start()] + match.string[match.end() : match.end() + 1]
    letter, *marks = list(unicodedata.normalize("NFD", single))
    if not (marks and letter.isalpha()):
        return _character(single)
    # x̃ is mathematics anywhere, and so are ŷ and ẋ outside a word.
    is_variable = len(single) > 1 or not (single <= "ÿ" or re.search("[a-z]", neighbours))
    if is_variable and letter.isascii() and len(marks) == 1 and marks[0] in VARIABLE_ACCENTS:
        return rf"\ensuremath{{{MATH_ACCENTS[marks[0]]} {letter}}}"
    return _accented(letter, marks)


def _accented(letter: str, marks: list[str]) -> str:
    """Returns the LaTeX for a letter with accents.

    A text accent fits only over a bare letter. Over Greek or over another accent, that of mathematics is used.
    """
    shown = f"\\{letter}" if letter in "ij" and any(mark in ABOVE for mark in marks) else _character(letter)
    bare = letter.isascii() or letter in TEXT
    for mark in sorted(marks, key=lambda mark: (mark not in ABOVE, mark not in BELOW)):
        if mark in BELOW or (mark in ABOVE and bare):
            shown = f"{(ABOVE | BELOW)[mark]}{{{shown}}}"
        elif mark in MATH_ACCENTS and r"\text{" not in shown:  # amsmath cannot nest these.
            shown = rf"\ensuremath{{{MATH_ACCENTS[mark]}{{\text{{{shown}}}}}}}"
        else:
            shown += _character(mark)
        bare = False
    return shown


def _character(single: str) -> str:
    if single in MATH:
        return rf"\ensuremath{{{MATH[single]}}}"
    if single in TEXT or (single.isascii() and single.isprintable()):
        return TEXT.get(single, single)
    # Unicode knows that the micro sign is μ, that ℃ is °C, and that ¾ is 3⁄4.
    parts = unicodedata.normalize("NFKD", single)
    if len(parts) == 1 and parts == single:
        return f"{{[}}U+{ord(single):04X}{{]}}"
    space = r"\," if "⁄" in parts else ""  # so that 1¾ does not read as 13/4
    return space + "".join(map(_character, parts))
