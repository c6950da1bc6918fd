"""Writes terms and formulas as text and as LaTeX. It is part of the language, and knows nothing of results.

formula_printer   prints a term or a formula, as Unicode text or as LaTeX
latex_prose       turns prose with Unicode mathematics in it into LaTeX
latex_characters  the tables of how LaTeX writes each character
ascii_spelling    spells Unicode mathematics in ASCII
"""

from higs.notation.formula_printer import DISPLAYS, SUBSCRIPTS, TRANSPARENT, arguments, latex, name, text

__all__ = ["DISPLAYS", "SUBSCRIPTS", "TRANSPARENT", "arguments", "latex", "name", "text"]
