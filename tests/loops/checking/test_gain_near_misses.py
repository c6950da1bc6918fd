"""The checker of gains accepts the best evidence of an independent program, and nothing a hair beyond it."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import flint
import gain_evidence
import numpy as np
import pytest
from loop_helpers import parsed, recheck_record, subject_of, written
from loops.diagrams.block_simulator import Simulator

import higs
from higs.loops import balls
from higs.loops.checking import cone_table, gain_bounds, piecewise_forms
from higs.loops.checking.checker import Checker
from higs.loops.checking.closed_loop import dimension
from higs.loops.models.certificate import Edge, Ends, GainBound, Lyapunov, Pieces, PiecewiseGain, Run, SectorGain
from higs.loops.models.loop import PlantLoop
from higs.loops.parsing import diagrams, gains

ENDS, HAIR = Ends("d", gain_evidence.TARGET), Fraction(1, 1000)
RATES = {"l2": Fraction(1), "peak": Fraction(19, 20)}
HIGS = {"sector": 1, "cascade": 2, "cones": 1}  # how many each kind of evidence is about
CASES = list(product(HIGS, RATES))
STABLE = Lyapunov(Fraction(99, 100), flint.fmpq_mat([[1, 0], [0, 1]]), None)


@cache
def loop(count=1):
    return subject_of(gain_evidence.table(count)).loop


@cache
def path(count=1, ends=ENDS):
    return gains.path(loop(count).diagram, ends)


@cache
def best(kind, norm):
    if kind == "cones":
        return gain_evidence.by_cones(RATES[norm], {"I": 2, "G": 3, "i": 1, "g": 1})
    return gain_evidence.by_sector(RATES[norm], HIGS[kind])


def proves(claim, about=None):
    return gain_bounds.proves_bound(about or path(), claim, (96,))


def changed(claim, **fields):
    """The claim with other fields in its evidence, or in the pieces of that."""
    evidence = claim.evidence
    if isinstance(evidence, PiecewiseGain) and "outputs" not in fields:
        fields = {"pieces": replace(evidence.pieces, **fields)}
    return replace(claim, evidence=replace(evidence, **fields))


@pytest.mark.parametrize(("kind", "norm"), CASES)
def test_the_best_bound_is_accepted_and_a_hair_less_is_not(kind, norm):
    claim, about = best(kind, norm), path(HIGS[kind])
    assert proves(claim, about) and not proves(replace(claim, bound=claim.bound * (1 - HAIR)), about)


@pytest.mark.parametrize("kind", HIGS)
def test_the_part_for_the_present_input_is_needed_and_is_paid_for(kind):
    claim, about = best(kind, "peak"), path(HIGS[kind])
    assert not proves(replace(claim, direct=claim.direct * (1 - 10 * HAIR)), about)
    assert not proves(replace(claim, direct=claim.direct * (1 + 10 * HAIR)), about)


@cache
def reached(count):
    """The largest ratios over every input of five signs, and a few sines."""
    inputs = [(1, *signs, 0, 0) for signs in product((1, -1), repeat=4)] + [
        np.cos(f * np.arange(30)) for f in (0, 2, np.pi)
    ]
    ratios = {"l2": 0, "peak": 0}
    for d in inputs:
        simulator = Simulator(gain_evidence.blocks(count), 1, {"y": np.zeros(1)})
        y = [signals["y"] + signals["h"] / 2 - 2 * w for w in d for signals in [simulator.step({"d": w})]]
        for norm, order in (("l2", 2), ("peak", np.inf)):
            ratios[norm] = max(ratios[norm], np.linalg.norm(y, order) / np.linalg.norm(d, order))
    return ratios


@pytest.mark.parametrize(("kind", "norm"), CASES)
def test_no_scaling_of_the_evidence_proves_less_than_an_input_reaches(kind, norm):
    claim, about = best(kind, norm), path(HIGS[kind])
    least = Fraction(reached(HIGS[kind])[norm])
    assert least < claim.bound < 2.5 * least
    for share, scale in product((0, Fraction(1, 2), 1), (0, flint.fmpq(1, 2), 1)):
        low = replace(claim, bound=least * (1 - HAIR), direct=share * (least * (1 - HAIR)) ** 2)
        if kind == "cones":
            assert not proves(changed(low, forms={a: X * scale for a, X in low.evidence.pieces.forms.items()}), about)
        else:
            assert not proves(changed(low, X=low.evidence.X * scale), about)


@pytest.mark.parametrize(("kind", "norm"), CASES)
def test_evidence_serves_only_its_own_norm_and_path(kind, norm):
    claim, count = best(kind, norm), HIGS[kind]
    for other in {"l2", "peak", "rms"} - {norm}:
        assert not proves(replace(claim, norm=other, bound=100 * claim.bound), path(count))
    assert not proves(replace(claim, bound=-claim.bound), path(count))
    for ends in (Ends("r", ENDS.target), Ends("d", "y + 0.5*h + 2*d"), Ends("d", "sensor")):
        assert not proves(claim, path(count, ends))
    assert not proves(claim, path(3 - count))


def plain(about, norm, bound, direct=0, rate=None, run=1, diagonal=()):
    """Piecewise evidence with one diagonal form, and no multiplier."""
    runs = dict.fromkeys(cone_table.table(about.plant, about.controller), run)
    X = flint.fmpq_mat(*[dimension(about.plant, about.controller)] * 2)
    for j, entry in enumerate(diagonal):
        X[j, j] = entry
    edges = {edge: {} for edge in piecewise_forms.edges(runs)}
    pieces = Pieces(RATES[norm] if rate is None else Fraction(rate), dict.fromkeys(runs, X), runs, edges)
    return GainBound(
        norm, Fraction(bound), Fraction(direct), PiecewiseGain(pieces, {r: {} for r in gain_bounds.runs(runs)})
    )


@pytest.mark.parametrize("norm", RATES)
@pytest.mark.parametrize("target", ["r", "y - y"])
def test_an_output_that_is_not_reached_has_a_gain_of_zero(norm, target):
    about = path(1, Ends("d", target))
    assert proves(plain(about, norm, 0), about) and not proves(plain(path(), norm, 0))


def test_the_prices_have_their_limits():
    wire, nothing = path(1, Ends("d", "d")), path(1, Ends("d", "r"))
    assert proves(plain(wire, "peak", 1, direct=1, rate=0), wire) and proves(plain(wire, "l2", 1, diagonal=[1]), wire)
    assert not proves(plain(wire, "peak", 1 - HAIR, direct=(1 - HAIR) ** 2, rate=0), wire)
    # Each of these meets the inequalities, and only its prices are wrong.
    assert not proves(plain(wire, "peak", 0, direct=1, rate=1), wire)
    assert not proves(plain(wire, "peak", 0, direct=1, rate=2), wire)
    assert not proves(plain(wire, "l2", 1, direct=-1, diagonal=[2]), wire)
    for norm, rate in (("peak", -0.5), ("peak", 1), ("l2", 0.5), ("l2", 2)):
        assert not proves(plain(nothing, norm, 1, rate=rate), nothing)
    assert gain_bounds.prices(plain(wire, "l2", 2, direct=5)) is None


def test_the_next_input_is_free():
    """The form w² needs a supply of 1. Less would do if the next input were zero, or some entry of the state."""
    wire, half = path(1, Ends("d", "d")), flint.fmpq(1, 2)
    for bound in (Fraction(26, 10), Fraction(33, 10)):
        claim = plain(wire, "peak", bound, diagonal=[1, half, half])
        edges = {edge: {(0, 1): 1} if edge.letter == "i" else {} for edge in claim.evidence.pieces.edges}
        assert proves(changed(claim, edges=edges), wire) == ((1 - RATES["peak"] ** 2) * bound**2 > 1)


def test_the_checkers_work_is_bounded(monkeypatch):
    about = path(1, Ends("d", "r"))
    assert not proves(plain(about, "l2", 0, run=128), about)
    claim = plain(about, "l2", 0, run=2)
    entries = len(claim.evidence.pieces.edges) * (3 + 2) ** 2
    for limit in (entries, entries - 1):
        monkeypatch.setattr(gain_bounds, "MOST_ENTRIES", limit)
        assert proves(claim, about) == (limit == entries)


def test_each_precision_is_tried():
    claim = best("sector", "l2")
    assert not gain_bounds.proves_bound(path(), claim, (8,)) and gain_bounds.proves_bound(path(), claim, (8, 96))


def test_the_sectors_evidence_has_its_shape_and_signs():
    claim = best("sector", "l2")
    X, skew = claim.evidence.X, flint.fmpq_mat(4, 4)
    skew[0, 1], skew[1, 0] = 1, -1
    assert not proves(changed(claim, X=X + skew))
    for name in ("multiplier", "output_multiplier"):
        (weight,) = getattr(claim.evidence, name)
        for wrong in ((), (weight, weight), (-weight,), (weight * 1000,)):
            assert not proves(changed(claim, **{name: wrong}))
    nothing = path(1, Ends("d", "r"))
    assert not proves(replace(claim, evidence=SectorGain(1, flint.fmpq_mat(3, 3), (0,), (0,))), nothing)


@pytest.mark.parametrize("norm", RATES)
def test_every_edge_and_every_run_is_checked(norm):
    claim = best("cones", norm)
    edges, outputs = claim.evidence.pieces.edges, claim.evidence.outputs
    for field, weights in (("edges", edges), ("outputs", outputs)):
        for key in list(weights)[:: 1 if field == "outputs" else 3]:
            assert not proves(changed(claim, **{field: {k: w for k, w in weights.items() if k != key}}))
            assert not proves(changed(claim, **{field: weights | {key: {(0, 1): Fraction(1000)}}}))
    assert not proves(changed(claim, edges=edges | {Edge("G", 1, "G"): {}}))
    assert not proves(changed(claim, outputs=outputs | {Run("I", 3): {}}))


def test_the_sectors_rule_needs_every_multiplier_and_frequency_positive(monkeypatch):
    monkeypatch.setattr(balls, "is_definite", lambda _: True)
    claim, table = best("cascade", "l2"), gain_evidence.table(2)
    assert proves(changed(claim, multiplier=(1, 1)), path(2)) and not proves(changed(claim, multiplier=(1, 0)), path(2))
    table["blocks"]["g"]["wh"] = 0
    assert not proves(claim, gains.path(subject_of(table).loop.diagram, ENDS))


def test_a_multiplier_is_not_negative_and_names_rows_that_hold():
    claim = best("cones", "l2")
    edges, outputs, tiny = claim.evidence.pieces.edges, claim.evidence.outputs, Fraction(1, 10**12)
    for field, weights, key, rows in (("edges", edges, Edge("G", 2, "g"), 9), ("outputs", outputs, Run("G", 2), 6)):
        rest = {pair: weight for pair, weight in weights[key].items() if pair != (0, 1)}
        small = min(weights[key], key=weights[key].get)
        assert proves(changed(claim, **{field: weights | {key: weights[key] | {small: weights[key][small] + tiny}}}))
        assert not proves(changed(claim, **{field: weights | {key: rest | {(0, 1): -tiny}}}))
        assert not proves(changed(claim, **{field: weights | {key: weights[key] | {(0, rows): tiny}}}))
    nothing = path(1, Ends("d", "r"))
    zero = plain(nothing, "l2", 0)
    assert not proves(changed(zero, outputs=zero.evidence.outputs | {Run("G", 1): {(0, 1): -tiny}}), nothing)


def test_two_elements_have_a_bound_by_their_cones():
    """With k_h = ω_h = 1, neither output exceeds its input. In the letter i that follows from s·v ≤ 0."""
    element = {"kh": "1", "wh": "1"}
    blocks = {"g": element | {"element": "projected", "input": "h"}, "h": element | {"input": "d"}}
    about = gains.path(diagrams.diagram({"sample": "1", "blocks": blocks}), Ends("d", "g"))
    for bound in (1 + HAIR, 1 - HAIR):
        claim = plain(about, "peak", bound, direct=bound**2)
        outputs = {
            run: {(row, row + 1): 1 for row, a in zip((0, 3), run.letter[::2], strict=True) if a == "i"}
            for run in claim.evidence.outputs
        }
        assert len(outputs) == 18 and proves(changed(claim, outputs=outputs), about) == (bound > 1)
        assert not proves(claim, about)


def stable_checker():
    checker = Checker(loop())
    assert checker.accepts(STABLE)
    return checker


def test_the_checker_keeps_the_least_bound_beside_the_verdict_stable():
    loose, tight, peak = best("sector", "l2"), best("cones", "l2"), best("sector", "peak")
    checker, other = Checker(loop()), Ends("d", "r")
    assert not checker.accepts_gain(ENDS, loose) and not checker.proved.gains
    checker, zero = stable_checker(), plain(path(1, other), "l2", 0)
    assert checker.accepts_gain(other, zero)
    assert all(checker.accepts_gain(ENDS, claim) for claim in (loose, tight, loose, peak))
    assert not checker.accepts_gain(ENDS, replace(tight, bound=tight.bound / 2))
    assert checker.accepts(STABLE) and checker.proved.gains == {other: {"l2": zero}, ENDS: {"l2": tight, "peak": peak}}


def test_a_plain_plant_and_a_diagram_with_a_block_that_lingers_have_no_gains():
    table = gain_evidence.table(1)
    table["blocks"]["sensor"]["A"] = 1
    for about in (PlantLoop(loop().plant, loop().controller), subject_of(table).loop):
        checker = Checker(about)
        assert checker.accepts(STABLE) and not checker.accepts_gain(ENDS, best("sector", "l2"))


def record():
    checker = stable_checker()
    assert checker.accepts_gain(ENDS, best("cones", "l2")) and checker.accepts_gain(ENDS, best("sector", "peak"))
    assert checker.accepts_gain(Ends("d", "r"), plain(path(1, Ends("d", "r")), "peak", 0))
    return written(loop(), checker.proved)


def test_recheck_verifies_the_saved_bounds_and_prints_them_rounded_up():
    saved = record()
    assert parsed(saved)[1].gains[ENDS] == {"l2": best("cones", "l2"), "peak": best("sector", "peak")}
    saved["gains"][0]["l2"]["bound"] = "10/3"
    saved["gains"][0]["to"] = ENDS.target.replace(" ", "\n")
    holds, message = recheck_record(saved)
    assert holds and f"from d to {ENDS.target}: l2 ≤ 3.3333333333333333334, peak ≤ " in message
    assert "from d to r: peak ≤ 0" in message


@pytest.mark.parametrize(
    "edit",
    [
        lambda gain: gain["l2"].update(bound="2"),
        lambda gain: gain["peak"].update(bound="2"),
        lambda gain: gain["peak"].update(direct="0"),
        lambda gain: gain["peak"].update(rate="1/2"),
        lambda gain: gain.update(l2=gain["peak"], peak=gain["l2"]),
        lambda gain: gain.update({"from": "r"}),
        lambda gain: gain.update(to="2*y"),
        lambda gain: gain["l2"]["outputs"].pop("G 3"),
    ],
)
def test_a_tampered_gain_fails_the_whole_certificate(edit):
    saved = record()
    edit(saved["gains"][0])
    holds, message = recheck_record(saved)
    assert not holds and "gain from" in message


@pytest.mark.parametrize(
    "edit",
    [
        lambda saved: saved.update(gains=[]),
        lambda saved: saved.update(gains=tuple(saved["gains"])),
        lambda saved: saved["gains"].append(3),
        lambda saved: saved["gains"].append(saved["gains"][0]),
        lambda saved: saved["gains"].append({"from": "d", "to": "y"}),
        lambda saved: saved["gains"][0].update(reached="1"),
        lambda saved: saved["gains"][0].update(to=["y"]),
        lambda saved: saved["gains"][0].update({"from": ["d"]}),
        lambda saved: saved["gains"][0].update(to="z"),
        lambda saved: saved["gains"][0].update(l2=None),
        lambda saved: saved["gains"][0]["l2"].update(overshoot="1"),
        lambda saved: saved["gains"][0]["l2"].update(outputs=[]),
        lambda saved: saved["gains"][0]["l2"]["outputs"].update({"G 01": []}),
        lambda saved: saved["gains"][0]["peak"].update(edges={}),
        lambda saved: saved["gains"][0]["peak"].pop("direct"),
    ],
)
def test_nothing_in_a_gain_goes_unchecked(edit):
    saved = record()
    edit(saved)
    with pytest.raises(higs.InputError):
        recheck_record(saved)


def test_the_number_of_gains_has_a_limit():
    zero = record()["gains"][1]
    assert all(len(gains.parse_all([zero | {"to": f"{j}*r"} for j in range(n)])) == n for n in (1, 16))
    with pytest.raises(higs.InputError, match="1 to 16"):
        gains.parse_all([zero | {"to": f"{j}*r"} for j in range(17)])
