"""The vocabulary of the paper: a single-channel plant with n states, and one HIGS."""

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
    """States that the element takes state s and input e to s⁺."""
    return Abbreviation(_name(element), [s, e, s_next], follows(element(s, e, kh, wh), s_next))(s, e, s_next)


def loop(element: model.Element, *, wired: bool = False) -> System:
    """Returns the plant in positive feedback with the element. `wired` leaves the sign and the delay variable."""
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
    """Returns the bindings that turn a claim about one step into a claim about one time along a trajectory."""
    return LOOP.at(moment) | {"e": C @ xs[term(moment)]}
