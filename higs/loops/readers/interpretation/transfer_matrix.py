"""Turns a matrix of transfer functions into an exact state-space model.

Every plant with this transfer matrix contains its minimal realisation, so that invents no mode. Poles that were
written and that it lacks are added as hidden modes, so none is lost. Floats here only ever withhold a verdict.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import flint
import numpy as np

from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models.plant import Plant, Realisation
from higs.loops.readers import values
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.formats.named_values import Table
from higs.loops.readers.interpretation import build_plant
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import ReadOptions

Polynomial: TypeAlias = flint.fmpq_poly
Entry = tuple[Any, Any]  # one num and one den, as they were given
ONE = flint.fmpq_poly([1])
MOST_POLES = 120  # The exact reduction takes seconds at this size.
NEAR = 1e-6  # A relative difference below this may be rounding.
REMEDY = "Give the plant as a state-space model, which says what modes it has."
HIDDEN = (
    "a pole that does not decay cancels in the transfer matrix, or belongs only to channels that were left out. "
    "It was kept as a hidden mode"
)
COPIED = (
    "several entries of the transfer matrix share a pole that does not decay, "
    "and rounding may have decided how many modes the plant has there"
)


class Ratio(NamedTuple):
    """direct + num/den, where den is monic and of higher degree than num."""

    direct: flint.fmpq
    num: Polynomial
    den: Polynomial


Ratios = Sequence[Sequence[Ratio]]


def build(entries: Sequence[Sequence[Entry]], time: Table, options: ReadOptions) -> LoadedPlant:
    """Returns the plant of the chosen channels.

    `entries` has a row for each output, with (num, den) for each input. `time` holds the model's dt.
    """
    if len(entries) == len(entries[0]) == 1:
        return _single_channel(entries[0][0], time, options)
    outputs = values.indices(options.outputs, len(entries), "output")
    inputs = values.indices(options.inputs, len(entries[0]), "input")
    options = replace(options, inputs=None, outputs=None)
    # Any transfer function serves to settle the time base, and to refuse the options that do not apply.
    sample = build_plant.build({"num": 1, "den": [1, 0], **time}, options).sample
    every = [[_ratio(*entry, f"[{i}, {j}]") for j, entry in enumerate(row, 1)] for i, row in enumerate(entries, 1)]
    G = [[every[i][j] for j in inputs] for i in outputs]

    minimal = _minimal(G, sample)
    poles = minimal[0].charpoly()
    written = {str(g.den): g.den for row in every for g in row}.values()
    elsewhere = _lcm(_lingering(den, sample) for den in written)
    hidden = _lcm([_cancelled(G, poles), elsewhere / elsewhere.gcd(poles)])
    lingers = _lingering(hidden, sample) != ONE
    if len(inputs) == len(outputs) == 1 and not lingers:
        return _single_channel(entries[outputs[0]][inputs[0]], time, options)

    def as_plant(realisation: Realisation) -> LoadedPlant:
        D = flint.fmpq_mat([[g.direct for g in row] for row in G])
        table = {name: _fractions(M) for name, M in zip("ABCD", (*realisation, D), strict=True)}
        return build_plant.build(table | dict(time), options)

    plant = as_plant(_with_hidden(minimal, hidden, sample))
    note = f"The transfer matrix was realised exactly: minimal order {poles.degree()}, hidden modes {hidden.degree()}."
    plant = plant.with_remarks(after=[note])
    if lingers:
        plant = plant.with_doubts([Doubt(HIDDEN, REMEDY, "that mode left out", as_plant(minimal))])
    if _may_have_copies(G, poles, sample):
        plant = plant.with_doubts([Doubt(COPIED, REMEDY, "fewer modes at that pole", bars_unstable=True)])
    return plant


def _single_channel(entry: Entry, time: Table, options: ReadOptions) -> LoadedPlant:
    return build_plant.build({"num": entry[0], "den": entry[1], **time}, options)


def with_roots(given: Any, gain: flint.fmpq | int) -> list[Fraction]:
    """Returns the coefficients of the polynomial with these roots and this gain, multiplied out exactly."""
    values.shape(given, "The list of poles or zeros")
    parts = [(root.real, root.imag) if np.iscomplexobj(root) else (root, 0) for root in np.asarray(given, object).flat]
    roots = [[balls.rational(values.number(part, "A pole or zero")) for part in root] for root in parts]
    if sorted(roots) != sorted([a, -b] for a, b in roots):
        raise InputError("Complex poles and zeros must come in exact conjugate pairs.")
    product = flint.fmpq_poly([gain])
    for a, b in roots:
        if b == 0:
            product *= flint.fmpq_poly([-a, 1])
        elif b > 0:  # This factor holds the conjugate too.
            product *= flint.fmpq_poly([a * a + b * b, -2 * a, 1])
    return [balls.fraction(c) for c in reversed(product.coeffs())] or [Fraction(0)]


def _ratio(num: Any, den: Any, place: str) -> Ratio:
    """Reads one entry, and splits off its feedthrough."""
    top, bottom = (
        flint.fmpq_poly(values.matrix(given, name + place).entries()[::-1])
        for given, name in ((num, "num"), (den, "den"))
    )
    if bottom.is_zero() or top.degree() > bottom.degree():
        raise InputError(f"den{place} is zero, or of lower degree than num{place}. Every entry must be proper.")
    _require_few(bottom.degree())
    lead = bottom[bottom.degree()]
    return Ratio((top // bottom)[0], top % bottom / lead, bottom / lead)


def _lcm(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Returns the least common multiple of monic polynomials. It stops as soon as that is too large."""
    multiple = ONE
    for polynomial in polynomials:
        multiple *= polynomial / multiple.gcd(polynomial)
        _require_few(multiple.degree())
    return multiple


