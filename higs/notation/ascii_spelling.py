"""Spells Unicode mathematics in ASCII, for output that cannot hold it."""

import re
import unicodedata

from higs.notation.latex_prose import LOWERED, RAISED

SYMBOLS = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~=", "≻": ">", "≺": "<", "⪰": ">=", "⪯": "<=", "±": "+/-", "−": "-",
    "∓": "-/+",
    "·": "*", "×": "x", "½": "(1/2)", "√": "sqrt", "∞": "inf", "‖": "||", "′": "'", "⟨": "<", "⟩": ">", "°": "deg",
    "⁄": "/", "µ": "u", "•": "*", "∂": "d", "≪": "<<", "≫": ">>", "§": "section ",
    "∀": "for all ", "∃": "exists ", "∈": "in", "∧": "and", "∨": "or", "¬": "not ", "⊢": "|-", "Σ": "Sigma",
    "→": "->", "←": "<-", "↦": "|->", "↳": "->", "⇒": "=>", "⇔": "<=>", "⟹": "==>", "⟺": "<==>",
    "–": "-", "—": "--", "‘": "'", "’": "'", "“": '"', "”": '"', "…": "...", "⋯": "...", "⋮": ":",
    "│": "|", "─": "-", "█": "#", "▓": "+", "▒": ":", "░": ".", "◆": "*",
}  # fmt: skip
ACCENTS = {"\u0303": "~", "\u0302": "^", "\u0307": "'"}  # as mathematics uses them
TOKEN = re.compile(rf"([{RAISED}]+)|([{LOWERED}]+)|[^\0-\x7f]")


def text(original: str, encoding: str = "ascii") -> str:
    """Returns the text with its mathematics spelt in ASCII.

    Symbols are always spelt out, since a reader may guess another encoding. Letters stay if this encoding has them.
    """
    return TOKEN.sub(lambda match: _token(match, encoding), original)


def _token(match: re.Match[str], encoding: str) -> str:
    token, raised, lowered = match[0], *match.groups()
    if raised or lowered:
        script = unicodedata.normalize("NFKC", token).replace("−", "-")
        several = not re.fullmatch(r"[-+]?[0-9]*|.", script)
        return ("^" if raised else "_") + (f"({script})" if several else script)
    if token in SYMBOLS:
        return SYMBOLS[token]
    if token.encode(encoding, errors="ignore"):
        return token
    return "".join(map(_spelt, unicodedata.normalize("NFKD", token)))


def _spelt(character: str) -> str:
    if character.isascii():
        return character
    if unicodedata.combining(character):
        return ACCENTS.get(character, "")
    name = unicodedata.name(character, f"U+{ord(character):04X}").replace("LAMDA", "LAMBDA")
    if letter := re.fullmatch(r"(?:GREEK|LATIN) (SMALL|CAPITAL) LETTER (?:DOTLESS |FINAL )?(\w+)(?: WITH .*)?", name):
        return letter[2].lower() if letter[1] == "SMALL" else letter[2].capitalize()
    return f"<{name.lower()}>"
