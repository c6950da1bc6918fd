"""MATLAB's ss, tf and zpk objects: what they mean, which one is picked, and which are refused."""

import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from loop_helpers import to_table
from matio.utils.matclass import MatlabOpaqueProperty

import higs as api
from higs.loops.readers import plant_sources
from higs.loops.readers.doubt import Doubt
from higs.loops.readers.interpretation import matlab_systems
from tests.loops.readers.matlab_files import VERSIONS, cell, instance, matrix, save, ss, struct, structs, tf, zpk

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MATRICES = {"A": [[0, 1], [-25, -0.5]], "B": [[0], [2]], "C": [[3, 0]]}
SPRING = tuple(MATRICES.values())
TWO = ([[-1, 0], [0, -2]], [[1, 0], [0, 2]], [[3, 4], [5, 6]], np.zeros((2, 2)))
SAMPLED = {"sample": 0.1}


@pytest.fixture
def load(tmp_path):
    def saved(variables, version="v7", **options):
        variables = variables if isinstance(variables, dict) else {"G": variables}
        return plant_sources.read(
            save(tmp_path / "p.mat", version, **variables), **{"sample": None, "discrete": False} | options
        )

    return saved


def same(plant, table, **options):
    return to_table(plant) == to_table(api.load_plant(table, **options))


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize(
    ("system", "table"),
    [
        (ss(*SPRING), MATRICES),
        (tf([0, 1, 2], [1, 3, 5]), {"num": [1, 2], "den": [1, 3, 5]}),
        (zpk([-3], [-1 + 2j, -1 - 2j], 4), {"num": [4, 12], "den": [1, 2, 5]}),
        (zpk([], [-1], 4), {"num": 4, "den": [1, 1]}),
    ],
)
def test_an_object_is_the_plant_of_its_numbers(load, version, system, table):
    plant = load(system, version, **SAMPLED)
    assert same(plant, table, **SAMPLED)
    assert plant.notes == (f"Read 'G', a MATLAB {system.classname} object.",)


def test_a_descriptor_model(load):
    assert same(load(ss(-2, 4, 1, e=2), **SAMPLED), {"A": -1, "B": 2, "C": 1}, **SAMPLED)


@pytest.mark.parametrize(
    ("settings", "dt"),
    [
        ({"Ts": 0.01}, "1/100"),
        ({"Ts": -1}, True),
        ({"Ts": 2, "TimeUnit": "milliseconds"}, "1/500"),
        ({"Ts": 0.5, "TimeUnit": "minutes"}, "30"),
        ({"Ts": -1, "TimeUnit": "hours"}, True),
    ],
)
def test_a_discrete_model_keeps_its_numbers_and_has_its_period_in_seconds(load, settings, dt):
    assert to_table(load(ss(0.5, 2, 3, **settings))) == {"A": [["1/2"]], "B": [["2"]], "C": [["3"]], "dt": dt}
    assert to_table(load(tf([0, 2], [1, 0.5], **settings))) == {"num": ["2"], "den": ["1", "1/2"], "dt": dt}


@pytest.mark.parametrize(("Ts", "options"), [(0, {"discrete": True}), (0.2, SAMPLED), (-1, SAMPLED)])
def test_an_option_may_not_contradict_the_time_base(load, Ts, options):
    with pytest.raises(api.InputError, match=r"'G', a MATLAB ss object\. --(discrete contradicts|sample is for)"):
        load(ss(0.5, 2, 3, Ts=Ts), **options)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [
        ("nanoseconds", "1e-9"),
        ("microseconds", "1e-6"),
        ("milliseconds", "1e-3"),
        ("seconds", "1"),
        ("minutes", "60"),
        ("hours", "3600"),
        ("days", "86400"),
        ("weeks", "604800"),
    ],
)
def test_time_is_converted_to_seconds(load, unit, seconds):
    u = Fraction(seconds)
    plant = load(ss(-2, 3, 5, TimeUnit=unit, Input=4), sample=u)
    delay = plant.delay
    assert same(plant, {"A": -2 / u, "B": 3 / u, "C": 5}, sample=u)
    assert delay == 4
    assert (f"Its time was converted from {unit} to seconds." in plant.notes) == (u != 1)


def test_the_unit_of_a_transfer_function_may_be_a_string(load):
    unit, table = np.array([["minutes"]], dtype="T"), {"num": [60, 2], "den": [3600, 180, 2]}
    assert same(load(tf([0, 1, 2], [1, 3, 2], TimeUnit=unit), **SAMPLED), table, **SAMPLED)
    assert same(load(zpk([-2], [-1, -2], 1, TimeUnit="minutes"), **SAMPLED), table, **SAMPLED)


