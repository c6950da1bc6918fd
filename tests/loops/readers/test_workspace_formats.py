"""The three formats of a workspace, one variable at a time: unusual values, limits and damage."""

import gc
import io
import struct as packing
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import higs as api
from higs.loops.readers.formats import named_values
from higs.loops.readers.formats.matlab import level5, object_store, octave, workspace
from higs.loops.readers.formats.matlab.variables import Struct, dense
from tests.loops.readers.matlab_files import VERSIONS, cell, instance, matrix, save, ss, structs
from tests.loops.readers.test_workspace_walk import Cell, Numbers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def variables(path):
    return dict(workspace._variables(path))


def written(variables, **options):
    scipy.io.savemat(stream := io.BytesIO(), variables, **options)
    return stream.getvalue()


def level_5(data):
    return dict(level5.Workspace(io.BytesIO(data)).variables())


@pytest.mark.parametrize("version", VERSIONS)
def test_every_type_of_number_and_empty_values(tmp_path, version):
    types = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
    given = {name: np.array([[1, 100]], dtype=name) for name in types} | {"z": np.array([[1 + 2j]])}
    found = variables(save(tmp_path / "p.mat", version, **given, blank="", none=np.zeros((0, 0))))
    assert all(found[name].kind == "numbers" and np.array_equal(found[name].value(), given[name]) for name in given)
    assert (found["blank"].value(), found["none"].value(), found["none"].shape) == ("", [], (0, 0))


@pytest.mark.parametrize("version", VERSIONS)
def test_the_store_of_objects_is_no_variable(tmp_path, version):
    assert list(variables(save(tmp_path / "p.mat", version, G=ss(-1, 1, 1)))) == ["G"]


@pytest.mark.parametrize("version", [*VERSIONS, "octave"])
def test_the_file_is_closed(tmp_path, monkeypatch, version):
    path, stream = tmp_path / "p.mat", io.BytesIO()
    path.write_text(entry("scalar", "1")) if version == "octave" else save(path, version, x=1)
    stream.write(path.read_bytes())
    stream.seek(0)
    monkeypatch.setattr(named_values, "open_binary", lambda _: stream)
    workspace.read(path, bool)
    gc.collect(1)
    assert stream.closed


def test_a_file_that_only_says_that_it_is_hdf5(tmp_path):
    (tmp_path / "p.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(600))
    with pytest.raises(api.InputError, match="signature not found"):
        workspace.read(tmp_path / "p.mat", bool)


def test_level_4(tmp_path):
    (tmp_path / "p.mat").write_bytes(written({"x": 1.0, "s": "ab"}, format="4") + written({"x": 2.0}, format="4"))
    found = variables(tmp_path / "p.mat")
    assert (found["x"].value().tolist(), found["s"].kind, found["s"].value()) == ([[2]], "char", "ab")
    assert type(found["s"].value()) is str


def tagged(kind, data):
    return packing.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def element(code, shape, name, body=b""):
    sides = packing.pack(f"<{len(shape)}I", *shape)
    return tagged(14, tagged(6, packing.pack("<II", code, 0)) + tagged(5, sides) + tagged(1, name) + body)


HEADER = written({})
TWO = element(6, (1, 1), b"", tagged(9, packing.pack("<d", 2)))


def test_level_5_by_its_bytes():
    found = level_5(HEADER + element(1, (1, 3), b"c", tagged(14, b"") + TWO) + element(16, (1, 1), b"f"))
    empty, two = found["c"].element(0), found["c"].element(1)
    assert (empty.shape, empty.value(), two.value().tolist(), found["f"].kind) == ((0, 0), [], [[2]], "function_handle")
    with pytest.raises(ValueError, match="too few elements"):
        found["c"].element(2)
    assert level_5(HEADER + element(4, (1, 1), b"s", tagged(18, b"a\0\0\0")))["s"].value() == "a"
    assert level_5(HEADER + element(2, (1, 1), b"s", tagged(5, bytes(4)) + tagged(1, b"")))["s"].fields() == {}
    assert list(level_5(HEADER + element(6, (0, 0), b"n" * 1024))) == ["n" * 1024]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (HEADER[:-2] + b"XX", "no MATLAB header"),
        (HEADER + TWO[:4], "ends too soon"),
        (HEADER + tagged(9, bytes(64)), "has no header"),
        (HEADER + element(6, (0, 0), b"n" * 1025), "header is too long"),
        (HEADER + tagged(15, zlib.compress(TWO[:20]) + bytes(100)), "ends too soon"),
    ],
    ids=range(5),
)
def test_damaged_level_5(data, cause):
    with pytest.raises(ValueError, match=cause):
        level_5(data)


