"""A plant given as a Python object is the plant that its library means, or draws a warning or a refusal."""

from fractions import Fraction
from types import SimpleNamespace

import control
import numpy as np
import pytest
import sympy
from loop_helpers import to_table
from scipy import signal

import higs as api

A, B, C = [[0, 1], [-4, -0.5]], [[0], [2]], [[1, 0]]
MATRICES = {"A": A, "B": B, "C": C}
RATIO = {"num": [2], "den": [1, 0.5, 4]}
SCALARS = {"A": -5, "B": -1, "C": 4}


def table(system):
    return to_table(api.load_plant(system, sample=0.1))


@pytest.mark.parametrize(
    ("system", "same"),
    [
        ((A, B, C), MATRICES),
        ([A, B, C, 0], MATRICES),
        ((-5, -1, 4), SCALARS),
        (([-5], [-1], [4]), SCALARS),
        (([[-5]], [-1], 4), SCALARS),
        (([2], [1, 0.5, 4]), RATIO),
        ((A, B, C, 0, 0), MATRICES),
        ((A, [0, 2], C), MATRICES),
        (tuple(map(sympy.Matrix, (A, B, C))), MATRICES),
        (([[2]], [[1], [0.5], [4]]), RATIO),
        (([[0], [2]], [1, 0.5, 4]), RATIO),
        (control.tfdata(control.tf([2], [1, 0.5, 4])), RATIO),
        (SimpleNamespace(zeros=[], poles=[sympy.Rational(1, 3)], gain=[2]), {"num": [2], "den": [1, "-1/3"]}),
        (control.ss(A, B, C, 0), MATRICES),
        (signal.StateSpace(A, B, C, 0), MATRICES),
        (control.tf([2], [1, 0.5, 4]), RATIO),
        (signal.lti([2], [1, 0.5, 4]), RATIO),
        (SimpleNamespace(**RATIO, zeros=[[1], [2]]), RATIO),
        (signal.ZerosPolesGain([-3], [-1 + 3j, -1 - 3j], 2), {"num": [2, 6], "den": [1, 2, 10]}),
        (signal.ZerosPolesGain([], [-3 - 0.5j, 0, -3 + 0.5j], 0.5), {"num": [0.5], "den": [1, 6, 9.25, 0]}),
        (signal.ZerosPolesGain([[-1, -2]], [0, 0, 0], 1), {"num": [1, 3, 2], "den": [1, 0, 0, 0]}),
        (signal.ZerosPolesGain([], [-1], 0), {"num": [0], "den": [1, 1]}),
    ],
)
def test_a_system_is_read_as_its_library_means_it(system, same):
    plant = api.load_plant(system, sample=0.1)
    assert (to_table(plant), plant.warnings) == (table(same), ())


@pytest.mark.parametrize(
    "system",
    [
        control.ss(A, B, C, 0, 0.1),
        control.tf([1], [1, 0.5], 0.1),
        signal.dlti([], [0.5], 1, dt=0.1),
        signal.dlti([], [0.5], 1, dt=np.float32(0.1)),
        SimpleNamespace(**RATIO, dt="1/10", to_discrete=None),
    ],
)
def test_a_discrete_system_keeps_the_period_that_was_typed(system):
    plant = api.load_plant(system)
    assert (plant.sample, plant.dt) == (None, Fraction(1, 10))


@pytest.mark.parametrize(
    ("system", "kind", "meaning"),
    [
        (tuple(map(np.array, (A, B, C, [[0]]))), signal.StateSpace, None),
        (([2], [1, 0.5, 4]), signal.TransferFunction, "(num, den, dt)"),
        (([2], [1, 1]), signal.TransferFunction, "(num, den, dt)"),
        (([], [-1 + 2j, -1 - 2j], 2), signal.ZerosPolesGain, "(z, p, k, dt)"),
        (([], [-1], 2), signal.ZerosPolesGain, "(z, p, k, dt)"),
        (([-3], [-1, -2, -4], 2), signal.ZerosPolesGain, "(z, p, k, dt)"),
    ],
)
@pytest.mark.filterwarnings("ignore:Badly conditioned")
def test_what_cont2discrete_returns(system, kind, meaning):
    sampled = signal.cont2discrete(system, 0.1)
    plant = api.load_plant(sampled)
    assert to_table(plant) == to_table(api.load_plant(kind(*sampled[:-1], dt=0.1)))
    assert (plant.dt, plant.notes) == (Fraction(1, 10), (f"Read the tuple as SciPy's {meaning}.",) if meaning else ())
    with pytest.raises(api.InputError, match="this one is discrete"):
        api.load_plant(sampled, sample=0.2)
    assert to_table(api.load_plant(sampled, sample=0.1)) == to_table(plant)


def test_scipys_discrete_system_with_no_period_is_discrete():
    system = signal.dlti([1], [1, -0.5], dt=None)
    assert api.load_plant(system).sample is None
    with pytest.raises(api.InputError, match="this one is discrete"):
        api.load_plant(system, sample=0.1)


