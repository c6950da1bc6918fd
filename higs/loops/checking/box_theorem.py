"""Says whether the stability theorem applies at every point of a box. It needs no search, and no sampling.

For a plant with fixed numbers, the poles are algebraic and sampling hides no mode. In a box they pass through every
real number, so a mode that may be undamped must stay below the Nyquist frequency.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import flint

from higs.loops import balls
from higs.loops.checking import exact_arguments
from higs.loops.checking.hypotheses import Hypotheses
from higs.loops.models.varying import Matrix, VaryingBlock, VaryingLoop, VaryingModel
from higs.loops.polynomials import signs
from higs.loops.polynomials.grid import Grid, grid
from higs.loops.polynomials.rational import Exact, Rational

PI_SQUARED = flint.fmpq(9_869_604_401, 10**9)  # a little less


def applies(loop: VaryingLoop) -> bool:
    """Says whether `exact_arguments.theorem` has its hypotheses at every point."""
    core = loop.whole.core
    kh, wh, _ = zip(*core.elements.values(), strict=True)
    if loop.whole.irregular or not all(map(signs.is_positive, wh)):
        return False
    kh = tuple(map(_exact, kh))
    if not any(isinstance(block, VaryingBlock) and not block.elements for block in core.blocks.values()):
        return _applies_to_a_fixed_plant(loop, kh)
    block, h = loop.whole.lone_block, balls.rational(core.sample)
    if block is None or block.delay or not isinstance(block.model, VaryingModel):
        return False
    if block.model.form == "modal":
        return _applies_to_modes(block.model.matrices["modes"].tolist(), kh[0], h)
    return block.model.form == "second order" and _applies_to_masses(loop, block.model.matrices, kh, h)


def _applies_to_a_fixed_plant(loop: VaryingLoop, kh: Sequence[Exact]) -> bool:
    """Tests the largest gains. If K⁻¹ − G(1) is definite for those, it is for all that are smaller."""
    largest = [bound for gain in kh if (bound := signs.upper_bound(gain)) is not None]
    controller = replace(loop.centre.controller, kh=tuple(map(balls.fraction, largest)))
    return len(largest) == len(kh) and exact_arguments.theorem(Hypotheses(loop.centre.plant), controller)


def _applies_to_modes(modes: Sequence[Sequence[Exact]], kh: Exact, h: flint.fmpq) -> bool:
    for f, damping, gain in modes:
        if not (signs.is_positive(f) and signs.is_nonnegative(damping) and signs.is_nonnegative(gain)):
            return False
    undamped = [(f, gain) for f, damping, gain in modes if not signs.is_positive(damping)]
    bounds = [bound for f, _, gain in modes if (bound := signs.upper_bound(kh * gain / (f * f))) is not None]
    return (
        all(signs.is_positive(gain) and signs.is_positive(1 - 2 * f * h) for f, gain in undamped)
        and all(signs.is_never_zero(f - other) for (f, _), (other, _) in combinations(undamped, 2))
        and len(bounds) == len(modes)
        and sum(bounds, flint.fmpq(0)) < 4 * PI_SQUARED
    )


def _applies_to_masses(loop: VaryingLoop, m: Mapping[str, Matrix], kh: Sequence[Exact], h: flint.fmpq) -> bool:
    """Tests a second-order model. With C = cBᵀ, the gain limit and K ≻ 0 together are K − B·K_h·C ≻ 0."""
    M, K, D, B, C = (m[name] for name in "MKDBC")
    losses = D + D.transpose()
    return (
        _is_positive_multiple(C, B.transpose())
        and signs.is_definite(M)
        and signs.is_definite(K - B * balls.diagonal(B, kh) * C)
        and (
            signs.is_definite(losses)
            or (
                D == D.transpose()
                and signs.is_semidefinite(losses)
                and signs.is_definite(M * (PI_SQUARED / h**2) - K)
                and (_no_mode_hides(M, K, [*C.tolist(), *D.tolist()]) or _has_the_modes_of_the_centre(loop, m))
            )
        )
    )


def _no_mode_hides(M: Grid, K: Grid, rows: list[list[Exact]]) -> bool:
    """Says whether Kv = ω²Mv leaves only v = 0 at right angles to the rows, as it does along a chain.

    An equation in which one entry of v is left, with a factor that is never zero, makes that entry zero too.
    """
    equations = [{j: (entry, 0) for j, entry in enumerate(row) if entry} for row in rows]
    for stiffnesses, masses in zip(K.tolist(), M.tolist(), strict=True):
        equations.append({j: pair for j, pair in enumerate(zip(stiffnesses, masses, strict=True)) if any(pair)})
    unknown, before = set(range(M.nrows())), 0
    while len(unknown) != before:
        before = len(unknown)
        for equation in equations + equations[::-1]:
            if len(left := unknown.intersection(equation)) == 1:
                stiffness, mass = equation[min(left)]
                if signs.is_never_zero(stiffness) and signs.is_nonnegative(-stiffness * mass):
                    unknown -= left
    return not unknown


def _has_the_modes_of_the_centre(loop: VaryingLoop, m: Mapping[str, Matrix]) -> bool:
    """Says whether each matrix is only scaled, which keeps the shapes of the modes, and none hides at the centre."""
    plant = loop.centre.plant
    return (
        all(_is_positive_multiple(M, grid(plant.matrices[name])) for name, M in m.items())
        and Hypotheses(plant).hidden_modes_decay is True
    )


def _is_positive_multiple(M: Grid, other: Grid) -> bool:
    factor = next((a / b for a, b in zip(M.entries(), other.entries(), strict=True) if b), 1)
    return signs.is_positive(factor) and M == other * factor


def _exact(number: Exact) -> Exact:
    return number if isinstance(number, Rational | flint.fmpq) else balls.rational(number)
