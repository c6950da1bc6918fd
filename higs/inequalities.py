"""What a certificate must satisfy, written once for the kernel's rules and for the checker.

The functions use only arithmetic operators. The claims in `proofs/` run them on the kernel's terms and prove what
follows from them, and the checker runs them on balls. An unsound edit here therefore breaks a proof.
"""

from typing import NamedTuple

from higs.model import Mode, Value


class Stacked(NamedTuple):
    """The loop as z⁺ = Fz + EΔ, where Δ = s⁺ − s is the elements' step, and σ = Hz is their gap Ke − s."""

    F: Value
    E: Value
    H: Value


def stacked(A: Value, B: Value, C: Value, K: Value, Jx: Value, Js: Value) -> Stacked:
    """Returns the loop in the stacked state z = Jx·x + Js·s."""
    E = Jx @ B + Js
    return Stacked(Jx @ A @ Jx.T + E @ Js.T, E, K @ C @ Jx.T - Js.T)


def ends(kh: Value, wh: Value) -> tuple[Value, Value]:
    """Returns the least and the greatest θ for which an element's step is Δ = θσ."""
    return wh / (wh + kh), 1


def vertices(loop: Stacked, X: Value, rate: Value, kh: Value, wh: Value) -> list[Value]:
    """Returns ρ²X − (F + θEH)ᵀX(F + θEH) at both ends of θ. With one channel, each must be semidefinite."""
    zz, zd, dz, dd = _fall(loop, X, rate)
    steps = [theta * loop.H for theta in ends(kh, wh)]
    return [zz + zd @ step + step.T @ (dz + dd @ step) for step in steps]


def multiplier_blocks(loop: Stacked, X: Value, rate: Value, K: Value, Omega: Value, Lambda: Value) -> list[list[Value]]:
    """Returns the blocks of the form in (z, Δ) of ρ²zᵀXz − z⁺ᵀXz⁺ − ((Ω + K)Δ − Ωσ)ᵀΛ(σ − Δ).

    It must never be negative.
    """
    zz, zd, dz, dd = _fall(loop, X, rate)
    by_gap, by_step = (Omega @ loop.H).T @ Lambda, (Omega + K).T @ Lambda
    return [[zz + by_gap @ loop.H, zd - by_gap], [dz - by_step @ loop.H, dd + by_step]]


def cascade_blocks(
    loop: Stacked, D: Value, Js: Value, X: Value, rate: Value, K: Value, Omega: Value, Lambda: Value
) -> list[list[Value]]:
    """Returns the form of `multiplier_blocks` for elements that feed one another.

    Their input is Cx + D·s⁺, so their gap is σ = Hz + JΔ.
    """
    J = K @ D
    H = loop.H + J @ Js.T
    zz, zd, dz, dd = _fall(loop, X, rate)
    by_gap, by_step = (Omega @ H).T @ Lambda, (Omega + K - Omega @ J).T @ Lambda
    return [[zz + by_gap @ H, zd - by_gap + by_gap @ J], [dz - by_step @ H, dd + by_step - by_step @ J]]


def _fall(loop: Stacked, X: Value, rate: Value) -> tuple[Value, Value, Value, Value]:
    """Returns the blocks of the form in (z, Δ) of ρ²zᵀXz − z⁺ᵀXz⁺. Only two of the products are of large matrices."""
    F, E, _ = loop
    XF, XE = X @ F, X @ E
    return rate**2 * X - F.T @ XF, -(F.T @ XE), -(E.T @ XF), -(E.T @ XE)


def floor(ceiling: Value, overshoot: Value) -> Value:
    """Returns the floor for which floor·I ⪯ X ⪯ ceiling·I gives this overshoot."""
    return ceiling / overshoot**2


def above_floor(X: Value, I: Value, least: Value) -> Value:
    """Returns X − least·I, which must be semidefinite."""
    return X - least * I


def value(X: Value, z: Value) -> Value:
    """Returns zᵀXz, the form that must fall, for the matrix X and the state z.

    Where it is negative at a rate of 1 or more, a trajectory starts that never settles.
    """
    return z.T @ X @ z