@pytest.mark.parametrize(
    ("variable", "num", "read"),
    [("z^-1", [0, 1, 0], ["1", "0"]), ("q^-1", [0, 1], ["1", "0"]), ("z^-1", [0, 1], ["1", "0"])]
    + [(variable, [0, 1], ["1"]) for variable in ("z", "q", None)],
)
def test_the_variable_says_on_which_side_coefficients_are_padded(load, variable, num, read):
    assert to_table(load(tf(num, [1, 2, 3], Ts=1, Variable=variable))) == {
        "num": read,
        "den": ["1", "2", "3"],
        "dt": "1",
    }


def test_the_variable_only_changes_how_zeros_and_poles_are_shown(load):
    assert same(load(zpk([], [0.5, 0.5], 2, Ts=1, Variable="z^-1")), {"num": 2, "den": [1, -1, 0.25], "dt": 1})


def test_channels_are_picked_from_a_transfer_matrix(load):
    system = tf([[[1], [2], [3]], [[4], [5], [6]]], [[[1, 1]] * 3, [[1, 2]] * 3], IO=[[0, 0, 0.3], [0.1, 0, 0]])
    plant = load(system, inputs=3, outputs=1, **SAMPLED)
    delay = plant.delay
    assert (same(plant, {"num": 3, "den": [1, 1]}, **SAMPLED), delay) == (True, 3)
    with pytest.raises(api.InputError, match="has 2 outputs"):
        load(system, inputs=1, outputs=3, **SAMPLED)
    plant = load(system, inputs=1, outputs=2, **SAMPLED)
    delay = plant.delay
    assert (same(plant, {"num": 4, "den": [1, 2]}, **SAMPLED), delay) == (True, 1)


@pytest.mark.parametrize(
    ("system", "options", "samples"),
    [
        (ss(*SPRING, Input=0.1, Output=0.2), SAMPLED, 3),
        (ss(*SPRING, Output=3 * 0.1), SAMPLED, 3),
        (ss(*SPRING, Input=0.025), SAMPLED, "1/4"),
        (ss(*SPRING, Input=0.1000000000001), SAMPLED, "1.000000000001"),
        (ss(*SPRING, Input=100 * 1.1), SAMPLED, 1100),
        (ss(*TWO, Input=[[100 * 1.1], [110]]), {"sample": 1}, 110),
        (ss(*SPRING, Input=2 / 3000), {"sample": "1/3000"}, 2),
        (ss(*SPRING, Input=0.1), SAMPLED | {"output_states": 1}, 1),
        (tf([0, 1], [1, 1], Input=0.1, Output=0.2, IO=0.4), SAMPLED, 7),
        (zpk([], [0.5], 1, Ts=0.1, IO=2, TimeUnit="minutes"), {}, 2),
        (ss(*TWO, Input=[[0.3], [3 * 0.1]]), SAMPLED, 3),
        (ss(*TWO, Input=[[0.1], [0.2]], Output=[[0.4], [0.8]]), SAMPLED | {"inputs": 2, "outputs": 1}, 6),
    ],
)
def test_delays_add_up_in_samples(load, system, options, samples):
    plant = load(system, **options)
    assert plant.delay == Fraction(samples)
    assert plant.notes[-1].startswith("Its own delay, in samples, is ")
    with pytest.raises(api.InputError, match="has a delay"):
        plant.discrete()


