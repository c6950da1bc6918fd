"""Finds the best evidence for a gain of two small loops, from the manual's words. It uses none of the checker's code.

A signal is a row over ξ, and an inequality is a list of terms (unknown, matrix), whose sum must be semidefinite.
"""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import clarabel
import flint
import numpy as np
from scipy import sparse

from higs.loops.models.certificate import Edge, GainBound, Pieces, PiecewiseGain, Run, SectorGain

MARGIN = 1e-5
KH, WH = (0.75, 2), (0.25, 0.5)


def blocks(count):
    """For the block simulator: y⁺ = y/2 + u/2 + d, where u is the last HIGS. The first sees d/4 − y, the second it."""
    names = ["h", "g"][:count]
    plant = {"kind": "digital", "A": np.array([[0.5]]), "B": np.ones(1), "C": np.ones(1), "D": 0}
    found = {"y": plant | {"terms": [(0.5 / count**2, names[-1]), (1, "d")], "delay": 0}}
    for name, kh, wh, terms in zip(names, KH, WH, [[(0.25, "d"), (-1, "y")], [(1, "h")]], strict=False):
        found[name] = {"kind": "higs", "kh": kh, "wh": wh, "terms": terms, "delay": 0}
    return found


def table(count):
    """The same as a loop file's table, with a second external signal, and a block that only follows y."""
    plant = {"A": 0.5, "B": 1, "C": 1, "discrete": True, "input": f"{0.5 / count**2}*{'hg'[count - 1]} + d"}
    found = {"y": plant}
    for name, kh, wh, terms in zip("hg"[:count], KH, WH, ["0.25*d - y + r", "h"], strict=False):
        found[name] = {"kh": kh, "wh": wh, "input": terms}
    return {"sample": 1, "blocks": found | {"sensor": plant | {"input": "y"}}}


TARGET = "y + 0.5*h - 2*d"


def step(z, after, w):
    """Returns the output, and the next state (y, d, last output, the HIGS), from the next states of the HIGS."""
    y, d = z[:2]
    output = y + after[0] / 2 - 2 * d
    return output, np.array([y / 2 + after[-1] / 2 / len(after) ** 2 + d, w, output, *after])


def product(a, b):
    return (np.outer(a, b) + np.outer(b, a)) / 2


def form(letter, z, factor=1):
    pairs = combinations_with_replacement(range(len(z)), 2)
    return [(("X", letter, i, j), factor * (1 + (i != j)) * product(z[i], z[j])) for i, j in pairs]


def shown(account, z, output):
    return [*account, ("direct", product(z[1], z[1])), (None, -product(output, output))]


def paid(account, rate, w, output):
    scaled = [(unknown, rate**2 * M) for unknown, M in account]
    return [*scaled, ("supply", product(w, w)), (None, -(rate == 1) * product(output, output))]


def over_sector(rate, count):
    *z, w = np.eye(4 + 2 * count)
    z, after = np.array(z[: 3 + count]), [z[3 + j] + z[3 + count + j] for j in range(count)]
    output, following = step(z, after, w)

    def sector(name):
        for j, e in enumerate([z[1] / 4 - z[0], after[0]][:count]):
            s = z[3 + j]
            yield (
                ("Λ", name, j),
                -product(KH[j] * (after[j] - s) + WH[j] * (after[j] - KH[j] * e), KH[j] * e - after[j]),
            )

    yield [*shown(form("", z), z, output), *sector("output")]
    yield [*paid(form("", z), rate, w, output), *form("", following, -1), *sector("step")]


def letter(a, z):
    """Returns the letter's rows, the next state of the HIGS, and the sign."""
    s, e = z[3], z[1] / 4 - z[0]
    v, gain = s + WH[0] * e, KH[0] * e
    table = {
        "I": ([s, v, gain - v], v, 1),
        "G": ([s, e, v - gain], gain, 1),
        "i": ([s, -v, v - gain], v, -1),
        "g": ([s, -e, v], gain, -1),
    }
    return table[a]