def edge(X: Value, X_next: Value, M: Value, rate: Value, steps: Value, R: Value, Lambda: Value) -> Value:
    """Returns the matrix that shows the form to fall over `steps` steps, which take z to Mz and need Rz ≥ 0.

    It must be semidefinite, with no negative entry in Λ.
    """
    return (rate**2) ** steps * X - M.T @ (X_next @ M) - R.T @ (Lambda @ R)


def above_floor_on_cone(X: Value, I: Value, least: Value, R: Value, Lambda: Value) -> Value:
    """Returns the matrix that shows zᵀXz ≥ least·|z|² on the cone Rz ≥ 0.

    It must be semidefinite, with no negative entry in Λ.
    """
    return above_floor(X, I, least) - R.T @ (Lambda @ R)


def inside_edge(M: Value, I: Value, rate: Value, steps: Value, swell: Value) -> Value:
    """Returns the matrix that bounds the growth of z over the first `steps` steps of an edge, which take z to Mz.

    It must be semidefinite.
    """
    return swell * (rate**2) ** steps * I - M.T @ M


def orbit_gain(kh: Value, wh: Value, growth: Value) -> tuple[Mode, Mode]:
    """Returns the modes of an element on an orbit z⁺ = growth·z, with growth > 1.

    There the element is a constant gain: that of its first active mode.
    """
    integrating = wh * growth / (growth - 1)
    return Mode("integrator", integrating, integrating <= kh), Mode("gain", kh)


class Prices(NamedTuple):
    """The terms of an account, which starts at zero and takes the steps L⁺ = rate²·L + supply·w⁺² − charge·y².

    A gain from w to y is bounded by showing that y² ≤ L + direct·w² at every step.
    """

    rate: Value
    supply: Value
    charge: Value
    direct: Value


def l2_prices(bound: Value, direct: Value) -> Prices:
    """Returns the prices that prove ‖y‖₂ ≤ bound·‖w‖₂."""
    return Prices(1, bound**2 - direct, 1, direct)


def peak_prices(bound: Value, direct: Value, rate: Value) -> Prices:
    """Returns the prices that prove sup|y| ≤ bound·sup|w|."""
    return Prices(rate, (1 - rate**2) * (bound**2 - direct), 0, direct)


def account_after(L: Value, W: Value, Y: Value, prices: Prices) -> Value:
    """Returns the form of the account one step later, where the rows W and Y read w⁺ and y."""
    return prices.rate**2 * L + prices.supply * (W.T @ W) - prices.charge * (Y.T @ Y)


def covers_form(L: Value, X: Value, M: Value, known: Value) -> Value:
    """Returns the matrix that shows the account to be at least zᵀXz, where M reads z and the form `known` is ≥ 0.

    It must be semidefinite.
    """
    return L - M.T @ (X @ M) - known


def covers_output(L: Value, W: Value, Y: Value, prices: Prices, known: Value) -> Value:
    """Returns the matrix that shows y² ≤ L + direct·w², where W and Y read w and y, and the form `known` is ≥ 0.

    It must be semidefinite.
    """
    return L + prices.direct * (W.T @ W) - Y.T @ Y - known


def on_cone(R: Value, Lambda: Value) -> Value:
    """Returns a form that is not negative on the cone of the rows R, if no entry of Λ is negative."""
    return R.T @ (Lambda @ R)


def in_sector(
    loop: Stacked, D: Value, Js: Value, K: Value, Omega: Value, Lambda: Value, Z: Value, Delta: Value
) -> Value:
    """Returns a form that no step of the elements makes negative, if Λ is positive and diagonal.

    Z reads z, and Delta the elements' step. Their input is Cx + D·s⁺.
    """
    gap = loop.H @ Z + K @ D @ (Js.T @ Z + Delta)
    return ((Omega + K) @ Delta - Omega @ gap).T @ (Lambda @ (gap - Delta))