def test_large_values_and_many_fields_are_within_the_limits():
    full = scipy.sparse.csc_array(np.full((100, 100), 1j))
    found = level_5(written({"x": full, "s": {f"f{j}": 1 for j in range(400)} | {"n" * 31: 1}}))
    assert np.array_equal(dense(found["x"].value()), dense(full)) and len(found["s"].fields()) == 401


def test_a_sparse_row_outside_the_matrix(tmp_path):
    corner = scipy.sparse.csc_array(([1.0], ([76], [0])), shape=(77, 1))
    data = written({"x": corner}).replace(np.int32(76).tobytes(), np.int32(99).tobytes())
    with h5py.File(path := save(tmp_path / "p.mat", "v7.3", x=corner), "a") as file:
        file["x/ir"][0] = 99
    for variable in (level_5(data)["x"], variables(path)["x"]):
        with pytest.raises(ValueError, match="must be < 77"):
            variable.value()


@pytest.mark.parametrize("place", [lambda size: 0, lambda size: 127, lambda size: size], ids=range(3))
def test_objects_that_are_not_where_the_header_says(tmp_path, place):
    data = save(tmp_path / "p.mat", G=ss(-1, 1, 1)).read_bytes()
    with pytest.raises(ValueError, match="objects are missing"):
        level_5(data[:116] + packing.pack("<Q", place(len(data))) + data[124:])["G"].fields()


@pytest.fixture
def changed(tmp_path):
    """The variables of a v7.3 file, after a change to it."""

    def change(edit, **given):
        with h5py.File(path := save(tmp_path / "p.mat", "v7.3", **given or {"other": 1}), "a") as file:
            edit(file)
        return variables(path)

    return change


def double(file, name="x", chunk=None, mask=0, **settings):
    dataset = file.create_dataset(name, **settings)
    dataset.attrs["MATLAB_class"] = b"double"
    if chunk:
        dataset.id.write_direct_chunk((0, 0), chunk, mask)


NOISE = np.random.default_rng(0).random((1, 1000))


@pytest.mark.parametrize(
    "settings",
    [
        {"data": NOISE, "compression": "gzip", "shuffle": True, "fletcher32": True},
        {"data": NOISE, "chunks": True},
        {"data": NOISE[:, :1], "compression": "gzip"},
        {"data": NOISE, "chunks": (1, 1000), "compression": "gzip", "chunk": NOISE.tobytes(), "mask": 1},
        {
            "data": NOISE,
            "chunks": (1, 1000),
            "compression": "gzip",
            "shuffle": True,
            "chunk": NOISE.tobytes(),
            "mask": 3,
        },
    ],
    ids=range(5),
)
def test_plain_storage(changed, settings):
    found = changed(lambda file: double(file, **settings))["x"].value()
    assert np.array_equal(found, settings["data"].T)


@pytest.mark.parametrize(("settings", "mask"), [({}, 2), ({"shuffle": True}, 1)])
def test_a_chunk_that_skips_another_filter_is_still_measured(changed, settings, mask):
    bomb = {"shape": (1, 1), "dtype": float, "compression": "gzip", "chunk": zlib.compress(bytes(9)), "mask": mask}
    with pytest.raises(ValueError, match="longer than its size allows"):
        changed(lambda file: double(file, **bomb, **settings))["x"].value()


