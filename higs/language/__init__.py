"""The kernel's terms and formulas, made fit for people to write. Nothing here makes a theorem.

words      definite, forall, minimum and the other functions of a statement
blocks     block matrices
operators  Python's operators and protocols
mistakes   what is said when an argument is not what belongs there
"""

from higs.language import python_operators  # noqa: F401  (importing it attaches them)
