"""What each kind of plant file gives up, what is left unread in it, and why one is refused."""

import io
import struct
import zipfile
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from loop_helpers import to_table

import higs as api

PLANT = {"A": -2, "B": 3, "C": 5}
READ = {"A": [["-2"]], "B": [["3"]], "C": [["5"]], "sample": "1/10"}
HEADER = 128  # bytes of a MATLAB file
OLD_OBJECT = scipy.io.matlab.MatlabObject(np.zeros(1, dtype=[("data", float)]), "ss")


def mat(variables, **options):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, **options)
    return stream.getvalue()


def npz(variables, version=(1, 0)):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, value in variables.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, np.asarray(value), version)
    return stream.getvalue()


def element(kind, content):
    return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)


def ss_object():
    """The variable `sys`, as MATLAB saves an instance of a class."""
    flags, labels = element(6, struct.pack("=II", 17, 0)), [element(1, text) for text in (b"sys", b"MCOS", b"ss")]
    reference = mat({"x": np.array([[0xDD000000], [2], [1], [1], [1], [1]], dtype=np.uint32)})[HEADER:]
    return element(14, b"".join([flags, *labels, reference]))


def with_subsystem(data):
    return data[:116] + struct.pack("<Q", 200) + data[124:]


@pytest.fixture
def load(tmp_path):
    def from_bytes(name, data, **options):
        (tmp_path / name).write_bytes(data)
        return api.load_plant(tmp_path / name, **(options or {"sample": 0.1}))

    return from_bytes


