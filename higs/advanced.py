"""The public names that few claims need. `docs/statements.md` says what each is for."""

from higs import cones, inequalities, model
from higs.claims import Example, erratum
from higs.inequalities import value
from higs.kernel import axioms
from higs.kernel.cited_facts import cos, exp, sin
from higs.kernel.definitions import detectable, eigenpair
from higs.kernel.rules import instantiate
from higs.kernel.syntax import Dim, Operand, Rejected, term
from higs.loops import paper_example as paper
from higs.negative_imaginary import definite_function, negative_imaginary, step_advanced, stores
from higs.outline import Checked, Equation, Note, Paper, Passage, Recalled, Symbols
from higs.proving.derived_rules import FALSE
from higs.proving.lyapunov.trajectories import asymptotic_from_exponential, from_bounds
from higs.proving.sympy_bridge import Algebra, Expression
from higs.stability import converges, decays, lyapunov_stable, near_zero
from higs.symbols import channel
from higs.systems import branches, follows, size

__all__ = [
    "FALSE",
    "Algebra",
    "Checked",
    "Dim",
    "Equation",
    "Example",
    "Expression",
    "Note",
    "Operand",
    "Paper",
    "Passage",
    "Recalled",
    "Rejected",
    "Symbols",
    "asymptotic_from_exponential",
    "axioms",
    "branches",
    "channel",
    "cones",
    "converges",
    "cos",
    "decays",
    "definite_function",
    "detectable",
    "eigenpair",
    "erratum",
    "exp",
    "follows",
    "from_bounds",
    "inequalities",
    "instantiate",
    "lyapunov_stable",
    "model",
    "near_zero",
    "negative_imaginary",
    "paper",
    "sin",
    "size",
    "step_advanced",
    "stores",
    "term",
    "value",
]  # fmt: skip