def along_runs(rate, runs):
    def cone(name, rows):
        return [(("Λ", name, i, j), -2 * product(rows[i], rows[j])) for i, j in combinations(range(len(rows)), 2)]

    for a, longest in runs.items():
        entries = np.eye(4 + longest)
        z, rows = entries[:4], []
        account = form(a, z)
        for steps, w in enumerate(entries[4:], 1):
            new, after, sign = letter(a, z)
            output, following = step(z, [after], sign * w)
            rows += new
            yield shown(account, z, output) + cone(Run(a, steps), rows)
            account, z = paid(account, rate, w, output), sign * following
            for b in runs:
                if b != a or steps == longest:
                    yield account + form(b, z, -1) + cone(Edge(a, steps, b), rows + letter(b, z)[0])


def solved(inequalities, rate):
    """Returns the least bound for which the inequalities hold with a margin, and their unknowns."""
    inequalities = list(inequalities)
    unknowns = list(dict.fromkeys(unknown for terms in inequalities for unknown, _ in terms if unknown))
    signed = [j for j, unknown in enumerate(unknowns) if unknown[0] != "X"]
    rows = [np.c_[np.eye(len(unknowns))[signed], np.full(len(signed), -MARGIN)]]
    cones = [clarabel.NonnegativeConeT(len(signed))]
    for terms in inequalities:
        used = np.flatnonzero(sum(abs(M).sum(0) for _, M in terms))
        i, j = (used[index] for index in np.tril_indices(len(used)))
        rows.append(np.zeros((len(i), len(unknowns) + 1)))
        rows[-1][:, -1] = -MARGIN * (i == j)
        for unknown, M in terms:
            rows[-1][:, unknowns.index(unknown) if unknown else -1] += M[i, j] * np.where(i == j, 1, 2**0.5)
        cones.append(clarabel.PSDTriangleConeT(len(used)))
    whole, settings = np.vstack(rows), clarabel.DefaultSettings()
    settings.verbose = False
    cost = np.array([{"supply": 1 / (1 - rate**2 or 1), "direct": 1}.get(unknown, 0) for unknown in unknowns], float)
    none, A = sparse.csc_matrix((len(cost),) * 2), sparse.csc_matrix(-whole[:, :-1])
    solution = clarabel.DefaultSolver(none, cost, A, whole[:, -1], cones, settings).solve()
    x = solution.x
    assert "Solved" in str(solution.status)
    return Fraction(float(cost @ x) ** 0.5), dict(zip(unknowns, map(Fraction, x), strict=True))


def matrix(values, a, size):
    entries = [values["X", a, min(i, j), max(i, j)] for i in range(size) for j in range(size)]
    return flint.fmpq_mat(size, size, [flint.fmpq(*entry.as_integer_ratio()) for entry in entries])


def claim(rate, bound, values, evidence):
    return GainBound("l2" if rate == 1 else "peak", bound, values["direct"], evidence)


def by_sector(rate, count):
    bound, values = solved(over_sector(float(rate), count), float(rate))
    multipliers = (tuple(values["Λ", name, j] for j in range(count)) for name in ("step", "output"))
    return claim(rate, bound, values, SectorGain(rate, matrix(values, "", 3 + count), *multipliers))


def by_cones(rate, runs):
    bound, values = solved(along_runs(float(rate), runs), float(rate))
    weights = {Edge: {}, Run: {}}
    for unknown, weight in values.items():
        if unknown[0] == "Λ":
            weights[type(unknown[1])].setdefault(unknown[1], {})[unknown[2:]] = weight
    pieces = Pieces(rate, {a: matrix(values, a, 4) for a in runs}, runs, weights[Edge])
    return claim(rate, bound, values, PiecewiseGain(pieces, weights[Run]))