TWO_OBJECTS = np.array([[0xDD000000, 2, 2, 1, 1, 1, 1]], dtype=np.uint32).T  # a reference, which mat-io cannot nest


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (ss(*TWO, shape=(1, 1), Internal=0.1), "InternalDelay"),
        (ss(*TWO, Input=[[0.1], [0.2]]), "differ in their InputDelay"),
        (ss(*TWO, Output=[[0], [1e-9]]), "differ in their InputDelay"),
        (ss(*SPRING[:2], 1), "do not fit together"),
        (ss(*SPRING, Input=-1), "InputDelay is negative"),
        (ss(*TWO, Input=[[-1], [1]]), "InputDelay is negative"),
        (ss(*TWO, Input=60), "600 samples"),
        (ss(*SPRING, TimeUnit=np.array([["a", "b"]], dtype="T")), "unknown layout"),
        (ss(*SPRING, TimeUnit="s" * 100), "is not text"),
        (ss(*SPRING, data={"Ts": np.ones((1, 1202))}), "Ts is 1×1202"),
        (ss([[]], [[]], [[]], [[]]), "no channels"),
        (ss([[]], [[]], [[]], np.ones((25, 41))), "more than 1024"),
        (instance("tf", num=matrix(1), den=matrix(1), delay=matrix(1), lti=struct(tsam=0)), "its delay is set"),
        (instance("tf", num=matrix(1), den=matrix(1), lti=struct(tsam=0, indelay=1)), "its indelay is set"),
        (ss(*SPRING, Input=np.nan), "InputDelay"),
        (ss(*SPRING, Input=119.9), "1199 samples"),
        (ss(*SPRING, Other=1), "its Other is set"),
        (ss(*SPRING, TimeUnit="months"), "TimeUnit is 'months'"),
        (ss(*SPRING, TimeUnit=matrix(1)), "is not text"),
        (ss(*SPRING, data={"Offsets": struct(dx=1)}), "its Offsets is set"),
        (ss(*SPRING, data={"Ts": "1"}), "Ts is a char"),
        (ss(*SPRING, outer={"InputDelay_": matrix(1)}), "its InputDelay_ is set"),
        (ss(*SPRING, outer={"TimeScale": matrix(1)}), "its TimeScale is set"),
        (ss(*SPRING, outer={"Data_": TWO_OBJECTS}), "array of models"),
        (ss(*SPRING, outer={"Data_": instance("ltipack.ssdata", a=matrix(1))}), "it has no b"),
        (ss(*SPRING, 1), "feedthrough"),
        (ss(-1 + 1j, 1, 1), "complex"),
        (ss(np.zeros((1, 1202)), 1, 1), "do not fit together"),
        (tf([1], np.ones(1202)), "limit of 1200 states"),
        (tf([0, 1], [1, 1], Variable="w"), "Variable is 'w'"),
        (tf([[[1], [1]]], [[[1, 1]]]), "differ in size"),
        (instance("ss", a=matrix(1)), "could not be read"),
        (instance("frd", x=matrix(1)), "frd object.*needs a fitted model"),
        (instance("idss", x=matrix(1)), r"idss object.*ss\(sys\)"),
        (instance("uss", x=matrix(1)), "uss object.*not fixed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_sure_is_refused_by_name(load, system, message):
    with pytest.raises(api.InputError, match=f"The model is 'G', a MATLAB .*{message}"):
        load(system, **SAMPLED)


def test_every_reading_is_behind_the_delay_which_may_fill_the_limit():
    plain = api.load_plant(MATRICES, **SAMPLED)
    plant = replace(plain, doubts=(Doubt("", "", "one", plain), Doubt("", "", "two")))
    late = plant.with_delay(Fraction(1198))
    assert [doubt.other and doubt.other.delay for doubt in late.other_readings] == [1198, None]
    assert plant.with_delay(Fraction(0)) is plant


@pytest.mark.parametrize(
    ("exact", "is_rounded"), [("1.000000000000001", True), ("1.0000000000000011", False), ("1/1001", False)]
)
def test_only_rounding_is_taken_off_a_delay(exact, is_rounded):
    seconds = Fraction(exact) + Fraction(1, 10**40)
    assert matlab_systems.in_samples(seconds, Fraction(1)) == (1 if is_rounded else seconds)


def test_an_object_may_have_feedthrough_behind_the_users_delay(load):
    assert "feedthrough" in load(ss(*SPRING, 1), has_delay=True, **SAMPLED).matrices
    assert load(tf([1, 0, 1], [1, 2], Ts=1, Variable="z^-1"), has_delay=True).states == 2


def test_a_whole_name_comes_before_a_part_of_one(load):
    for top, inner in [(ss(-1, 1, 1), struct(A=-2, B=1, C=1)), (struct(A=-1, B=1, C=1), ss(-2, 1, 1))]:
        assert to_table(load({"G": top, "run": struct(G=inner)}, model="G", **SAMPLED))["A"] == [["-1"]]


def test_matrices_without_an_output_come_first_when_a_state_is_measured(load):
    assert load({"A": -2, "B": 1, "G": ss(*SPRING)}, output_states=1, **SAMPLED).states == 1


def test_delays_that_cannot_be_meant(load):
    with pytest.raises(api.InputError, match="whole number of samples"):
        load(ss(0.5, 1, 1, Ts=1, Input=0.5))
    with pytest.raises(api.InputError, match="OutputDelay belongs to its outputs"):
        load(ss(*SPRING, Output=0.1), output_states=1, **SAMPLED)


def test_labels_flags_and_empty_properties_do_no_harm(load):
    data = {"StateName": np.array([["q"]], dtype="T"), "Offsets": np.zeros((0, 0))}
    system = ss(*SPRING, data=data | {"Scaled": MatlabOpaqueProperty(np.uint32(1), 2)}, outer={"Name_": "stage"})
    assert same(load(system, **SAMPLED), MATRICES, **SAMPLED)


@pytest.mark.parametrize("version", VERSIONS)
def test_objects_are_picked_by_name_wherever_they_are(tmp_path, version):
    first = [ss(-k, 1, 1) for k in range(1, 8)]
    variables = {"G": first[0], "run": struct(G=first[1], P=first[2]), "all": cell([[1.0, first[3]]])}
    variables |= {"trials": structs({"H": 1}, {"H": first[4]}), "fit": struct(A=-6, B=1, C=1)}
    file = plant_sources.open_source(save(tmp_path / "p.mat", version, **variables))
    for pole, name in enumerate(["G", "run.G", "P", "all{2}", "trials(2)", "fit"], 1):
        plant = api.load_plant(file, model=name, **SAMPLED)
        assert (to_table(plant)["A"], plant.warnings) == ([[f"-{pole}"]], ())
    with pytest.raises(api.InputError, match=r"more than one model here: run\.. \(ss\), run\.. \(ss\)\. Pick one"):
        api.load_plant(file, model="run", **SAMPLED)
    with pytest.raises(api.InputError, match=r"no model 'Gm'.*The names are: fit, .*trials\(2\)\.H"):
        api.load_plant(file, model="Gm", **SAMPLED)


def test_several_objects_are_listed(load):
    with pytest.raises(api.InputError, match=r"here: G \(ss\), P \(uss\)\. Pick one with --model"):
        load({"G": ss(*SPRING), "P": instance("uss", x=matrix(1))}, **SAMPLED)
    with pytest.raises(api.InputError, match=r"here: one, two, G \(ss\)\."):
        load({"G": ss(*SPRING), "one": struct(**MATRICES), "two": struct(**MATRICES)}, **SAMPLED)
    with pytest.raises(api.InputError, match=r"G\{20\} \(ss\), …\."):
        load({"G": cell([[ss(*SPRING)] * 21])}, **SAMPLED)


def test_a_measurement_a_controller_and_scalars_do_not_compete_with_an_object(load):
    others = {"H": instance("frd", x=matrix(1)), "C": instance("pid", x=matrix(1)), "m": 1, "k": 2}
    plant = load({"P": ss(*SPRING), **others}, **SAMPLED)
    assert plant.notes[1:] == (
        "Read 'P', a MATLAB ss object. The file also holds H (frd), C (pid).",
        "Not part of the model, and ignored: m, k.",
    )
    assert not plant.other_readings


def test_the_variable_may_be_saved_under_its_public_name(load):
    plant = load({"G": tf([0, 1], [1, -0.5, 0.25], Ts=1, outer={"Variable": "z^-1"})})
    assert plant.matrices["num"].entries() == [1, 0]


def test_a_mass_and_a_stiffness_compete_once_they_are_driven(load):
    variables = {"G": ss(*SPRING), "M": np.eye(2), "K": np.eye(2)}
    assert load(variables, **SAMPLED).form == "state space"
    assert load(variables, inputs=1, model="second order", **SAMPLED).form == "second order"
    assert load(variables | {"M": 1, "K": 1}, inputs=1, **SAMPLED).form == "state space"
    assert load(variables | {"G": instance("frd", x=matrix(1))}, inputs=1, **SAMPLED).form == "second order"
    with pytest.raises(api.InputError, match=r"here: second order, G \(ss\)"):
        load(variables, inputs=1, **SAMPLED)


def test_matrices_come_first_with_a_warning(load):
    plant = load(MATRICES | {"P": ss(-1, 1, 1), "D": instance("uss", x=matrix(1))}, **SAMPLED)
    assert same(plant, MATRICES, **SAMPLED)
    assert "and not P (ss), D (uss)." in plant.warnings[0]
    assert [doubt.other and doubt.other.states for doubt in plant.other_readings] == [1, None]
    assert not load(MATRICES | {"C1": instance("pid", x=matrix(1))}, **SAMPLED).warnings


@pytest.mark.parametrize("timing", [{"Input": 1}, {"TimeUnit": "milliseconds"}])
def test_matrices_get_no_verdict_beside_an_object_with_a_delay(tmp_path, timing):
    path = save(tmp_path / "p.mat", num=1, den=[1, 1], G=tf([0, 1], [1, 1], **timing))
    result = api.certify(path, kh=0.5, wh=0.1, **SAMPLED)
    assert result.verdict == "undecided"
    assert "--model; the matrices are 'transfer function'" in result.warnings[0]
    assert api.certify(path, kh=0.5, wh=0.1, model="transfer function", **SAMPLED)


def test_the_extra_is_asked_for_only_where_it_is_needed(tmp_path, monkeypatch):
    beside, alone = save(tmp_path / "1.mat", G=ss(*SPRING), **MATRICES), save(tmp_path / "2.mat", G=ss(*SPRING))
    recent = save(tmp_path / "3.mat", "v7.3", **MATRICES)
    for module in ("matio.subsystem", "h5py"):
        monkeypatch.setitem(sys.modules, module, None)
    assert same(api.load_plant(beside, **SAMPLED), MATRICES, **SAMPLED)
    for path in (alone, recent):
        with pytest.raises(api.InputError, match=r"pip install '\.\[matlab\]'"):
            api.load_plant(path, **SAMPLED)
