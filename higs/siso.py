"""The paper's vocabulary, for a plant with one channel and one HIGS.

The plant has n states. The paper's x̃ is `s` here.

  A, B, C, P, I, N, G       The plant, its storage matrix, the identity, (I − A)⁻¹ and G(1)
  x, u, x_next              The plant's state, input and next state
  s, e, s_next              The element's state, input and next state, which is also its output
  kh, wh                    The element's gain k_h and discrete frequency ω_h
  V(x), V_higs(s), W(x, s)  The two storage functions, and the loop's Lyapunov function
  in_F(s, e)                The set F, in which the HIGS integrates
  plant_loss(x, u)          The slack in the plant's inequality (2)
  higs_loss(s, e, s_next)   The slack in the element's inequality (8)
  HIGS, SECTOR              The HIGS law and the sector property, as formulas in s, e and s_next
  LOOP, SECTOR_LOOP         Their loops, for `exponentially_stable` and `asymptotically_stable`
  law(element)              Any element's law
  loop(element)             Its loop
  WIRED_LOOP, sign, delay   The HIGS loop with a variable sign and delay, and those variables
  xs, ss, t                 The sequences of x and of s along a trajectory, and its time
  at(t)                     `pf.use(lemma, **at(t))` applies a claim about one step at time t

The hypotheses are:

  NI                        The plant is negative imaginary, with the storage function ½xᵀPx
  NO_UNIT_POLE              I − A is invertible
  OBSERVABLE, DETECTABLE    (A, C) is so
  CONTROLLABLE              (A, B) is so
  KH_POSITIVE               k_h > 0
  WH_POSITIVE               ω_h > 0
  WH_NONNEGATIVE            ω_h ≥ 0
  WH_LE_KH                  ω_h ≤ k_h
  DC_GAIN                   G(1) ≠ 0 and k_h < 1/G(1)
  POSITIVE_FEEDBACK         sign = 1
  NO_DELAY                  delay = 0
  STABILITY                 Those of the claim `sector-stability`, under which any sector element stabilises the plant
"""

import inspect
from collections.abc import Sequence

from higs import mimo, model
from higs.claims import Hypothesis
from higs.kernel.syntax import Formula, Operand, Term, named, term
from higs.language.argument_checks import Mistake
from higs.mimo import A, I, N, P, V, x, x_next
from higs.symbols import Abbreviation, scalars, variable, where
from higs.systems import System, follows, t

__all__ = [
    "CONTROLLABLE",
    "DC_GAIN",
    "DETECTABLE",
    "HIGS",
    "KH_POSITIVE",
    "LOOP",
    "NI",
    "NO_DELAY",
    "NO_UNIT_POLE",
    "OBSERVABLE",
    "POSITIVE_FEEDBACK",
    "SECTOR",
    "SECTOR_LOOP",
    "STABILITY",
    "WH_LE_KH",
    "WH_NONNEGATIVE",
    "WH_POSITIVE",
    "WIRED_LOOP",
    "A",
    "B",
    "C",
    "G",
    "I",
    "N",
    "P",
    "V",
    "V_higs",
    "W",
    "at",
    "delay",
    "e",
    "higs_loss",
    "in_F",
    "kh",
    "law",
    "loop",
    "plant_loss",
    "s",
    "s_next",
    "sign",
    "ss",
    "t",
    "u",
    "wh",
    "x",
    "x_next",
    "xs",
]  # fmt: skip

B, C = variable("B", "n"), variable("C", 1, "n")
u, e, s, s_next, kh, wh, sign, delay = scalars("u e s s_next kh wh sign delay")

G = where(mimo.G, p=1)
V_higs, W, plant_loss, higs_loss = (f.where(p=1, K=kh) for f in (mimo.V_higs, mimo.W, mimo.plant_loss, mimo.higs_loss))
in_F = Abbreviation("in F", [s, e], model.higs(s, e, kh, wh)[0].when)
SECTOR = Abbreviation("sector", [s, e, s_next], mimo.sector_inequality(s, e, s_next, kh, wh))(s, e, s_next)

NI, NO_UNIT_POLE, OBSERVABLE, CONTROLLABLE, DETECTABLE = (
    h.sized(p=1) for h in (mimo.NI, mimo.NO_UNIT_POLE, mimo.OBSERVABLE, mimo.CONTROLLABLE, mimo.DETECTABLE)
)
KH_POSITIVE = Hypothesis("kh-positive", kh > 0)
WH_NONNEGATIVE = Hypothesis("wh-nonnegative", wh >= 0)
WH_POSITIVE = Hypothesis("wh-positive", wh > 0, otherwise=wh >= 0)
WH_LE_KH = Hypothesis("wh-le-kh", wh <= kh)
DC_GAIN = Hypothesis("dc-gain", (G != 0) & (kh < 1 / G))
POSITIVE_FEEDBACK = Hypothesis("positive-feedback", sign == 1, otherwise=(sign == 1) | (sign == -1))
NO_DELAY = Hypothesis("no-delay", delay == 0, otherwise=(delay == 0) | (delay == 1))

# Enough for any element with the sector property to stabilise the plant.
STABILITY = (NI, NO_UNIT_POLE, OBSERVABLE, KH_POSITIVE, WH_POSITIVE, DC_GAIN)


def law(element: model.Element) -> Formula:
    """States that the `element` takes state s and input e to s⁺.

    An element is a function of (s, e, kh, wh) that returns a list of `Mode`s.
    """
    return Abbreviation(_name(element), [s, e, s_next], follows(element(s, e, kh, wh), s_next))(s, e, s_next)


def loop(element: model.Element, *, wired: bool = False) -> System:
    """Returns the plant in positive feedback with the `element`.

    An element is a function of (s, e, kh, wh) that returns a list of `Mode`s. If `wired`, the sign of the feedback and
    its delay are the variables `sign` and `delay`.
    """
    name = _name(element)
    feedback = []  # `select` leaves the element's law here, when the step calls it.

    def select(modes: Sequence[model.Mode]) -> Term:
        feedback.append(named(law(element).data, follows(modes, s_next), s, C @ x, s_next))
        return s_next

    wiring = (sign, delay) if wired else None
    after, _ = model.Loop(A, B, C, kh, wh, element, wiring).step(x, s, select)
    return System(f"the {name} loop", [x, s], [x_next, s_next], feedback[0] & (x_next == after), element=element)


def _name(element: model.Element) -> str:
    """Returns the element's name for display, after checking that it takes an element's arguments."""
    try:
        inspect.signature(element).bind(s, e, kh, wh)
    except TypeError:
        raise Mistake("An element is a function of (s, e, kh, wh) that returns a list of modes.") from None
    return "HIGS" if element is model.higs else element.__name__.replace("_", " ")


HIGS = law(model.higs)
LOOP, WIRED_LOOP = loop(model.higs), loop(model.higs, wired=True)
SECTOR_LOOP = System(
    "any loop with the sector property", [x, s], [x_next, s_next], where(SECTOR, e=C @ x) & where(mimo.plant_steps, p=1)
)
xs, ss = LOOP.runs


def at(moment: Operand) -> dict[str, Term]:
    """Returns the bindings for `pf.use` that apply a claim about one step at the time `moment` of a trajectory."""
    return LOOP.at(moment) | {"e": C @ xs[term(moment)]}