def test_odd_structs(changed):
    def edit(file):
        for name in ("none", "linked", "nested", "other_group"):
            file.create_group(name).attrs["MATLAB_class"] = b"other" if name == "other_group" else b"struct"
        file["linked/a"] = h5py.SoftLink("/absent")
        file.create_group("nested/a")
        file["other_group/a"] = file["classless"] = [1.0]

    found = changed(edit, runs=structs({"a": 1}, {"a": 2}))
    kinds = [found[name].kind for name in ("none", "linked", "nested", "other_group", "classless")]
    assert kinds == ["struct", "struct", "struct", "other", "variable of an unknown kind"]
    assert found["runs"].shape == (1, 2)


def replaced(name, make):
    def edit(file):
        attributes = dict(file[name].attrs)
        del file[name]
        make(file, name)
        if not isinstance(file.get(name, getlink=True), h5py.SoftLink):
            file[name].attrs.update(attributes)

    return edit


def dataset(data, **settings):
    return lambda file, name: file.create_dataset(name, data=data, **settings)


def references(file, name):
    file.create_dataset(name, data=[[file["y"].ref]], dtype=h5py.ref_dtype, compression="lzf")


WIDE = np.zeros((1, 1), [("real", "S20"), ("imag", "S20")])
SPARSE = scipy.sparse.csc_array([[1.0]])