@pytest.mark.parametrize("system", [([1], [1, -0.5], 0.1), ([0, 1], [1, -0.5], 0.1), ([0.2], [0.5], 1, 0.1)])
def test_a_tuple_that_is_no_single_thing_is_named_as_ambiguous(system):
    with pytest.raises(api.InputError, match="This tuple is ambiguous"):
        api.load_plant(system, discrete=True)


@pytest.mark.parametrize(
    ("system", "num"),
    [
        (([[0, 1], [2, 6]], [1, 3, 2]), [2, 6]),
        (signal.TransferFunction([[0, 1], [2, 6]], [1, 3, 2]), [2, 6]),
        (SimpleNamespace(zeros=[[-4], [-3]], poles=[-1, -2], gain=[1, 2]), [2, 6]),
        (control.tf([[[1]], [[2, 6]]], [[[1, 5]], [[1, 3, 2]]]), [2, 6]),
    ],
)
def test_each_row_is_an_output(system, num):
    plant = api.load_plant(system, sample=0.1, outputs=2)
    assert (to_table(plant), plant.warnings) == (table((num, [1, 3, 2])), ())


@pytest.mark.parametrize("zeros", [[0, 1], [[0, 1]]])
def test_four_parts_are_zeros_and_poles_even_if_as_many(zeros):
    with pytest.raises(api.InputError, match=r"^num must have a lower degree"):
        api.load_plant((zeros, [1, 3], 1, 0.1))


def test_a_square_table_of_polynomials_has_every_channel():
    G = control.tf([[[1], [0]], [[0], [1]]], [[[1, 1], [1]], [[1], [1, 2]]])
    tables = np.empty((2, 2, 2), object)
    for side, i, j in np.ndindex(2, 2, 2):
        tables[side, i, j] = (G.num, G.den)[side][i][j]
    assert table(tuple(tables)) == table(G)
    assert api.load_plant(G, sample=0.1).channels == 2


def test_rows_of_zeros_may_share_a_gain():
    plant = api.load_plant(signal.ZerosPolesGain([[-1, -2], [-3, -4]], [-5] * 3, 2), sample=0.1, outputs=2)
    assert (to_table(plant), plant.warnings) == (table(([2, 14, 24], [1, 15, 75, 125])), ())


def test_only_scipy_means_continuous_time_by_no_period():
    assert api.load_plant(control.ss(A, B, C, 0, None), discrete=True).sample is None
    with pytest.raises(api.InputError, match="contradicts the model"):
        api.load_plant(signal.lti([1], [1, 1]), discrete=True)


@pytest.mark.parametrize("system", [([-5], [-1], 4), (-5, [-1], 4), ([-5], -1, 4), ([-5], [-1], 4, 0)])
def test_a_tuple_that_could_be_zeros_and_poles_has_two_readings(system):
    with pytest.warns(UserWarning, match="the tuple is ambiguous"):
        plant = api.load_plant(system, sample=0.1)
    assert (to_table(plant), len(plant.other_readings)) == (table(SCALARS), 1)


def test_a_column_of_zeros_draws_a_warning():
    with pytest.warns(UserWarning, match="each row is another output"):
        read = table(signal.ZerosPolesGain([[-1], [-2]], [0, 0, 0], 1))
    assert read == table({"num": [1, 3, 2], "den": [1, 0, 0, 0]})


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (([], [-1, -2], 4), "This tuple is ambiguous"),
        ((A, B, C, 1), "D is not zero"),
        ((A, B, C, 0, 0.1, 1), "A tuple is not a plant"),
        (([2], [[[1, 1]]]), "is a list"),
        (([], [-1, -2], 4, 0), "This tuple is ambiguous"),
        (([[[1], [1]]], [[[1, 1]]]), "a row for every output"),
        (([[[1], [1]], [[1]]], [[[1, 1], [1, 1]], [[1, 1]]]), "a row for every output"),
        (SimpleNamespace(zeros=[1, 2], poles=[1, 2, 3], gain=[1, 2]), "one for each row"),
        (signal.ZerosPolesGain([], [-1] * 1202, 1), "The list of poles or zeros is 1202"),
        ([A], "A list is not a plant"),
        (np.ones(2), "A ndarray is not a plant"),
        (np.ones(3), "A ndarray is not a plant"),
        (SimpleNamespace(A=A, B=B), "is not a plant"),
        (SimpleNamespace(num=[1]), "is not a plant"),
        (SimpleNamespace(den=[1, 1]), "is not a plant"),
        (SimpleNamespace(poles=[-1], gain=1), "is not a plant"),
        (control.tf([[[1], [2]]], [[[1, 1], [1, 2]]]), r"2 input\(s\) and 1 output"),
        (signal.ZerosPolesGain([[-1, -2], [-3, -4]], [-5] * 5, 1), r"1 input\(s\) and 2 output"),
        (signal.ZerosPolesGain([], [-1 + 1j, -1 - 2j], 1), "conjugate pairs"),
    ],
)
def test_anything_else_is_refused_with_the_cause(system, message):
    with pytest.raises(api.InputError, match=message):
        api.load_plant(system, sample=0.1)