def _require_few(poles: int) -> None:
    if poles > MOST_POLES:
        raise InputError(f"The transfer matrix has more than the limit of {MOST_POLES} poles. {REMEDY}")


def _minimal(G: Ratios, sample: Fraction | None) -> Realisation:
    """Returns a minimal realisation: built by inputs, or by outputs if that starts with fewer states."""
    transposed = list(zip(*G, strict=True))
    by_inputs, by_outputs = (sum(_lcm(g.den for g in line).degree() for line in lines) for lines in (transposed, G))
    _require_few(min(by_inputs, by_outputs))
    if all(g.num.is_zero() for row in G for g in row):
        raise InputError("The transfer matrix is constant, so it has no poles. Give a model with dynamics.")
    if by_inputs <= by_outputs:
        return _observable(*_controllable(transposed, sample))
    A, B, C = _observable(*_controllable(G, sample))
    return A.transpose(), C.transpose(), B.transpose()


def _controllable(columns: Ratios, sample: Fraction | None) -> Realisation:
    """Returns a realisation in which each input drives the canonical form of its column's common denominator."""
    parts = []
    for j, column in enumerate(columns):
        den = _lcm(g.den for g in column)
        if den != ONE:
            forms = [_canonical(g.num * (den / g.den), den, sample) for g in column]
            A, B, _ = forms[0]
            picking = flint.fmpq_mat([[int(k == j) for k in range(len(columns))]])
            parts.append((A, B * picking, balls.blocks([[C] for _, _, C in forms])))
    return _in_parallel(parts)


def _canonical(num: Polynomial, den: Polynomial, sample: Fraction | None) -> Realisation:
    columns = {"num": num.coeffs()[::-1], "den": den.coeffs()[::-1]}
    matrices = {name: flint.fmpq_mat(len(column), 1, column) for name, column in columns.items()}
    return Plant("transfer function", matrices, sample).realisation()


def _in_parallel(parts: Sequence[Realisation]) -> Realisation:
    As, Bs, Cs = zip(*parts, strict=True)
    rows = [[A if A is other else balls.zeros(A, A.nrows(), other.ncols()) for other in As] for A in As]
    return balls.blocks(rows), balls.blocks([[B] for B in Bs]), balls.blocks([Cs])


def _observable(A: ExactMatrix, B: ExactMatrix, C: ExactMatrix) -> Realisation:
    """Returns the model in the coordinates Rx, where the rows of R are a basis of what the outputs can tell."""
    n, rows = A.nrows(), [C]
    for _ in range(A.minpoly().degree() - 1):
        rows.append(rows[-1] * A)
    echelon, rank = balls.blocks([[row] for row in rows]).rref()
    R = balls.part(echelon, range(rank), range(n))
    pivots = [next(j for j, entry in enumerate(row) if entry) for row in R.tolist()]
    return balls.part(R * A, range(rank), pivots), R * B, balls.part(C, range(C.nrows()), pivots)