@pytest.mark.parametrize(
    ("value", "edit", "use", "cause"),
    [
        (SPARSE, replaced("x/ir", lambda file, name: file.__setitem__(name, h5py.SoftLink("/y"))), "value", "link"),
        (SPARSE, replaced("x/data", dataset([1.0, 2.0])), "value", "longer than its size"),
        (1, replaced("x", dataset(WIDE)), "value", "holds no numbers"),
        (cell([[1.0]]), replaced("x", dataset([[1.0]])), "element", "holds no references"),
        (cell([[1.0]]), replaced("x", references), "element", "unknown filter"),
        (ss(-1, 1, 1), lambda file: file.pop("#subsystem#"), "fields", "objects are missing"),
    ],
    ids=range(6),
)
def test_damaged_hdf5(changed, value, edit, use, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(changed(edit, x=value, y=1)["x"], use)(*[0] * (use == "element"))


def test_a_sparse_row_has_a_start_for_each_column_and_one_more(changed):
    row = scipy.sparse.csc_array([[1.0, 2.0]])
    assert dense(changed(lambda _: None, x=row)["x"].value()).tolist() == [[1, 2]]


def entry(kind, rest, name="x"):
    return f"# name: {name}\n# type: {kind}\n{rest}\n\n"


def text(kind, rest):
    """The variable, in Octave's text format. The one after it must still be found."""
    found = dict(octave.variables((entry(kind, rest) + entry("scalar", "7", "next")).encode("latin-1")))
    assert list(found) == ["x", "next"] and found["next"].value() == 7
    return found["x"]


def sized(rows, columns, numbers):
    return f"# rows: {rows}\n# columns: {columns}\n{numbers}"


TRAP = "# name: y\n# type: scalar\n1\n"
LONG = np.arange(1000) / 7


@pytest.mark.parametrize(
    ("kind", "rest", "shape", "value"),
    [
        ("double_range", "# base, limit, increment\n1 2 0.5 0", (1, 3), [[1, 1.5, 2]]),
        ("range", "0 0.3 0.1", (1, 4), [0.1 * np.arange(4)]),
        ("range", "5 1 1", (1, 0), [[]]),
        ("float scalar", "0.1", (1, 1), [[np.float32(0.1)]]),
        ("float complex scalar", "(0.1,2)", (1, 1), [[np.complex64(0.1 + 2j)]]),
        ("diagonal matrix", sized(1, 2, "3"), (1, 2), [[3, 0]]),
        ("permutation matrix", "# size: 3\n# orient: r\n2\n3\n1", (3, 3), [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
        ("matrix", sized(1, 1000, " ".join(map(str, LONG))), (1, 1000), [LONG]),
        ("scalar", "1\n# " + "a remark " * 100, (1, 1), [[1]]),
        ("string", "# elements: 1\n# length: 2\n\xe9b", (1, 2), "\ufffdb"),
        ("string", f"# elements: 2\n# length: 1\na\n# length: {len(TRAP)}\n{TRAP}", (1, 1 + len(TRAP)), f"a\n{TRAP}"),
        ("string", f"# ndims: 3\n 1 1 {len(TRAP) + 7}\n# a: b\n{TRAP}", (1, 1, len(TRAP) + 7), f"# a: b\n{TRAP}"),
    ],
    ids=range(12),
)
def test_octaves_values(kind, rest, shape, value):
    variable = text(kind, rest)
    found = variable.value()
    assert variable.shape == shape and np.array_equal(found, value)
    assert np.asarray(found).dtype == np.asarray(value).dtype or "float" not in kind


def test_octaves_other_variables():
    assert text("function handle", "sin").kind == "function_handle"
    assert text("range", "0 1 0").count > 10**9 < text("range", "0 Inf 1").count
    one = sized(1, 1, entry("scalar", "3", "<cell-element>"))
    assert text("scalar struct", "# length: 1\n" + entry("cell", one, "a")).fields()["a"].kind == "cell"
    assert text("struct", "# length: 1\n" + entry("scalar", "3", "a")).fields()["a"].value() == 3
    with pytest.raises(ValueError, match="too few elements"):
        text("cell", one).element(1)
    first, _ = octave.variables((entry("scalar", "1") + entry("scalar", "2").rstrip()).encode())
    assert first[1].value() == 1


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (entry("matrix", sized(-1, 2, "")), "negative"),
        (entry("string", "# elements: 1\n# length: x\na"), "no length"),
        (entry("string", "# elements: 1\na"), "no length"),
        (entry("sparse matrix", "# nnz: 2\n" + sized(2, 2, "1 1 1")), "has 3 numbers, and should have 6"),
        (entry("complex scalar", "(1,25"), "could not convert"),
        (entry("complex scalar", "21,2)"), "could not convert"),
    ],
    ids=range(6),
)
def test_damaged_octave_values(written, cause):
    with pytest.raises(ValueError, match=cause):
        dict(octave.variables(written.encode()))["x"].value()


def test_what_is_octaves_text():
    assert octave.is_text(b"# Created by Octave 7\n") and octave.is_text(entry("scalar", "1").encode())
    assert not octave.is_text(b"# a remark\n1 2") and not octave.is_text(b"MATLAB 5.0, Created by Octave")


def reference(*sides, dtype=np.uint32, mark=object_store.MARK):
    """To the first object, of the first class."""
    words = [mark, len(sides), *sides, *[1] * int(np.prod(sides)), 1]
    return Numbers(np.array(words, dtype=dtype)[:, None])


@pytest.fixture
def store(tmp_path):
    path = save(tmp_path / "p.mat", x=instance("thing", a=matrix(1)))
    return level5.Workspace(io.BytesIO(path.read_bytes())).objects


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (reference(1, 1, mark=7), "no data"),
        (reference(1, 1, dtype=float), "no data"),
        (reference(2, 1), "array of objects"),
        (reference(1, 2), "array of objects"),
        (reference(1, 1, 2), "array of objects"),
    ],
    ids=range(5),
)
def test_what_is_no_reference_to_one_object(store, given, cause):
    with pytest.raises(ValueError, match=cause):
        store.properties(given)


def with_defaults(store, **defaults):
    cells = [store.cells.element(j) for j in range(store.cells.count - 1)]
    store.cells = Cell(*cells, Cell(Struct({}), Struct(defaults)))
    return store.properties(reference(1, 1))


def test_the_defaults_of_a_class_come_before_an_objects_own_values(store):
    found = with_defaults(store, a=Numbers(5), b=Numbers(6))
    assert (found["a"].value(), found["b"].value()) == (1, 6)


def test_a_property_that_is_a_flag(store, monkeypatch):
    places = store.index.get_object_property_idxs
    monkeypatch.setattr(store.index, "get_object_property_idxs", lambda *keys: places(*keys) * [1, 2, 1])
    assert store.properties(reference(1, 1))["a"].kind == "flag"
