"""The names that few claims need, such as the kernel's axiom schemes.

The built-in claims import nothing but these, `higs`, `higs.siso` and `higs.mimo`.

  axioms, instantiate            The kernel's axiom schemes, which `pf.axiom` makes into facts, and its substitution
  term, FALSE, channel           A number as a term; a contradiction; a variable that ranges over the unit vectors
  cos, sin, exp                  The functions in the cited facts
  eigenpair, detectable          The other notions in the cited facts
  size, decays, converges        Parts of the definitions of stability
  near_zero, lyapunov_stable     The other parts
  negative_imaginary(f, h)       The paper's Definition 1
  step_advanced(f, g)            Its Definition 2
  definite_function(V)           V is positive definite, as those definitions ask
  stores(V, f, h)                Their inequality (2)
  from_bounds                    A later stage of `pf.lyapunov`, for a V that is not quadratic
  asymptotic_from_exponential    The stage after that
  follows, branches              A list of modes as one formula, or as one for each mode
  Algebra                        Carries terms to SymPy and back
  erratum                        The claim that a printed formula is false and its correction true
  Paper, Passage                 The outline of the audited paper, and one part of it
  Note, Equation, Symbols        What a passage holds
  Checked, Recalled              The claims that a passage shows
  model, cones, inequalities     The code that the simulator and the checker run
  value                          A quadratic form's value, as the inequalities write it
  paper                          The numbers of the paper's example
  Rejected                       The kernel's error
  Dim, Operand                   Types for annotations: a dimension, and a term or an exact number
  Example, Expression            Types too: a value in a claim's `example`, and an expression of SymPy's
"""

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
