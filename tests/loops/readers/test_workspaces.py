"""Every format of a saved workspace gives the same values, and loads nothing that the model does not need."""

import json
import tracemalloc
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from loop_helpers import to_table

import higs as api
from higs.loops.readers import plant_sources
from higs.loops.readers.formats.matlab import level5
from higs.loops.readers.formats.matlab.variables import dense
from tests.loops.readers.matlab_files import VERSIONS, cell, instance, matrix, save, ss, struct, structs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
OCTAVE = Path(__file__).parent / "octave"
FROM_MATLAB = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
PLANT = {"A": [[0, 1], [-25, -0.5]], "B": [[0], [2]], "C": [[3, 0]]}
SPRING = {"M": [[1, 0], [0, 1]], "K": [[2, -1], [-1, 1]], "B": [[1], [0]]}
SIGNAL = np.linspace(1, 2, 300)


def table(source, **options):
    return to_table(api.load_plant(source, **{"sample": 0.5} | options))


@pytest.fixture(params=[*VERSIONS, "npz", "json"])
def saved(request, tmp_path):
    def write(variables):
        if request.param in VERSIONS:
            return save(tmp_path / "p.mat", request.param, **variables)
        path = tmp_path / f"p.{request.param}"
        if request.param == "npz":
            np.savez(path, **variables)
        else:
            path.write_text(json.dumps({name: np.asarray(value).tolist() for name, value in variables.items()}))
        return path

    return write


