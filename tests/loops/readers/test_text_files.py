"""Matrices in Matrix Market, CSV and text files, and the ways of naming them."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import run_higs
from scipy import io, sparse

import higs
from higs.basics.errors import InputError
from higs.loops.readers import plant_sources, protected_files, values
from higs.loops.readers.formats.text import cells, file_groups

K = [["2.1", -1, 0], [-1, 2, "-0.5"], [0, "-0.5", "0.5"]]
LOWER = "1 1 2.1\n2 1 -1\n2 2 2\n3 2 -.5\n3 3 .5\n"
MARKET = "%%MatrixMarket matrix "
SPRINGS = {"M.csv": "2,0\n0,1", "K.txt": "300 -100\n-100 100", "D.csv": "0.6;-0.2\n-0.2;0.2"}
PLANT = {"M": [[2, 0], [0, 1]], "K": [[300, -100], [-100, 100]], "D": [["0.6", "-0.2"], ["-0.2", "0.2"]]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def read(**texts):
    """The matrices of a table that names a file for each."""
    write({f"{name}.txt": text for name, text in texts.items()})
    table = file_groups.with_named_files_read({name: f"{name}.txt" for name in texts}, Path())
    return [values.matrix(value, name).tolist() for name, value in table.items()]


def exact(*matrices):
    return [values.matrix(M, "It").tolist() for M in matrices]


def load(source=None, **options):
    return higs.load_plant(source, sample=0.01, **{"inputs": 1} | options)


@pytest.mark.parametrize(
    "text",
    [
        MARKET + "coordinate real symmetric\n% comment\n\n3 3 5\n" + LOWER,
        "\ufeff%MatrixMarket MATRIX Coordinate Double General\r\n3 3 7\r\n1 2 -1D0\r\n2 3 -.5\r\n" + LOWER,
        MARKET + "array real symmetric\n3 3\n2.1\n-1\n0\n2\n-.5\n.5",
        "2.1,-1,0\n-1,2,-0.5\n0,-0.5,0.5\n,,\n",
        "sep=;\nx;y;z\n2,1;-1;0;\n-1;2;-0,5;\n0;-0,5;0,5;\n",
        '"2.1", "-1", "0"\n-1, 2, -1/2\n0, -0.5, 0.5',
        "Stiffness, in N/m\n# by hand\n 2.1D+00\t-1.0d0  0\n-0.1+001 2 -5.D-1\n! more\n0 -.5 .5",
        "2.1 -1 0;\n-1 2 -.5;\n0 -.5 .5;",
        ",0,1,2\n0,2.1,-1,0\n1,-1,2,-.5\n2,0,-.5,.5",
        "0,1,2\n2.1,-1,0\n-1,2,-.5\n0,-.5,.5",
        "1,2,3\n2.1,-1,0\n-1,2,-.5\n0,-.5,.5",
        "dof,a,b,c\nx1,2.1,-1,0\nx2,-1,2,-.5\nx3,0,-.5,.5",
        LOWER,
        "value,row,column\n2.1,1,1\n-1,2,1\n2,2,2\n-.5,3,2\n.5,3,3",
        ",a,b,c\n7,2.1,-1,0\n8,-1,2,-.5\n9,0,-.5,.5",
        LOWER + "1 2 -1\n2.0e+00 3.0e+00 -.5\n3 3 0",
        "row,col,value\n0,0,2.1\n0,1,-1\n1,1,2\n1,2,-.5\n2,2,.5",
        ",row,col,data\n0,0,0,2.1\n1,0,1,-1\n2,1,1,2\n3,1,2,-.5\n4,2,2,.5",
    ],
)
def test_every_layout_gives_the_same_exact_matrix(text):
    assert read(K=text) == exact(K)


@pytest.mark.parametrize("kind", [np.array, sparse.coo_array])
@pytest.mark.parametrize("M", [[[1, 2, 0], [3, 0, 4]], [[1, 2], [2, 3]], [[0, 2, -3], [-2, 0, 4], [3, -4, 0]]])
def test_what_scipy_writes_is_read(kind, M):
    io.mmwrite("written.mtx", kind(M))
    assert read(B=Path("written.mtx").read_text()) == [M]


@pytest.mark.parametrize(
    ("texts", "matrices"),
    [
        ({"M": "2 0 0\n0 1 0\n0 0 1"}, [np.diag([2, 1, 1])]),
        ({"M": "4 1 1\n1 4 1\n1 1 4"}, [np.eye(3) * 3 + 1]),
        ({"M": "1 1 5\n2 2 6\n3 3 7"}, [np.diag([5, 6, 7])]),
        ({"M": "1 1 1\n1 1 1\n1 1 1"}, [np.ones((3, 3))]),
        ({"M": "1 1 5"}, [5]),
        ({"M": "5"}, [5]),
        ({"M": "1 1 0"}, [0]),
        ({"M": "1 1 5\n1 2 1\n2 2 7"}, [[[5, 1], [1, 7]]]),
        ({"M": "1 1 5\n1 2 1\n2 1 2\n2 2 7"}, [[[5, 1], [2, 7]]]),
        ({"M": "1 1 5\n1 2 1\n3 3 7"}, [[[1, 1, 5], [1, 2, 1], [3, 3, 7]]]),
        ({"M": "1 1 5\n2 1 1\n3 3 7"}, [[[1, 1, 5], [2, 1, 1], [3, 3, 7]]]),
        ({"M": MARKET + "array real hermitian\n1 1\n5"}, [5]),
        ({"P": "i j v\n1 2 5"}, [[[0, 5], [0, 0]]]),
        ({"P": "i j v\n2 1 5"}, [[[0, 0], [5, 0]]]),
        ({"B": "1 1 5\n-1 1 6"}, [[[1, 1, 5], [-1, 1, 6]]]),
        ({"B": "1 2\n3 4", "C": "1 1 0"}, [[[1, 2], [3, 4]], [[1, 1, 0]]]),
        ({"K": "5 0\n0 6", "B": "1\n2\n3", "D": "1 1 7"}, [np.diag([5, 6]), [1, 2, 3], np.diag([7, 0])]),
        ({"K": "1 1 5", "D": "2 2 7"}, [5, np.diag([0, 7])]),
        ({"K": "5 0\n0 6", "D": "0 0 7"}, [np.diag([5, 6]), np.diag([7, 0])]),
        ({"K": "5", "D": "0 0 7\n1 1 7"}, [5, np.diag([7, 7])]),
        ({"K": "0 0 5", "M": "0 0 5\n1 1 6"}, [np.diag([5, 0]), np.diag([5, 6])]),
        ({"K": "0 0 5\n1 1 6", "E": "i j v\n0 1 7"}, [np.diag([5, 6]), [[0, 7], [7, 0]]]),
        ({"A": "0 1 0\n0 0 1\n1 2 3"}, [[[0, 1, 0], [0, 0, 1], [1, 2, 3]]]),
        ({"A": "dense\n1 1 5\n1 2 6\n2 2 7"}, [[[1, 1, 5], [1, 2, 6], [2, 2, 7]]]),
        ({"A": "i j v\n1 1 5\n1 2 6\n2 2 7"}, [[[5, 6], [0, 7]]]),
        ({"B": "1 2\n3 4\n5 6"}, [[[1, 2], [3, 4], [5, 6]]]),
        ({"C": "1 0 0"}, [[[1, 0, 0]]]),
        ({"modes": "1 0 5\n2 0 6"}, [[[1, 0, 5], [2, 0, 6]]]),
        ({"K": LOWER, "M": "1 1 5\n2 2 6", "D": "2 2 1"}, [K, np.diag([5, 6, 0]), np.diag([0, 1, 0])]),
        ({"K": "0 0 5\n1 1 6", "E": "1 1 7"}, [np.diag([5, 6]), np.diag([0, 7])]),
        ({"K": "5 0\n0 6", "C": "1 1 7\n2 1 -1\n2 2 8"}, [np.diag([5, 6]), [[7, -1], [-1, 8]]]),
        ({"C": "1 0 0\n0 1 0"}, [[[1, 0, 0], [0, 1, 0]]]),
        ({"C": "1 1 7\n2 2 8\n3 3 9"}, [np.diag([7, 8, 9])]),
        ({"C": "-1 0 1"}, [[[-1, 0, 1]]]),
        ({"K": LOWER, "B": "i j v\n2 1 7", "C": "i j v\n1 2 8"}, [K, [0, 7, 0], [[0, 8, 0]]]),
        ({"A": "5 0\n0 6", "D": "i j v\n1 1 7", "E": "i j v\n1 2 8"}, [np.diag([5, 6]), 7, [[0, 8], [0, 0]]]),
    ],
)
def test_three_columns_are_dense_or_triplets_as_only_one_can_be(texts, matrices):
    assert read(**texts) == exact(*matrices)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"K": "1 1 2\n1 2 2\n2 2 5"}, "could be a dense matrix, or a row"),
        ({"A": "1 1 5\n1 2 6\n2 2 7"}, "could be a dense matrix"),
        ({"B": "1 1 5\n2 1 6"}, "could be a dense matrix"),
        ({"K": "0 1 2\n0 0 5\n1 1 6\n2 2 7"}, "could be a dense matrix"),
        ({"Cd": "0 0 1", "B": "1"}, "could be a dense matrix"),
        ({"C": "0 0 1"}, "could be a dense matrix"),
        ({"C": "i j v\n1 1 7\n2 2 7"}, "the damping or the output"),
        ({"K": "3 3 5\n" + LOWER}, "twice. Remove its first line"),
        ({"M": "2 2 1\n1 1 5"}, "could be an entry, or its size"),
        ({"M": "4 4 5\n" + LOWER}, "could be an entry, or its size"),
        ({"K": LOWER + "2 2 1"}, r"entry \(2, 2\) twice. Add them"),
        ({"K": "1 1 1\n2 2 1\n2 2 0\n3 3 1"}, "twice"),
        ({"K": "1.5 1 1\n2 2 1"}, "no square matrix"),
        ({"K": "1 -1 1\n2 2 1"}, "no square matrix"),
        ({"K": "0 0 1\n1 1 1", "M": "1 1 5\n2 2 5"}, "from 1, and another file from 0"),
        ({"K": "0 0 1\n1 1 1", "B": "i j v\n2 1 5"}, "another file from 0"),
        ({"K": "0 0 1\n1 1 1", "Cp": "i j v\n1 2 5"}, "another file from 0"),
        ({"C": "i j v\n1 1 7\n1 2 7\n1 3 7"}, "the damping or the output"),
        ({"K": "1 2\n3,4"}, "has 1 entries"),
        ({"K": '"1,5",2\n3,4'}, "is '1,5'"),
        ({"K": "1 1201 1"}, "beyond the limit"),
        ({"K": "1 " * 1300}, "beyond the limit"),
        ({"B": "1\n" * 1201}, "1201 rows, beyond the limit"),
        ({"K": "1 2\n\n3"}, "Line 3 of K.txt has 1 entries, but the lines before it have 2"),
        ({"K": "1,,2\n3,4,5\n6,7,8"}, r"K\[1, 2\] is ''"),
        ({"K": ",2,0\n2,4,5\n0,5,6"}, r"K\[1, 1\] is ''"),
        ({"K": "NA,2\n2,4"}, "is 'NA'"),
        ({"B": "1\n#DIV/0!\n2"}, "is '#DIV/0!'"),
        ({"K": "1 2\n3 x"}, r"K\[2, 2\] is 'x'"),
        ({"K": "1 nan\n3 4"}, "finite"),
        ({"K": "1.000,5;2\n3;4"}, "both points and commas"),
        ({"K": "only words"}, "no rows of real numbers"),
        ({"K": "12\0\0\0"}, "not a text file"),
        ({"K": MARKET + "coordinate real"}, "must begin with"),
        ({"K": MARKET + "packed real general"}, "must begin with"),
        ({"K": MARKET + "array real upper"}, "must begin with"),
        ({"K": "%%MatrixMarket vector array real general"}, "must begin with"),
        ({"K": MARKET + "coordinate complex general"}, "is a complex matrix"),
        ({"K": MARKET + "coordinate pattern general"}, "is a pattern matrix"),
        ({"K": MARKET + "coordinate real general"}, "no line that gives its size"),
        ({"K": MARKET + "array real general\n2 x"}, "no line that gives its size"),
        ({"K": MARKET + "array real general\n1 1201"}, "1×1201, beyond the limit"),
        ({"K": MARKET + "array real symmetric\n1 2"}, "symmetric, but it is 1×2"),
        ({"K": MARKET + "array real general\n1 1\n1\n2"}, "Line 4 of K.txt is too much"),
        ({"K": MARKET + "array real general\n1 2\n1 2"}, "Line 3 of K.txt is too much"),
        ({"K": MARKET + "coordinate real general\n3 3 6\n" + LOWER}, "1 entries fewer"),
        ({"K": MARKET + "coordinate real general\n3 3 4\n" + LOWER}, "1 entries more"),
        ({"K": MARKET + "coordinate real symmetric\n3 3 6\n" + LOWER + "1 2 -1"}, r"entry \(1, 2\), which it has"),
        ({"K": MARKET + "coordinate real skew-symmetric\n1 1 1\n1 1 1"}, r"entry \(1, 1\)"),
        ({"K": MARKET + "coordinate real general\n1 1 1\n1 1 1 0"}, "a row, a column and a value"),
        ({"K": MARKET + "coordinate real general\n1 1 1\n1 x 1"}, "a row, a column and a value"),
        *(({"K": f"{MARKET}coordinate real general\n1 1 1\n{at} 1"}, "outside") for at in ("0 1", "1 0", "2 1", "1 2")),
    ],
)
def test_a_doubtful_or_broken_file_is_refused(texts, message):
    with pytest.raises(InputError, match=message):
        read(**texts)


def test_a_note_says_how_each_file_was_read():
    write({"m.csv": "1,0,0\n0,1,0\n0,0,1", "k.dat": LOWER})
    assert load(mass="m.csv", stiffness=Path("k.dat")).notes[:2] == (
        "Read m.csv as a dense matrix, 3×3.",
        "Read k.dat as row, column and value for one triangle of a symmetric matrix, counted from 1, 3×3.",
    )


@pytest.mark.parametrize(
    "names",
    [
        "M.csv K.txt D.csv",
        "mass.dat Stiffness_Matrix.TSV damping.mtx",
        "my_beam_m.txt my_beam_k.txt my_beam_c.txt",
        "beam.M beam.K beam.E",
        "M.csv K.csv C_damp.csv",
    ],
)
def test_a_folder_holds_a_model(names):
    write({f"model/{name}": text for name, text in zip(names.split(), SPRINGS.values(), strict=True)})
    write({"model/nodes.txt": "words", "model/output.txt": "words", "model/.K.txt": "", "model/K.png": ""})
    Path("model/B.csv").mkdir()
    plant = load("model")
    assert plant.matrices == load(PLANT).matrices
    assert all(name in " ".join(plant.remarks) for name in ("B.csv", "K.png", "nodes.txt", "output.txt"))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("D.csv K.csv K.txt", "K.csv and K.txt"),
        ("K.csv stiffness.txt", "K.csv and stiffness.txt"),
        ("a_K.csv b_M.csv", "a_K.csv and b_M.csv"),
        ("notes.txt", "is a folder, with no matrices"),
        ("K.csv", "there is K, but M is missing"),
    ],
)
def test_a_folder_with_no_single_model_is_refused(names, message):
    write({f"model/{name}": "1" for name in names.split()})
    with pytest.raises(InputError, match=message):
        load("model")


def test_every_way_of_naming_the_files_gives_one_plant():
    write({f"model/{name}": text for name, text in SPRINGS.items()})
    write({"model/p.toml": 'output = "log.csv"\nlog = "log.csv"\n[beam]\nmass = "M.csv"\nK = "K.txt"\nD = "D.csv"'})
    write({"model/p.json": '{"M": "M.csv", "K": "K.txt"}'})
    M, K, D = (f"model/{name}" for name in SPRINGS)
    for plant in (
        load("model/p.toml"),
        load("model/p.json", damping=D),
        load({"M": M, "K": Path(K), "D": D}),
        load({"K": K}, mass=PLANT["M"], damping=D),
        load(mass=M, stiffness=K, damping=PLANT["D"]),
    ):
        assert plant.matrices == load(PLANT).matrices
    assert plant_sources.paths(plant_sources.open_source("model/p.toml")) == list(map(Path, ("model/p.toml", M, K, D)))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (None, {"mass": 1}, "both --mass and --stiffness"),
        (PLANT, {"mass": 1}, "its own mass, M. Leave out --mass"),
        (PLANT, {"damping": PLANT["D"]}, "its own damping, D"),
        ({"M": 1, "K": 1, "C": 2}, {"damping": 1}, "its own damping, C"),
        ({"M": 1, "K": 1, "rayleigh": [1, 1]}, {"damping": 1}, "its own damping, rayleigh"),
        ({"M": 1, "K": 1}, {"damping": "0.02"}, "--damping takes a file"),
        ({"beam": PLANT}, {"damping": 1}, "at the top of a file"),
        ({"A": 1, "B": 1, "C": 1}, {"damping": 1}, "go with M and K"),
        ((1, [1, 1]), {"damping": 1}, "and to nothing else"),
        ({"blocks": {}}, {"damping": 1}, "and to nothing else"),
        ({"M": "a\0.mtx", "K": 1}, {}, "not a number"),
        ({"M": "absent.mtx", "K": 1}, {}, "Cannot read absent.mtx"),
    ],
)
def test_options_never_replace_a_matrix_or_go_unused(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Mode,Frequency (Hz),Damping (%),Residue\n1,10,1,100\n2,30,2,200",
        "#,f,zeta,gain\n1,10,0.01,100\n2,30,0.02,200",
        "mode;f;zeta;gain\nbending;10;0,01;100\ntorsion;30;0,02;200",
        "f,zeta,gain,kind\n10,.01,100,bending\n30,.02,200,torsion",
        "gain,kind,zeta,by,f,test,run\n100,a,.01,b,10,c,d\n# aside\n200,a,.02,b,30,c,d",
        "beam test 1 of 2\nf zeta gain\n10 .01 100\n30 .02 200",
        "gain  freq [Hz]  zeta\n100 10 .01\n200 30 .02",
        "natural frequency in Hz\tdamping ratio\tgain\n10\t.01\t100\n30\t.02\t200",
        "# f xi kappa\n10 .01 100\n30 .02 200",
    ],
)
def test_a_table_of_modes(text):
    write({"modes.csv": text})
    wanted = load({"modes": [[10, "0.01", 100], [30, "0.02", 200]]}).matrices
    assert load("modes.csv").matrices == load({"modes": "modes.csv"}).matrices == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("freq,real,imag\n" + "1,2,3\n" * 2000, "measured frequency response"),
        ("f,f,gain\n1,2,3", "same name"),
        (MARKET + "array real general\n1 1\n1", "--mass and --stiffness"),
    ],
    ids=["response", "names", "matrix"],
)
def test_a_table_that_is_no_plant(text, message):
    write({"table.csv": text})
    with pytest.raises(InputError, match=message):
        load("table.csv")


LOOP = """sample = 0.01
[blocks.u]
kh = 100
wh = 10
input = "y"
[blocks.y]
input = "u"
inputs = 1
"""
BLOCKS = {"inline.toml": LOOP + 'M = "M.csv"\nK = "K.txt"\nrayleigh = [0, 0.002]', "file.toml": LOOP + 'file = "."'}


@pytest.mark.parametrize("name", BLOCKS)
def test_the_certificate_of_a_loop_needs_no_other_file(name):
    write({f"model/{name}": text for name, text in (SPRINGS | BLOCKS).items()})
    higs.certify(f"model/{name}").save("c.json")
    Path("model").rename("gone")
    assert higs.recheck("c.json").ok


def test_a_certificate_never_opens_a_file():
    write(SPRINGS | BLOCKS)
    record = json.loads(higs.certify("inline.toml").certificate_text())
    record["diagram"]["blocks"]["y"]["M"] = "M.csv"
    write({"c.json": json.dumps(record)})
    with pytest.raises(InputError, match="csv', which is not a number"):
        higs.recheck("c.json")


OPTIONS = "--sample 0.01 --input 1"


def test_the_command_line(tmp_path):
    write(SPRINGS)
    command = f"certify --mass M.csv --stiffness K.txt --rayleigh 0,0.002 {OPTIONS} --kh 100 --wh 10 --json"
    record = run_higs(*command.split(), cwd=tmp_path).json
    assert (record["verdict"], record["dc_gain"]) == ("stable", 0.005)


@pytest.mark.parametrize(
    "command",
    [
        f"simulate --mass M.csv --stiffness K.txt {OPTIONS} --kh 1 --wh 1 --csv M.csv",
        f"tune . {OPTIONS} --certificate M.csv",
        "certify inline.toml --certificate M.csv",
        "simulate file.toml --csv M.csv",
    ],
)
def test_an_output_never_replaces_a_matrix(command, tmp_path):
    mass = f"<!-- With this first line, only its use shows that it is a matrix. -->\n{SPRINGS['M.csv']}"
    write(SPRINGS | BLOCKS | {"M.csv": mass})
    run = run_higs(*command.split(), cwd=tmp_path)
    assert run.status == 2 and "already in use" in run.err and Path("M.csv").read_text() == mass


def test_a_matrix_market_file_is_kept_even_if_it_is_not_in_use():
    write({"K.out": MARKET, "K.mtx": "1", "m.json": '{"omega": 1, "zeta": 0}'})
    assert {protected_files.kind(Path(name)) for name in ("K.out", "K.mtx", "m.json")} == {protected_files.PLANT}


@pytest.mark.parametrize(
    ("largest", "beyond", "message"),
    [
        (",a,b\nx,1,2\ny,3,4", "1,2,3,4", "is beyond the limit"),
        ("1 2\n3 4", "1 0\n3 4\n5 6", "3 rows"),
        ("2 2 1", "3 1 1", "an entry at"),
        (MARKET + "array real general\n2 1\n1\n2", MARKET + "array real general\n3 1", "3×1, beyond"),
        ("1" + "\n" * (4 + cells.TITLES), "1" + "\n" * (5 + cells.TITLES), "too many lines"),
    ],
    ids=range(5),
)
def test_the_limits(monkeypatch, largest, beyond, message):
    monkeypatch.setattr(values, "MAX_STATES", 2)
    assert read(K=largest)
    with pytest.raises(InputError, match=message):
        read(K=beyond)


def test_a_quoted_cell_of_any_length_is_refused_calmly():
    with pytest.raises(InputError, match="digits"):
        read(K='1,"' + "1" * 200_000 + '"')


def test_triplets_are_placed_once_and_beside_anything():
    write({"M.txt": "1 1 5"})
    table = file_groups.with_named_files_read({"M": "M.txt", "K": [[1, 0], [0, 1]], "stiffness": "stiff"}, Path())
    assert load(table, damping=[[1, 0], [0, 0]]).matrices["M"].tolist() == [[5]]
    assert load({"K": 1, "B": 1, "omega": 1, "zeta": 0, "gain": 1}, mass=2).form == "second order"


def test_save_keeps_a_matrix_and_a_table_of_modes():
    kept = {"beam_K.csv": "3;-1\n-1;1", "mass.txt": "1 0\n0 1", "fit.csv": "f,zeta,gain\n1,0.1,1"}
    write(kept | {"run.csv": "1,2", "K.txt": "notes 1", "M.txt": "1"})
    result = higs.certify(PLANT | {"B": [1, 0]}, sample=0.01, kh=100, wh=10)
    for name, text in kept.items():
        with pytest.raises(InputError, match="looks like a matrix"):
            result.save(name)
        assert Path(name).read_text() == text
    assert {protected_files.kind(Path(name)) for name in ("run.csv", "K.txt", "M.txt")} == {None}


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("2,50\t0,00\n0,00\t1,25", "2.5"),
        ("2 0\n0 1,25", "2"),
        ("2,500;0,000\n0,000;1,250", "2.5"),
        ("2.500;0.000\n0.000;1.250", "2.5"),
        ("2.500 0\n0 1.250", "2.5"),
        ("2.5, 0\n0, 1.25", "2.5"),
        ("DOF,1,2\nu,2,0\nv,0,1.25", "2"),
        ("DOF,1,2\n1,2,0\n2,0,1.25", "2"),
        ("node 1,2,0\nnode 2,0,1.25", "2"),
        ("no. 1;2,5;0\nno. 2;0;1,25", "2.5"),
        ("Date: 2024-01-01\n2 0\n0 1.25", "2"),
        ("u: 2 0\nv: 0 1.25", "2"),
    ],
)
def test_decimal_marks_and_labels(text, first):
    assert read(M=text) == [values.matrix([[first, 0], [0, "1.25"]], "M").tolist()]


def test_a_labelled_row_is_no_heading():
    assert read(B="u: 1\nv: 2", C="y,0,1\nz,1,0\nw,1,1") == [[[1], [2]], [[0, 1], [1, 0], [1, 1]]]


NODES = "1,1, 1,1, 2.0\n2,1, 1,1, -1.0\n2,1, 2,1, 2.0\n3,1, 2,1, -1.0\n3,1, 3,1, 1.0"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("30.000;-10.000\n-10.000;500", "decimals or thousands"),
        ("30,000\t-10,000\n-10,000\t1,000,000", "decimals or thousands"),
        ("30,000;0\n0;500", "decimals or thousands"),
        (NODES + "\n1,1, 1,1, 2.0", "node 1, dof 1 twice"),
        ("1 1 2\n1 1 3\n2 2 1\n2 1 1", "Add them up"),
    ],
)
def test_what_a_spreadsheet_or_a_solver_leaves_unclear(text, cause):
    with pytest.raises(InputError, match=cause):
        read(K=text)


def test_five_columns_that_are_no_nodes():
    for name, text in [("K", f"dense\n{NODES}"), ("A", NODES), ("K", "1 2 3 4 5\n" * 5), ("K", "0 0 0 0 1\n" * 5)]:
        assert len(read(**{name: text})[0]) == 5


@pytest.mark.parametrize(
    "text",
    [
        "Frequency,Damping,Gain\nHz,%,-\n10,0.5,2",
        "Frequency\tDamping\tGain\n[Hz]\t[%]\t[-]\n10\t0,5\t2",
        "f,Damping,Gain\n-,%,-\n10,0.5,2",
        "Frequency,zeta,Gain\nHz,,-\n10,0.005,2",
        "freq_hz,zeta_pct,gain\nHz,%,-\n10,0.5,2",
        "freq,zeta,gain\nkHz,-,-\n0.01,0.005,2",
        "a,b,c\nf,zeta,gain\n10,0.005,2",
        "Freq. (Hz),Damp. (%),Gain\n10,0.5%,2",
        "f,zeta,gain\n10,0.5%,2",
        "f,Damping (% critical),gain\n10,0.5,2",
        "f,Damping ratio (1),gain\n10,0.005,2",
        "fn,dr,gain\n10,0.005,2",
    ],
)
def test_the_units_of_a_table_of_modes(text):
    write({"modes.csv": text})
    plant = higs.load_plant("modes.csv", sample=0.01)
    assert plant.matrices["modes"] == values.matrix([[10, "0.005", 2]], "modes") and not plant.warnings


def test_a_folder_of_abaqus_exports():
    write(
        {
            "job/Job-1_MASS2.mtx": "1 1 2\n2 2 1",
            "job/Job-1_STIF2.mtx": SPRINGS["K.txt"],
            "job/Job-1_DMPV2.mtx": SPRINGS["D.csv"],
        }
    )
    assert (
        higs.load_plant("job", sample=0.01, inputs=1).matrices == higs.load_plant(PLANT, sample=0.01, inputs=1).matrices
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("name", "warned"), [("D.npy", True), ("Ts.txt", True), ("D.png", False), ("V.npy", False)])
def test_a_part_in_a_file_that_is_not_read(name, warned):
    write({"job/M.txt": "1", "job/K.txt": "1", f"job/{name}": "1"})
    plant = higs.load_plant("job", sample=0.01, inputs=1)
    assert len(plant.warnings) == warned and plant.notes[warned].count(name) == 1


def test_a_folder_with_no_model_lists_its_files():
    write({"job/MAA.txt": "1", "job/KAA.txt": "1"})
    with pytest.raises(InputError, match=r"It has KAA\.txt, MAA\.txt"):
        higs.load_plant("job", sample=0.01)


def test_what_is_no_title_and_no_list_of_nodes():
    assert read(B="u: 1/2 1\nv: 1 1") == [values.matrix([["1/2", 1], [1, 1]], "B").tolist()]
    assert len(read(K="1 1 1 1\n" * 4)[0]) == 4
    assert len(read(K="1 0 1 0 1\n" * 5)[0]) == 5


def test_units_with_no_names_and_percent_in_only_some_cells():
    assert cells.grid("Hz,%,-\n1,2,3", Path()).header == ["Hz", "%", "-"]
    write({"modes.csv": "f,zeta,gain\n1,2%,1\n2,0.25,1"})
    with pytest.raises(InputError, match="'2%', which is not a number"):
        higs.load_plant("modes.csv", sample=0.01)


def test_an_empty_folder_lists_nothing():
    with pytest.raises(InputError, match=r"K\.csv\. Give"):
        higs.load_plant(".", sample=0.01)


def test_a_file_of_another_kind_or_none():
    write({"p.xlsx": "f,zeta,gain\n1,0,1"})
    for name, cause in [("p.xlsx", "not a kind of plant file that"), ("absent.xlsx", "Cannot read|no file|No such")]:
        with pytest.raises(InputError, match=cause):
            higs.load_plant(name, sample=0.01)


def test_the_files_that_a_source_was_read_from():
    write(SPRINGS | {"p.json": '{"B": [1, 0]}'})
    assert (
        plant_sources.paths(plant_sources.open_source({"M": "M.csv"})) == [Path("M.csv")]
        and plant_sources.paths((1, 1, 1)) == []
    )
    both = plant_sources.open_with_parts("p.json", mass="M.csv", stiffness="K.txt")
    assert plant_sources.paths(both) == [Path("p.json"), Path("M.csv"), Path("K.txt")]


def test_a_first_row_that_only_looks_like_a_numbering():
    assert read(A="dense\n5,1,2\n0,1,0\n0,0,1") == [[[5, 1, 2], [0, 1, 0], [0, 0, 1]]]


def test_a_row_of_units_that_contradicts_the_names():
    write({"modes.csv": "freq_hz,zeta,gain\nkHz,-,-\n1,0.1,1"})
    with pytest.raises(InputError, match=r"freq_hz \(kHz\)"):
        higs.load_plant("modes.csv", sample=0.01)