@pytest.fixture(params=["mat", "npz"])
def saved(request, load):
    """Saves variables in a binary format, and loads the file."""
    write = {"mat": mat, "npz": npz}[request.param]
    return lambda variables, **options: load(f"p.{request.param}", write(variables), **options)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("p.JSON", b'{"A": -2, "B": 3, "C": 5}'),
        ("p.toml", b"A = -2.0_0\nB = 3\nC = 5"),
        ("p.mat", mat(PLANT)),
        ("struct.mat", mat({"stage": PLANT})),
        ("v4.mat", mat(PLANT, format="4")),
        ("subsystem.mat", with_subsystem(mat(PLANT))),
        ("appended.mat", mat(PLANT | {"A": 7}) + mat({"A": -2})[HEADER:]),
        ("v1.npz", npz(PLANT)),
        ("v2.npz", npz(PLANT, (2, 0))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_same_plant_in_every_kind_of_file(load, recwarn, name, data):
    plant = load(name, data)
    assert (to_table(plant), plant.notes, recwarn.list) == (READ, (), [])


def test_matrices_are_read_beside_an_object(load):
    plant = load("p.mat", mat(PLANT) + ss_object())
    assert to_table(plant) == READ
    assert not any("None" in note or "__" in note for note in plant.notes)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("p.csv", b"1,2", "not a kind of plant file"),
        ("p.json", b"[1]", "one JSON object"),
        ("p.json", b'{"A": 1}', r"p\.json: No plant was found"),
        ("p.toml", b"A = ", "not valid TOML"),
        ("p.mat", b"MATLAB 7.3 MAT-file".ljust(600), "could not be read as a MATLAB file"),
        ("p.mat", b"Octave-1-L".ljust(600), "Octave's binary format"),
        ("p.mat", b"\x1f\x8b".ljust(600), "gzip"),
        ("p.mat", b"\x89HDF".ljust(600), "HDF5"),
        ("p.mat", b"text" * 100, "could not be read as a MATLAB file"),
        ("p.mat", mat({}), "No plant was found"),
        ("p.mat", mat({"A": np.full(30, 0.1)}, format="4"), "No plant was found"),
        ("p.mat", b"MATLAB 5.0".ljust(124) + b"\x01\x00MI", "No plant was found"),
        ("p.mat", mat({"sys": OLD_OBJECT, "x": 1}), "ssdata"),
        ("p.mat", mat({}) + ss_object(), "ssdata"),
        ("p.mat", mat({}) + ss_object()[:-20], "ssdata"),
        ("p.mat", with_subsystem(mat({"x": 1})), "No plant was found"),
        ("p.npz", npz(PLANT | {"D": np.array([{}])}), "D is a pickled Python object"),
        ("p.mat", b" ", "is empty"),
        ("p.npz", b"text", "could not be read as a NumPy archive"),
        ("p.npz", npz(PLANT | {"A": np.array([{}])}), "A is a pickled Python object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_gives_the_cause(load, name, data, message):
    with pytest.raises(api.InputError, match=message):
        load(name, data)


def test_a_missing_file_is_called_missing_whatever_its_suffix(tmp_path):
    with pytest.raises(api.InputError, match="Cannot read"):
        api.load_plant(tmp_path / "p.csv", sample=0.1)


def test_the_limit_on_a_file(tmp_path):
    with (tmp_path / "p.json").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(api.InputError, match="limit of 256 MB"):
        api.load_plant(tmp_path / "p.json", sample=0.1)


def test_the_limit_on_a_compressed_variable(load, monkeypatch):
    data = npz({"num": 1, "den": np.full(500, "1"), "K2": np.full(600, "1")})
    monkeypatch.setattr("higs.loops.readers.formats.npz.LARGEST", 2000)
    assert load("p.npz", data).states == 499
    assert load("p.npz", npz({"num": 1, "den": np.ones(500)})).states == 499
    monkeypatch.setattr("higs.loops.readers.formats.npz.LARGEST", 1999)
    with pytest.raises(api.InputError, match="den is larger than the limit"):
        load("p.npz", data)


def test_other_variables_are_named_in_a_note(saved):
    assert saved(PLANT | {"log": np.ones(3)}).notes == ("Not part of the model, and ignored: log.",)


def test_a_pickled_variable_outside_the_model_is_passed_over(load):
    assert load("p.npz", npz(PLANT | {"R": np.array([{}])})).notes == ("Not part of the model, and ignored: R.",)


def test_the_longest_variable_is_the_denominator_of_1200_states(saved):
    assert saved({"num": 1, "den": np.ones(1201)}).states == 1200


@pytest.mark.parametrize(("size", "message"), [((1, 1202), "limit of 1200 states"), ((2, 2, 2), "3 dimensions")])
def test_a_variable_too_large_is_refused_unread(load, size, message):
    """Each file lacks the last of its numbers, so reading them would fail."""
    member, archive = io.BytesIO(), io.BytesIO()
    np.save(member, np.ones(size))
    with zipfile.ZipFile(archive, "w") as zipped:
        zipped.writestr("A.npy", member.getvalue()[:-8])
    with zipfile.ZipFile(archive, "a") as zipped:
        for name in "BC":
            with zipped.open(f"{name}.npy", "w") as stream:
                np.save(stream, 1)
    for name, data in [("p.mat", mat({"B": 1, "C": 1, "A": np.ones(size)})[:-8]), ("p.npz", archive.getvalue())]:
        with pytest.raises(api.InputError, match=message):
            load(name, data)


def test_a_variable_outside_the_model_is_not_read(load):
    assert to_table(load("p.mat", mat(PLANT | {"log": np.ones(3)})[:-8])) == READ


def test_a_period_is_read_in_any_number_of_dimensions(saved):
    assert saved(PLANT | {"dt": np.full((1, 1, 1), 0.5)}, discrete=False).dt == Fraction(1, 2)


def test_a_plant_is_given_its_time_base_only_once():
    plant = api.load_plant(PLANT, sample=0.1)
    assert api.load_plant(plant) is plant
    with pytest.raises(api.InputError, match="already has its time base"):
        api.load_plant(plant, sample=0.2)


def test_warnings_reach_the_warnings_module():
    with pytest.warns(UserWarning, match="InputDelay was ignored"):
        assert api.load_plant(PLANT | {"InputDelay": 3}, sample=0.1).warnings
