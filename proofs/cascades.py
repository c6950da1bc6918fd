"""Why a certificate proves decay or growth for elements that feed one another within a step, as in a diagram."""

from higs import (
    Abbreviation,
    Fact,
    Formula,
    Hypothesis,
    Proof,
    asymptotically_stable,
    claim,
    exists,
    forall,
    implies,
    mimo,
    named,
    variable,
)
from higs.advanced import follows, inequalities, model
from higs.mimo import FREQUENCIES_POSITIVE, GAINS_POSITIVE, A, B, C, K, Omega, entry, i, positive_diagonal
from higs.siso import t

from .certificates import (
    BOUNDED,
    CHANNELS,
    EXAMPLE,
    LOOP,
    STACKED,
    Js,
    Lambda,
    X,
    conclude,
    d,
    envelope,
    form,
    half,
    promise,
    rate,
    stacked_state,
    z,
)
from .channels import summed
from .growth import GROWING, NEGATIVE, grows_where_negative, growth_from_fall, unstable_from_growth
from .schemes import by_recursion, starts_anywhere

D = variable("D", "p", "p")
CASCADE = mimo.closed(
    "any cascade with the sector property in each channel",
    mimo.multi_sector(mimo.s, C @ mimo.x + D @ mimo.s_next, mimo.s_next),
)
(zz, zd), (dz, dd) = inequalities.cascade_blocks(LOOP, D, Js, X, rate, K, Omega, Lambda)
INEQUALITY = Hypothesis(
    "cascade-inequality",
    positive_diagonal(Lambda) & forall([z, d], z.T @ zz @ z + z.T @ zd @ d + d.T @ dz @ z + d.T @ dd @ d >= 0),
)


def follows_in_channel(element: model.Element) -> Formula:
    return follows(element(entry(mimo.s), entry(mimo.e), entry(K), entry(Omega)), entry(mimo.s_next))


# Channel i follows the HIGS law if its entry of `kind` is zero, and the projected element's law if not.
kind = variable("kind", "p")
either_element = Abbreviation(
    "either element",
    [mimo.s, mimo.e, mimo.s_next, i],
    ((entry(kind) == 0) & follows_in_channel(model.higs)) | ((entry(kind) != 0) & follows_in_channel(model.projected)),
)
INPUT = C @ mimo.x + D @ mimo.s_next
MIXED = mimo.closed(
    "any cascade of HIGS and projected elements", forall(i, either_element(mimo.s, INPUT, mimo.s_next, i))
)
# A diagram with no algebraic cycle meets this: its elements are evaluated one after another.
WELL_POSED = Hypothesis("well-posed", forall(MIXED.now, exists(MIXED.then, MIXED.step)))


@claim(
    implies(CASCADE.trajectory, forall(t, form(t + 1) <= rate**2 * form(t))),
    given=[*CHANNELS, INEQUALITY],
    example=EXAMPLE | {"D": -half / 4},
)
def cascade_step(pf: Proof) -> None:
    """The inequality for a cascade makes zᵀXz fall at the rate, whatever the sign of X."""
    xs, ss = CASCADE.runs
    state, move, e = stacked_state(CASCADE), named("Δ", ss[t + 1] - ss[t]), C @ xs[t] + D @ ss[t + 1]
    sigma = named("σ", K @ e - ss[t])
    first, second = (Omega + K) @ move - Omega @ sigma, sigma - move
    diagonal = pf.have(positive_diagonal(Lambda), INEQUALITY)
    scaled = [pf.use("diagonal-entries", v=v) for v in (move, e)]
    scaled += [pf.use("diagonal-entries", FREQUENCIES_POSITIVE, K=Omega, v=v) for v in (move, sigma)]
    with pf.suppose(CASCADE.trajectory) as run:
        plant = pf.have(xs[t + 1] == A @ xs[t] + B @ ss[t + 1], run(t))
        sector = pf.have(run(t).formula.args[0], run(t))(i)
        each = pf.have(entry(first) * entry(second) >= 0, sector, *scaled)
        total = summed(pf, [(first, Lambda @ second)], each, pf.use("diagonal-entries", diagonal, K=Lambda, v=second))
        inequality = pf.have(INEQUALITY.formula.args[1], INEQUALITY)(state(t), move)
        now, after = form(t), form(t + 1)
        slack = rate**2 * now - after - first.T @ (Lambda @ second)
        same = pf.have(inequality.formula.args[0] == slack, plant, STACKED)
        pf.have(forall(t, after <= rate**2 * now), inequality, same, total)


@claim(
    promise(CASCADE),
    given=[GAINS_POSITIVE, FREQUENCIES_POSITIVE, STACKED, BOUNDED, INEQUALITY],
    example=EXAMPLE | {"D": -half / 4},
)
def cascade_rule(pf: Proof) -> None:
    """The inequality with a diagonal multiplier also proves a decay rate where the elements' input is Cx + D·s⁺."""
    lemma = pf.use("cascade-step")
    with pf.suppose(CASCADE.trajectory) as run:
        bound = envelope(pf, CASCADE, pf.have(lemma.formula.args[1], lemma, run)(t))
    conclude(pf, CASCADE, bound)


@claim(grows_where_negative(CASCADE), given=[*CHANNELS, INEQUALITY], example=EXAMPLE | {"D": -half / 4})
def cascade_growth(pf: Proof) -> None:
    """In a cascade too, |z_t|² stays above a multiple of rate²ᵗ where zᵀXz starts negative."""
    growth_from_fall(pf, CASCADE, pf.use("cascade-step"))


@claim(starts_anywhere(MIXED), given=[WELL_POSED], example=GROWING | {"D": 0, "kind": 0})
def cascade_trajectories(pf: Proof) -> None:
    """A cascade in which every state has a successor has a trajectory from every state."""
    by_recursion(pf, MIXED, pf.given(WELL_POSED))


def has_sector_property(pf: Proof) -> Fact:
    """In every channel, a step of either element has the sector property."""
    s, e, s_next = mimo.s, mimo.e, mimo.s_next
    signs = pf.have(
        (entry(K) > 0) & (entry(Omega) >= 0), pf.given(GAINS_POSITIVE)(i), pf.given(FREQUENCIES_POSITIVE)(i)
    )
    channel = {"s": entry(s), "e": entry(e), "s_next": entry(s_next), "kh": entry(K), "wh": entry(Omega)}
    each = [pf.use(lemma, signs, **channel) for lemma in ("sector-property", "projected-sector-property")]
    return pf.have(forall([s, e, s_next, i], implies(either_element(s, e, s_next, i), mimo.sector_in_channel)), *each)


@claim(
    ~asymptotically_stable(MIXED),
    given=[*CHANNELS, WELL_POSED, INEQUALITY, NEGATIVE],
    example=GROWING | {"D": 0, "kind": 0},
)
def cascade_growth_rule(pf: Proof) -> None:
    """With a rate of 1 or more and a form that is negative somewhere, a cascade of either element is not stable."""
    xs, ss = MIXED.runs
    sector = has_sector_property(pf)(ss[t], C @ xs[t] + D @ ss[t + 1], ss[t + 1], i)
    unstable_from_growth(pf, MIXED, "cascade-trajectories", CASCADE, pf.use("cascade-growth"), sector)
