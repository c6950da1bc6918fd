"""The kernel's terms and formulas, made fit for people to write. Nothing here makes a theorem.

formula_builders  definite, forall, total and the other functions that statements are written with
block_matrices    matrices in blocks, whose sizes may be named dimensions
python_operators  what Python's operators and protocols do with terms and formulas
argument_checks   reads the arguments that users pass, and names their mistakes
"""

from higs.language import python_operators  # noqa: F401  (importing it attaches them)