@pytest.mark.parametrize(
    ("model", "names"),
    [(PLANT, "e u t D d E P dt Ts M K num den modes"), (SPRING, "e A C c D"), ({"num": 1, "den": [1, 2]}, "A B C")],
)
def test_long_signals_do_not_block_a_model(saved, model, names):
    long = {name: np.ones(1300) if name in ("num", "den", "modes") else SIGNAL for name in names.split()}
    plant = api.load_plant(saved(model | long), sample=0.5)
    assert to_table(plant) == table(model)
    assert all(name in plant.notes[-1] for name in long)
    assert [w.split()[1] for w in plant.warnings if " (" in w[:12]] == (["C", "D"] if model is SPRING else [])


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (PLANT | {"D": np.ones(64)}, "feedthrough"),
        (PLANT | {"dt": np.ones(64)}, "dt must be one number"),
        (PLANT | {"A": SIGNAL}, "must be square"),
        ({"M": np.eye(9), "K": np.eye(9), "B": np.ones(9), "D": np.ones(81)}, "must be 9×9"),
        ({"M": np.eye(40), "K": np.eye(40), "B": np.ones(40), "D": np.ones(80)}, "must be 40×40"),
        (SPRING | {"C": np.ones((70, 2))}, "70 output"),
        ({"A": np.eye(70), "B": np.ones(70), "C": np.ones(70), "num": 1, "den": [1, 2]}, "more than one plant"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_could_be_a_mistake_in_the_model_is_refused(tmp_path, variables, message):
    np.savez(tmp_path / "p.npz", **variables)
    with pytest.raises(api.InputError, match=message):
        table(tmp_path / "p.npz")


def test_mode_shapes_are_no_modal_model(tmp_path):
    np.savez(tmp_path / "p.npz", modes=np.ones((100, 5)), **SPRING)
    assert table(tmp_path / "p.npz") == table(SPRING)


@pytest.mark.parametrize("version", VERSIONS)
def test_exotic_variables_do_not_block_a_model(tmp_path, version):
    exotic = {"P": struct(mass=1), "D": instance("table", x=matrix(1)), "E": cell([["a", "b"]]), "R": "text"}
    exotic |= {"log": structs(*[{"e": 1}] * 40), "K": scipy.sparse.csc_array((9000, 9000)), "dt": struct(x=1)}
    plant = api.load_plant(save(tmp_path / "p.mat", version, **PLANT, **exotic), sample=0.5)
    assert to_table(plant) == table(PLANT)
    assert sorted(warning.split()[1] for warning in plant.warnings) == ["D", "E", "dt"]


def test_a_struct_under_a_name_of_the_format_can_still_be_picked(tmp_path):
    path = save(tmp_path / "p.mat", P=struct(**SPRING, D=SIGNAL), **PLANT)
    assert (table(path), table(path, model="P")) == (table(PLANT), table(SPRING))


@pytest.mark.parametrize(
    ("name", "value", "kind"),
    [
        ("D", instance("sym", x=matrix(1)), "sym"),
        ("Ts", instance("duration", x=matrix(1)), "duration"),
        ("A", cell([[1.0, "a"]]), "cell"),
        ("B", cell([[1.0, 2.0], [3.0, 4.0]]), "cell"),
    ],
)
def test_a_part_that_is_no_matrix_is_named(tmp_path, name, value, kind):
    with pytest.raises(api.InputError, match=f"{name} is a MATLAB {kind}. Save it as"):
        table(save(tmp_path / "p.mat", **PLANT | {name: value}))


@pytest.mark.parametrize("version", VERSIONS)
def test_every_way_of_storing_numbers(tmp_path, version):
    K, modes = (
        [[2, -1], [-0.5, 1]],
        [{"freq_hz": 1, "damping": 0.5, "gain": 3}, {"freq_hz": 2, "damping": 0, "gain": 4}],
    )
    stage = {"M": np.eye(2, dtype=bool), "K": scipy.sparse.csc_array(K), "B": np.array([[1, 0]], dtype=np.int16)}
    stage |= {"D": scipy.sparse.csc_array((2, 2)), "C": np.array([[1, 2]], dtype=complex), "dt": np.zeros((0, 0))}
    large = {"A": np.triu(np.ones((40, 40))), "B": np.ones((40, 1)), "C": np.ones((1, 40))}
    models = {
        "stage": (struct(**stage), SPRING | {"K": K, "C": [1, 2]}),
        "lag": (struct(num=cell([[matrix([1, 2])]]), den=cell([[1.0, 3.0, 5.0]])), {"num": [1, 2], "den": [1, 3, 5]}),
        "text": (struct(A="-1/3", B=1, C=1, D=""), {"A": "-1/3", "B": 1, "C": 1}),
        "array": (struct(modes=structs(*modes)), {"modes": modes}),
        "cells": (struct(modes=cell([[struct(**mode) for mode in modes]])), {"modes": modes}),
        "columns": (struct(modes=struct(freq_hz=[1, 2], damping=[0.5, 0], gain=[3, 4], note="a")), {"modes": modes}),
        "large": (struct(one=struct(two=struct(**large))), large),
    }
    file = plant_sources.open_source(
        save(tmp_path / "p.mat", version, **{name: each for name, (each, _) in models.items()})
    )
    for name, (_, expected) in models.items():
        assert table(file, model=name) == table(expected), name


def test_a_long_cell_is_searched_only_if_it_starts_with_a_model(tmp_path):
    first, second = struct(**PLANT), struct(**SPRING)
    path = save(tmp_path / "p.mat", early=cell([[1.0] * 15 + [first, 1.0, second]]), late=cell([[1.0] * 16 + [first]]))
    assert list(plant_sources.open_source(path).table) == ["early{16}", "early{18}"]


@pytest.mark.parametrize("name", ["text.mat", "v7.mat"])
def test_files_that_octave_wrote(name):
    file, modes = plant_sources.open_source(OCTAVE / name), [[1, 0.5, 3], [2, 0.25, 4]]
    stage = {"M": [[2, 0], [0, 2]], "K": [[2, -1], [-0.5, 1.5]], "B": [[1, 0], [2, 3]], "C": [[1, 0], [1, 1]]}
    for model, expected in {
        "stage": stage | {"D": np.diag(np.float32([0.1, 0.25]))},
        "lag": {"num": 2, "den": [1, 0.1, 25]},
        "modal": {"modes": modes},
        "plants{2}": {"A": -2, "B": 3, "C": 5},
        "S": {"A": [[-0.5, 1], [0, -3]], "B": [0.5, 2], "C": [3, 4]},
        "T": {"num": [1, 2], "den": [1, 3, 5]},
        "F": {"num": [1, 0], "den": [1, -0.5, 0.25], "dt": 0.5},
        "U": {"num": 2, "den": [1, -0.5], "dt": True},
        "ring": {"A": [[0, 0, 1], [1, 0, 0], [0, 1, 0]], "B": [1, 0, 0], "C": [1, 2, 3], "dt": 0.5},
    }.items():
        sample = None if "dt" in expected else 0.5
        assert table(file, model=model, sample=sample) == table(expected, sample=sample), model
    assert not {"A", "B", "C"} & set(file.table)
    gain = plant_sources.read(file, model="gain", sample=1, discrete=False, is_block=True)
    assert (gain.states, gain.matrices["feedthrough"][0, 0]) == (0, 3)


def text(*entries):
    return "".join(f"# name: {name}\n# type: {kind}\n{rest}\n\n" for name, kind, rest in entries)


LAG = text(("num", "scalar", "2"), ("den", "matrix", "# rows: 1\n# columns: 2\n 1 0.10000000000000001"))


@pytest.mark.parametrize(
    "written",
    [
        LAG.encode(),
        LAG.replace("\n", "\r\n").encode(),
        LAG.replace("#", "%").encode(),
        LAG.encode("utf-16"),
        f"# By hand\n{text(('num', 'scalar', 7), ('x', 'new kind', '1'))}{LAG}# The end\n".encode("utf-8-sig"),
    ],
    ids=range(5),
)
def test_octave_text_as_other_programs_save_it(tmp_path, written):
    (tmp_path / "p.mat").write_bytes(written)
    assert table(tmp_path / "p.mat") == table({"num": 2, "den": [1, 0.1]})


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (text(("D", "matrix", "# rows: 2\n# columns: 2\n1 2 3")), "D has 3 numbers, and should have 4"),
        (text(("D", "diagonal matrix", "# rows: 2\n# columns: 2\n1")), "D has 1 numbers"),
        (text(("D", "sparse matrix", "# nnz: 2\n# rows: 2\n# columns: 2\n1 1 1\n1 1 2")), "wrong row or column"),
        (text(("D", "sparse matrix", "# nnz: 1\n# rows: 2\n# columns: 2\n1.5 1 1")), "wrong row or column"),
        (text(("D", "sparse matrix", "# nnz: 1\n# rows: 2\n# columns: 2\n0 1 1")), "could not be read"),
        (text(("D", "permutation matrix", "# size: 2\n# orient: c\n1\n1")), "no permutation"),
        (text(("D", "matrix", "# rows: -1\n# columns: -1\n1")), "negative"),
        (text(("D", "scalar", "1_0")), "underscore"),
        (text(("D", "scalar", "1" * 2000)), "longer than its size allows"),
        (text(("D", "scalar", "1.25"))[:-3], "ends too soon"),
        (text(("x", "cell", "# rows: 1\n# columns: 1")), "ends too soon"),
        (text(("x", "string", "# elements: 1\n# rows: 1")), "no length"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_damaged_octave_text(tmp_path, rest, message):
    (tmp_path / "p.mat").write_text(LAG + rest)
    with pytest.raises(api.InputError, match=message):
        table(tmp_path / "p.mat")


@pytest.mark.skipif(not FROM_MATLAB.is_dir(), reason="SciPy was installed without its tests")
def test_files_that_matlab_wrote_give_what_scipy_reads():
    def compare(variable, expected):
        if variable.kind == "numbers" and variable.count:
            assert np.array_equal(dense(variable.value()), dense(expected))
        elif variable.kind == "cell":
            for j, each in enumerate(expected.ravel(order="F")):
                compare(variable.element(j), each)
        elif variable.kind.startswith("struct"):
            for j, each in enumerate(expected.ravel(order="F")):
                for name, field in variable.element(j).fields().items():
                    compare(field, each[name])

    paths = [*FROM_MATLAB.glob("test*_6.1_SOL2.mat"), *FROM_MATLAB.glob("test*_7.1_GLNX86.mat")]
    for path in paths:
        for name, variable in level5.Workspace(path.open("rb")).variables():
            compare(variable, scipy.io.loadmat(path)[name])
    assert len(paths) > 30


def peak(path, **options):
    """Megabytes, on the second reading, when the libraries have been imported."""
    table(path, **options)
    tracemalloc.start()
    try:
        assert table(path, **options) == table(PLANT)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("version", VERSIONS)
def test_large_neighbours_are_not_loaded(tmp_path, version):
    square = np.zeros((800, 800))  # 5 MB
    run = struct(before=square, R=square, **PLANT)
    log = instance("timeseries", data=square)
    path = save(tmp_path / "p.mat", version, K=square, log=log, run=run, G=ss(*PLANT.values()))
    assert max(peak(path, model="run"), peak(path, model="G")) < 2


def test_a_binary_file_may_be_of_any_size(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", PLANT | {"log": 0.0})
    with (tmp_path / "p.mat").open("r+b") as file:
        start = file.seek(-64, 2)
        file.write(np.array([14, 2**29], dtype=np.uint32).tobytes())
        file.truncate(start + 8 + 2**29)
    assert peak(tmp_path / "p.mat") < 1


def test_inflated_bytes_are_read_in_any_order(tmp_path, monkeypatch):
    monkeypatch.setattr(level5, "PIECE", 64)
    monkeypatch.setattr(level5, "STRIDE", 500)
    rng = np.random.default_rng(0)
    data = rng.bytes(1000) + bytes(4000) + rng.bytes(1000)
    size = (tmp_path / "z").write_bytes(zlib.compress(data))
    inflated = level5.Inflated(level5.File((tmp_path / "z").open("rb")), 0, size)
    for start, length in rng.integers((5800, 200), size=(100, 2)).tolist():
        assert inflated.read(start, length) == data[start : start + length]
    inflated.verify()
    with pytest.raises(ValueError, match="ends too soon"):
        inflated.read(5999, 2)


def test_a_wrong_checksum_is_found_beyond_the_model(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"run": PLANT | {"log": np.zeros(50_000)}}, do_compression=True)
    data = (tmp_path / "p.mat").read_bytes()
    (tmp_path / "p.mat").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    with pytest.raises(api.InputError, match="incorrect data check"):
        table(tmp_path / "p.mat")


def test_a_variable_may_not_hold_more_than_its_size_says(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"A": np.ones((1, 9000))})
    data = (tmp_path / "p.mat").read_bytes()
    (tmp_path / "p.mat").write_bytes(data.replace(np.int32(9000).tobytes(), np.int32(1).tobytes(), 1))
    with pytest.raises(api.InputError, match="longer than its size allows"):
        table(tmp_path / "p.mat")


@pytest.mark.parametrize("tag", [(200, 8), (9, 16)])
def test_a_damaged_tag_never_reaches_scipy(tmp_path, tag):
    scipy.io.savemat(tmp_path / "p.mat", {"A": 1.0})
    data = (tmp_path / "p.mat").read_bytes()
    (tmp_path / "p.mat").write_bytes(data[:-16] + np.uint32(tag).tobytes() + data[-8:])
    with pytest.raises(api.InputError, match="something other than numbers"):
        table(tmp_path / "p.mat")


def link(file, name, other):
    file[name] = h5py.ExternalLink(str(other), "x")


def soft_link(file, name, other):
    link(file, "#far", other)
    file[name] = h5py.SoftLink("/#far")


def virtual(file, name, other):
    layout = h5py.VirtualLayout((1, 1), float)
    layout[:] = h5py.VirtualSource(str(other), "x", (1, 1))
    file.create_virtual_dataset(name, layout).attrs["MATLAB_class"] = b"double"


def raw(file, name, other):
    file.create_dataset(name, (1, 1), float, external=[(str(other), 0, 8)]).attrs["MATLAB_class"] = b"double"


@pytest.mark.parametrize("make", [link, soft_link, virtual, raw])
def test_nothing_outside_an_hdf5_file_is_followed(tmp_path, make):
    other, path = save(tmp_path / "other.mat", "v7.3", x=0), save(tmp_path / "p.mat", "v7.3", **PLANT)
    with h5py.File(path, "a") as file:
        make(file, "R", other)
    assert table(path) == table(PLANT)
    with h5py.File(path, "a") as file:
        file.move("R", "D")
    with pytest.raises(api.InputError, match="D is a MATLAB link to data elsewhere"):
        table(path)


@pytest.mark.parametrize(
    ("settings", "chunk", "message"),
    [
        ({"compression": "lzf"}, None, "unknown filter"),
        ({"compression": "gzip"}, zlib.compress(bytes(10**5)), "longer than its size allows"),
        ({"compression": "gzip"}, zlib.compress(bytes(8)) + bytes(2000), "longer than its size allows"),
        ({"chunks": (2**13, 2**13), "maxshape": (None, None)}, None, "longer than its size allows"),
        ({"dtype": "S8"}, None, "holds no numbers"),
    ],
    ids=range(5),
)
def test_hdf5_storage_is_checked_before_it_is_read(tmp_path, settings, chunk, message):
    with h5py.File(save(tmp_path / "p.mat", "v7.3", **PLANT), "a") as file:
        dataset = file.create_dataset("D", (1, 1), **{"dtype": float} | settings)
        dataset.attrs["MATLAB_class"] = b"double"
        if chunk:
            dataset.id.write_direct_chunk((0, 0), chunk)
    with pytest.raises(api.InputError, match=message):
        table(tmp_path / "p.mat")


def test_a_struct_or_cell_that_holds_itself(tmp_path):
    with h5py.File(save(tmp_path / "p.mat", "v7.3", s=struct(x=1), K=cell([[1.0]]), **PLANT), "a") as file:
        file["s/again"] = file["s"]
        file["K"][0, 0] = file["K"].ref
    assert table(tmp_path / "p.mat") == table(PLANT)


def test_octaves_text_is_known_by_its_first_line(tmp_path):
    (tmp_path / "p.txt").write_text(f"# Created by Octave 7\n{LAG}")
    assert table(tmp_path / "p.txt") == table({"num": 2, "den": [1, 0.1]})
