"""The same vocabulary as `higs.siso`, for a plant with p channels and an element in each.

  A, B, C, P, I, N, G       The plant, its storage matrix, the identity, (I − A)⁻¹ and G(1)
  x, u, x_next              The plant's state, input and next state
  s, e, s_next              The elements' states, inputs and next states, as columns
  K, Omega                  The diagonal matrices of their k_h and their ω_h
  i, entry(v)               Any channel, and its entry of v
  V(x), V_higs(s), W(x, s)  The two storage functions, and the loop's Lyapunov function
  plant_loss(x, u)          The slack in the plant's inequality (2)
  higs_loss(s, e, s_next)   The slack in the elements' inequality (8)
  plant_steps               x_next = Ax + B·s_next
  lemma_1_conditions        The matrix conditions for the plant to be negative imaginary
  positive_diagonal(D)      D is diagonal, with positive entries there
  higs_in_channel           Channel i obeys the HIGS law
  sector_in_channel         Channel i has the sector property
  MULTI_HIGS, MULTI_SECTOR  Every channel does. The second is multi_sector(s, e, s_next)
  MULTI_LOOP, SECTOR_LOOP   Their loops
  closed(name, feedback)    The loop with any other feedback

The hypotheses NI, NO_UNIT_POLE, OBSERVABLE, CONTROLLABLE and DETECTABLE are as in `higs.siso`. The others are:

  GAINS_POSITIVE            K is positive diagonal
  FREQUENCIES_POSITIVE      Omega is positive diagonal
  GAIN_INVERTIBLE           K is invertible
  DC_GAIN_MATRIX            K⁻¹ − G(1) ≻ 0
"""

from higs import model
from higs.claims import Hypothesis
from higs.kernel.definitions import controllable, definite, detectable, invertible, observable, semidefinite
from higs.kernel.syntax import Formula, Term, all_of, eye, forall, inv, named
from higs.symbols import Abbreviation, channel, variable
from higs.systems import System, follows

__all__ = [
    "CONTROLLABLE",
    "DC_GAIN_MATRIX",
    "DETECTABLE",
    "FREQUENCIES_POSITIVE",
    "GAINS_POSITIVE",
    "GAIN_INVERTIBLE",
    "MULTI_HIGS",
    "MULTI_LOOP",
    "MULTI_SECTOR",
    "NI",
    "NO_UNIT_POLE",
    "OBSERVABLE",
    "SECTOR_LOOP",
    "A",
    "B",
    "C",
    "G",
    "I",
    "K",
    "N",
    "Omega",
    "P",
    "V",
    "V_higs",
    "W",
    "closed",
    "e",
    "entry",
    "higs_in_channel",
    "higs_loss",
    "i",
    "lemma_1_conditions",
    "multi_sector",
    "plant_loss",
    "plant_steps",
    "positive_diagonal",
    "s",
    "s_next",
    "sector_in_channel",
    "u",
    "x",
    "x_next",
]  # fmt: skip

A, P = variable("A", "n", "n"), variable("P", "n", "n")
B, C = variable("B", "n", "p"), variable("C", "p", "n")
K, Omega = variable("K", "p", "p"), variable("Omega", "p", "p")  # diag(k_h) and diag(ω_h)
x, x_next = variable("x", "n"), variable("x_next", "n")
u, e, s, s_next = (variable(name, "p") for name in ("u", "e", "s", "s_next"))
i = channel("i", "p")

I = eye("n")
N = named("N", inv(I - A))
G = named("G(1)", C @ N @ B)

V = Abbreviation("V", [x], model.storage(P, x))
V_higs = Abbreviation("Ṽ", [s], model.storage(inv(K), s))
W = Abbreviation("W", [x, s], model.lyapunov(P, C, inv(K), x, s))

# The slack in the plant's dissipation inequality (2), and in the element's, (8).
_after = model.plant_step(A, B, x, u)
plant_loss = Abbreviation("d", [x, u], u.T @ (C @ _after - C @ x) - (V(_after) - V(x)))
higs_loss = Abbreviation("d̃", [s, e, s_next], e.T @ (s_next - s) - (V_higs(s_next) - V_higs(s)))

plant_steps = x_next == model.plant_step(A, B, x, s_next)
lemma_1_conditions = all_of(definite(P), semidefinite(P - A.T @ P @ A), C == B.T @ N.T @ P)

NI = Hypothesis("ni", definite(P) & forall([x, u], V(_after) - V(x) <= u.T @ (C @ _after - C @ x)))
NO_UNIT_POLE = Hypothesis("no-unit-pole", invertible(I - A))
OBSERVABLE = Hypothesis("observable", observable(A, C))
CONTROLLABLE = Hypothesis("controllable", controllable(A, B))
DETECTABLE = Hypothesis("detectable", detectable(A, C))
GAIN_INVERTIBLE = Hypothesis("gain-invertible", invertible(K))
DC_GAIN_MATRIX = Hypothesis("dc-gain-matrix", definite(inv(K) - G))


def entry(of: Term) -> Term:
    """Returns channel i's entry of `of`, which is a column, or a square matrix whose diagonal is meant."""
    return named("[·]", i.T @ of if of.shape[1] == 1 else i.T @ of @ i, of, i)


def positive_diagonal(D: Term) -> Formula:
    """States that D is diagonal, with positive entries on its diagonal."""
    return named("positive diagonal", (D.T == D) & forall(i, (D @ i == entry(D) * i) & (entry(D) > 0)), D)


GAINS_POSITIVE = Hypothesis("gains-positive", positive_diagonal(K))
FREQUENCIES_POSITIVE = Hypothesis("frequencies-positive", positive_diagonal(Omega))


def sector_inequality(s: Term, e: Term, s_next: Term, kh: Term, wh: Term) -> Formula:
    """States, with no division, that s moves a fraction θ of the way to k_h·e, where ω_h/(ω_h + k_h) ≤ θ ≤ 1."""
    step, gap = s_next - s, kh * e - s
    return ((wh + kh) * step - wh * gap) * (gap - step) >= 0


# Channel i has a HIGS with its own gain and frequency; or, more generally, has the sector property.
higs_in_channel = follows(model.higs(entry(s), entry(e), entry(K), entry(Omega)), entry(s_next))
sector_in_channel = sector_inequality(entry(s), entry(e), entry(s_next), entry(K), entry(Omega))
multi_higs = Abbreviation("multi-HIGS", [s, e, s_next], forall(i, higs_in_channel))
multi_sector = Abbreviation("multi-sector", [s, e, s_next], forall(i, sector_in_channel))
MULTI_HIGS, MULTI_SECTOR = multi_higs(s, e, s_next), multi_sector(s, e, s_next)


def closed(name: str, feedback: Formula) -> System:
    """Returns the loop called `name` of the plant, driven by u = s⁺, and `feedback`, a relation of s, Cx and s⁺."""
    return System(name, [x, s], [x_next, s_next], feedback & plant_steps)


MULTI_LOOP = closed("the multi-HIGS loop", multi_higs(s, C @ x, s_next))
SECTOR_LOOP = closed("any loop with the sector property in each channel", multi_sector(s, C @ x, s_next))
