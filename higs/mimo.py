"""The vocabulary of a plant with n states and p channels, in feedback with p elements."""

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
    """Returns channel i's entry of a column, or of the diagonal of a square matrix."""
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
    """Returns the loop of the plant, driven by u = s⁺, and a relation between s, Cx and s⁺."""
    return System(name, [x, s], [x_next, s_next], feedback & plant_steps)


MULTI_LOOP = closed("the multi-HIGS loop", multi_higs(s, C @ x, s_next))
SECTOR_LOOP = closed("any loop with the sector property in each channel", multi_sector(s, C @ x, s_next))