def _cancelled(G: Ratios, poles: Polynomial) -> Polynomial:
    """Returns the poles that were written to no effect. A denominator that entries share counts as written once."""
    flat = [g for row in G for g in row if g.den != ONE]
    if all(g.den == flat[0].den for g in flat):
        return flat[0].den / flat[0].den.gcd(poles)
    return _lcm(reduce(flint.fmpq_poly.gcd, (h.num for h in flat if h.den == g.den), g.den) for g in flat)


def _with_hidden(model: Realisation, hidden: Polynomial, sample: Fraction | None) -> Realisation:
    """Adds the roots of the polynomial as modes that no input reaches and no output sees."""
    if hidden == ONE:
        return model
    A, n = _canonical(ONE, hidden, sample)[0], hidden.degree()
    return _in_parallel([model, (A, balls.zeros(A, n, model[1].ncols()), balls.zeros(A, model[2].nrows(), n))])


def _fractions(M: ExactMatrix) -> list[list[Fraction]]:
    return [[balls.fraction(entry) for entry in row] for row in M.tolist()]


def _roots(polynomial: Polynomial) -> list[complex]:
    with flint.ctx.workprec(balls.PRECISIONS[0]):
        return [complex(root) for root, count in balls.complex_roots(polynomial) for _ in range(count)]


def _slack(pole: complex, sample: Fraction | None) -> float:
    """Returns how far rounding may have moved a pole. Near s = 0 the sample period gives the scale."""
    return NEAR * (abs(pole) + 0.01 / float(sample)) if sample else NEAR


def _lingers(pole: complex, sample: Fraction | None) -> bool:
    """Whether the pole does not clearly decay."""
    return (pole.real if sample else abs(pole) - 1) > -_slack(pole, sample)


def _lingering(polynomial: Polynomial, sample: Fraction | None) -> Polynomial:
    """Returns the product of its irreducible factors that have a root which does not clearly decay."""
    factors = [factor for factor, _ in polynomial.factor()[1]]
    return _lcm(f / f[f.degree()] for f in factors if any(_lingers(root, sample) for root in _roots(f)))


def _may_have_copies(G: Ratios, poles: Polynomial, sample: Fraction | None) -> bool:
    """Whether a lingering pole has more modes than are sure to be there.

    Rounding gives a residue of rank 1 full rank, and so gives its mode a copy that the loop can hardly reach.
    Where the highest order of a pole is k, and the coefficients of that order have rank r, there are k·r at least.
    """
    modes = _roots(poles)
    reduced = [[(g.num / g.num.gcd(g.den), _roots(g.den / g.num.gcd(g.den))) for g in row] for row in G]
    for pole in {pole for pole in modes if _lingers(pole, sample)}:
        slack = _slack(pole, sample)
        leading = [[_leading(num, roots, pole, slack) for num, roots in row] for row in reduced]
        order = max(k for row in leading for k, _ in row)
        rank = _sure_rank([[value if k == order else flint.acb(0) for k, value in row] for row in leading])
        if sum(abs(mode - pole) <= slack for mode in modes) > order * max(rank, 1):
            return True
    return False


def _leading(num: Polynomial, roots: Sequence[complex], pole: complex, slack: float) -> tuple[int, flint.acb]:
    """Returns the order of an entry's pole, and a ball around its coefficient that allows for rounding."""
    point = flint.acb(flint.arb(pole.real, slack), flint.arb(pole.imag, slack))
    value = flint.acb_poly([flint.arb(c) * flint.arb(1, NEAR) for c in num.coeffs()])(point)
    others = [root for root in roots if abs(root - pole) > slack]
    return len(roots) - len(others), reduce(lambda value, root: value / (pole - root), others, value)


def _sure_rank(rows: Sequence[Sequence[flint.acb]]) -> int:
    """Returns a rank that every matrix in the balls has at least."""
    size, i, j = max((entry.abs_lower(), i, j) for i, row in enumerate(rows) for j, entry in enumerate(row))
    if not size > 0:
        return 0
    pivot = rows[i]
    return 1 + _sure_rank([[a - row[j] * b / pivot[j] for a, b in zip(row, pivot, strict=True)] for row in rows])
