"""A random model reads back the same, in every format and under every spelling.

The writers here use only NumPy, SciPy, mat-io and python-control. Every number is a multiple of 1/16, and so is exact
both as a double and as a decimal.
"""

import json
import random
from fractions import Fraction
from pathlib import Path

import control
import numpy as np
import pytest
from scipy import io, signal, sparse

import higs
from higs.loops import balls
from tests.loops.readers import matlab_files

SEEDS = range(4)
SPELLINGS = {
    "state space": [{}, {"A": "a", "B": "b", "C": "c"}, {"B": "Bu", "C": "Cy"}, {"B": "Bin", "C": "Cout"}],
    "second order": [
        {},
        {"M": "m", "K": "k", "D": "d", "B": "b", "C": "c"},
        {"M": "mass", "K": "stiffness", "D": "damping", "B": "force", "C": "Cy"},
        {"D": "E", "B": "Bu", "C": "Cp"},
    ],
    "transfer function": [{}, {"num": "NUM", "den": "Den"}],
    "modal": [{}, {"freq_hz": "f", "damping": "zeta", "gain": "residue"}, {"freq_hz": "fn", "damping": "xi"}],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drawn(rng, *shape, low=-40):
    """No entry is zero, so that no matrix is a triangle or a selection, which have second readings."""
    return np.array([rng.choice([k for k in range(low, 41) if k]) for _ in range(np.prod(shape))]).reshape(shape) / 16


def random_model(form, rng):
    n, channels = rng.choice([4, 6, 7]), rng.choice([1, 2])
    if form == "transfer function":
        return {"num": drawn(rng, rng.randint(2, n)), "den": drawn(rng, n + 1)}
    if form == "modal":
        return {"freq_hz": drawn(rng, n, low=1), "damping": drawn(rng, n, low=1) / 4, "gain": drawn(rng, n)}
    ports = {"B": drawn(rng, n, channels), "C": drawn(rng, channels, n)}
    if form == "state space":
        return {"A": drawn(rng, n, n)} | ports
    halves = {name: np.triu(drawn(rng, n, n), 1) for name in "MKD"}
    return {name: half + half.T + 20 * np.eye(n) for name, half in halves.items()} | ports


def expected(form, model):
    if form == "modal":
        return {"modes": np.transpose(list(model.values())).tolist()}
    return {name: value.reshape(len(value), -1).tolist() for name, value in model.items()}


def require_same(source, form, model):
    plant = higs.load_plant(source, sample=0.01)
    read = {name: [list(map(balls.fraction, row)) for row in M.tolist()] for name, M in plant.matrices.items()}
    assert (plant.form, read, plant.warnings) == (form, expected(form, model), ())


def written(name, text, rng):
    """With the line ends and the encoding of one editor or another."""
    ending, encoding = rng.choice(["\n", "\r\n"]), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    Path(name).write_bytes(text.replace("\n", ending).encode(encoding))
    return name


def as_json(table, rng):
    spell = rng.choice([float, lambda x: str(Fraction(x))])
    lists = {name: np.frompyfunc(spell, 1, 1)(value).tolist() for name, value in table.items()}
    return written("plant.json", json.dumps(rng.choice([lists, {"plant": lists}])), rng)


def as_toml(table, rng):
    lines = [f"{name} = {value.tolist()}" for name, value in table.items()]
    return written("plant.toml", "\n".join([rng.choice(["", "[plant]"]), *lines]), rng)


def as_npz(table, rng):
    rng.choice([np.savez, np.savez_compressed])("plant.npz", **table)
    return "plant.npz"


def as_level_4(table, _):
    io.savemat("plant.mat", table, format="4")
    return "plant.mat"


def as_level_5(table, rng):
    table = {name: rng.choice([np.asarray, sparse.csc_array])(np.atleast_2d(value)) for name, value in table.items()}
    io.savemat("plant.mat", rng.choice([table, {"plant": table}]), do_compression=rng.random() < 0.5)
    return "plant.mat"


def as_hdf5(table, _):
    return matlab_files.save("plant.mat", "v7.3", **{name: np.atleast_2d(value) for name, value in table.items()})


def as_octave_text(table, _):
    lines = ["# Created by Octave"]
    for name, value in table.items():
        rows = np.atleast_2d(value)
        lines += [f"# name: {name}", "# type: matrix", f"# rows: {len(rows)}", f"# columns: {rows.shape[1]}"]
        lines += [" ".join(map(str, row)) for row in rows.tolist()]
    Path("plant.txt").write_text("\n".join(lines) + "\n")
    return "plant.txt"


def as_dict(table, _):
    return table


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", SPELLINGS)
def test_every_container(form, seed):
    rng = random.Random(f"{form} {seed}")
    model, spelling = random_model(form, rng), SPELLINGS[form][seed % len(SPELLINGS[form])]
    table = {spelling.get(name, name): value for name, value in model.items()}
    for write in (as_dict, as_json, as_toml, as_npz, as_level_4, as_level_5, as_hdf5, as_octave_text):
        require_same(write(table, rng), form, model)


def delimited(rows, rng, header=None):
    """As a spreadsheet, MATLAB or a Fortran program would write them."""
    separator, spell = rng.choice(
        [
            (",", str),
            ("\t", str),
            (";", lambda x: f"{x:.6f}".replace(".", ",")),
            ("  ", lambda x: f"{x:.10E}".replace("E", "D")),
        ]
    )
    if len(rows[0]) == 1:  # A decimal comma could then be a separator.
        spell = str
    lines = [separator.join(map(spell, row)) for row in rows]
    if header:
        lines.insert(0, separator.join(header))
    return "\n".join([*rng.choice([[], ["# exported on a Monday"]]), *lines]) + "\n"


def as_dense(name, M, rng):
    written(f"{name}.csv", delimited(M.tolist(), rng), rng)


def as_labelled(name, M, rng):
    lines = [",".join(["", *(f"c{j}" for j in range(M.shape[1]))])]
    lines += [",".join([f"r{i}", *map(str, row)]) for i, row in enumerate(M.tolist())]
    written(f"{name}.csv", "\n".join(lines), rng)


def as_matrix_market(name, M, rng):
    io.mmwrite(f"{name}.mtx", rng.choice([np.asarray, sparse.coo_array])(M))


def as_triplets(name, M, rng):
    lines = [f"{i + 1},{j + 1},{value}" for (i, j), value in np.ndenumerate(M)]
    rng.shuffle(lines)
    written(f"{name}.txt", "\n".join(["row,column,value", *lines]), rng)


def as_abaqus(name, M, rng):
    if name[-1] not in "MKD":
        return as_dense(name, M, rng)
    lines = [f"{i // 2 + 1},{i % 2 + 1},{j // 2 + 1},{j % 2 + 1}, {x}" for (i, j), x in np.ndenumerate(M) if i >= j]
    return written(f"{name}.mtx", "\n".join(lines), rng)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", ["state space", "second order"])
def test_every_folder_of_matrices(form, seed):
    rng = random.Random(f"{form} {seed}")
    model = random_model(form, rng)
    for write in (as_dense, as_labelled, as_matrix_market, as_triplets, as_abaqus):
        Path(write.__name__).mkdir()
        for name, M in model.items():
            write(f"{write.__name__}/{'beam_' * (seed % 2)}{name}", M, rng)
        require_same(write.__name__, form, model)


@pytest.mark.parametrize("seed", range(16))
def test_every_table_of_modes(seed):
    rng = random.Random(seed)
    model = random_model("modal", rng)
    headings = {
        "freq_hz": rng.choice([("freq_hz", 1), ("f", 1), ("Frequency(Hz)", 1)]),
        "damping": rng.choice([("damping", 1), ("zeta", 1), ("zeta_pct", 100), ("Damping(%)", 100)]),
        "gain": rng.choice([("gain", 1), ("residue", 1), ("kappa", 1)]),
    }
    columns = [(heading, model[name] * factor) for name, (heading, factor) in headings.items()]
    columns += rng.choice([[], [("Mode", np.arange(1.0, len(model["gain"]) + 1))]])
    rng.shuffle(columns)
    header, numbers = zip(*columns, strict=True)
    require_same(written("modes.csv", delimited(np.transpose(numbers).tolist(), rng, header), rng), "modal", model)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_kind_of_system(seed):
    rng, version = random.Random(seed), matlab_files.VERSIONS[seed % 2]
    model = random_model("state space", rng)
    parts = (*model.values(), np.zeros((len(model["C"]), len(model["C"]))))
    saved = matlab_files.save("ss.mat", version, G=matlab_files.ss(*parts))
    for system in (parts[:3], parts, control.ss(*parts), signal.StateSpace(*parts), saved):
        require_same(system, "state space", model)
    model = random_model("transfer function", rng)
    parts = tuple(model.values())
    saved = matlab_files.save("tf.mat", version, G=matlab_files.tf(*parts))
    for system in (parts, control.tf(*parts), saved):
        require_same(system, "transfer function", model)
