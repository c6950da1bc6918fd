"""Terms and formulas as text and as LaTeX. Part of the language: it knows nothing of results."""

from higs.notation.formula_printer import DISPLAYS, SUBSCRIPTS, TRANSPARENT, latex, name, text

__all__ = ["DISPLAYS", "SUBSCRIPTS", "TRANSPARENT", "latex", "name", "text"]
