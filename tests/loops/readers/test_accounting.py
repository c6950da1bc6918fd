"""Every cell, line and variable of a file is used, or named in a note, or refused by its cause."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import hb_write, savemat
from scipy.sparse import csc_array

import higs
from higs.loops.readers import protected_files, values
from higs.loops.readers.formats.text import matrix_files
from tests.loops.readers.matlab_files import VERSIONS, cell, matrix, save, ss, struct, tf

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SUM = {"sample": 0.1, "blocks": {"y": {"input": "r"}}}
HEADER = "name,freq_hz,damping,gain\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def frequencies(plant):
    return plant and [int(row[0]) for row in plant.matrices["modes"].tolist()]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *((f"1{mark}\n{mark}1", "B") for mark in ",;\t"),
        ("1\n\t1", "B"),
        ("\t2\n2\t", "K"),
        ("1\t\t2\n3\t4\t", "B"),
        ("1,,2\n3,,4", "B"),
        ("a,b\n1,\n2,3", "B"),
        ("1,1\n,", "B"),
        (",\n1,1", "B"),
        ("1\t\n1\t", "C"),
    ],
)
def test_an_empty_cell_keeps_its_place(text, name):
    with pytest.raises(higs.InputError, match="empty cell"):
        matrix_files.read(written(text), name)


@pytest.mark.parametrize(
    "text",
    [
        "100000000\t2\n2\t\t5",
        "100000000\t\t2\n2\t\t5",
        "\t100000000\t2\t\n\t2\t5\t\n",
        ",,\n,100000000,2\n,2,5",
        "100000000 2\n\t2 5",
        "100000000,\t2\n2,\t5",
        "\t0\t1\n0\t100000000\t2\n1\t2\t5",
        "sep=|\n100000000|2\n2|5",
    ],
)
def test_margins_and_alignment_are_no_cells(text):
    assert values.matrix(matrix_files.read(written(text), "K"), "K").tolist() == [[100000000, 2], [2, 5]]


@pytest.mark.parametrize("text", ["-0,5\n1,25", "1,5\n0,0625"])
def test_one_column_with_decimal_commas_is_not_read_as_two(text):
    with pytest.raises(higs.InputError, match="decimal commas"):
        matrix_files.read(written(text), "B")


def test_lines_that_are_passed_over_are_named():
    notes = " ".join(matrix_files.read(written("A beam of steel\n1,2,\n# 7,8\n\n2,5,"), "K").notes)
    assert all(words in notes for words in ("line 1 (A beam", "line 3 (# 7,8)", "1 empty row(s) and 1 empty column(s)"))


@pytest.mark.parametrize(
    ("text", "read", "other"),
    [
        (HEADER + "#1,1,0.02,20\nb,2,0.02,20", [1, 2], [[2]]),
        (HEADER + "#1,1,0.02,20\n#2,2,0.02,20", [1, 2], []),
        (HEADER + "a,1,0.02,20\n#b,2,0.02,20", [1], [[1, 2]]),
        (HEADER + "%b,2,0.02,20\na,1,0.02,20", [1], [[2, 1]]),
        (HEADER + "1,1,0.02,20\n#2,2,0.02,20", [1], [[1, 2]]),
        (HEADER + "a,1,0.02,20\n# b,2,0.02,20", [1], []),
        ("f,zeta,gain\n1,0.02,20\n#2,0.02,20", [1], []),
        (HEADER + "a,1,0.02,20\nb,2,0.02,20\nSUM:,3,0.04,40", [1, 2], []),
        (HEADER + "a,1,0.02,20\nb,3,0.02,20\nAverage,2,0.02,20", [1, 3], []),
        (HEADER + "a,1,0.02,20\nb,2,0.02,20\nTotal,,,40", [1, 2], []),
        ("f,zeta,gain\n1,0.02,20\n2,0.02,20\nTotal,,40", [1, 2], []),
        (HEADER + "a,1,0.02,20\nb,2,0.02,20\nGesamt,3,0.04,40", [1, 2, 3], [[1, 2]]),
        (HEADER + "difference,1,0.02,20\nsum,2,0.02,20", [1, 2], [[1]]),
        (HEADER + "sum,1,0.02,20\ndifference,2,0.02,20", [1, 2], [[2]]),
        (HEADER + "Total,3,0.04,40\na,1,0.02,20\nb,2,0.02,20", [1, 2], []),
        (HEADER + "a,1,0.02,20\nb,2,0.03,10\nMin,1,0.02,10\nMax,2,0.03,20", [1, 2], []),
        (HEADER + "a,1,0.02,20\nb,9,0.02,20\nStd,4,0,0", [1, 9, 4], [[1, 9]]),
        ("f,zeta,gain,note\n1,2 %,20,mean of 3 hits\n1,2 %,20,mean of 3 hits", [1, 1], []),
        (HEADER + "# measured on a Monday\na,1,0.02,20", [1], []),
        (HEADER + "Bending,,,\na,1,0.02,20", [1], []),
        ("freq_khz,zeta,gain\n# frequency (Hz), damping, residue\n1,0.02,20", [1000], []),
        ("Test 4, rig B, Monday\n# f,zeta,gain\n1,0.02,20", [1], []),
        ("by,on,at,rig,f,zeta,gain\nw,x,y,z,1,0.02,20\nw,x,y,z,2,0.02,20", [1, 2], []),
        ("name\tf\tzeta\tgain\tnote\nMode 1\t1\t0.02\t20\tx y\nMode 2\t2\t0.02\t20", [1, 2], []),
        ("f;zeta;gain;note\n1;0,02;20;a, b\n2;0,02;20;", [1, 2], []),
    ],
)
def test_a_line_is_a_mode_or_is_named(text, read, other):
    plant = higs.load_plant(written(text), sample=0.01)
    assert (frequencies(plant), [frequencies(doubt.other) for doubt in plant.other_readings]) == (read, other)
    assert len(plant.warnings) == len(other)
    assert len(read) == text.count("\n") or any("ine " in note for note in plant.notes)
    assert frequencies(higs.load_plant({"modes": "table.csv"}, sample=0.01)) == read


@pytest.mark.parametrize("row", ["b,2,,20,", "b,2,,20,average of 3 hits", "Total,2,,20,"])
def test_a_mode_with_an_empty_cell_is_refused(row):
    with pytest.raises(higs.InputError, match="Entry 2 of damping is ''"):
        higs.load_plant(written(f"name,f,damping,gain,note\na,1,0.02,20,\n{row}"), sample=0.01)


def chain(**texts):
    Path("chain").mkdir()
    for name, text in ({"M": "1,0\n0,1", "K": ",root,tip\nroot,2,-1\ntip,-1,1", "B": "0\n1"} | texts).items():
        written(text, f"chain/{name}.csv")
    return higs.load_plant("chain", sample=0.01)


@pytest.mark.parametrize(
    "texts",
    [
        {"B": "dof,force\ntip,1\nroot,0"},
        {"B": "tip,root\n1,0"},
        {"C": "tip,root\n1,0"},
        {"M": "tip,root\n1,0\n0,2"},
        {"K": ",root,tip\ntip,-1,1\nroot,2,-1"},
    ],
)
def test_labels_in_two_orders_are_refused(texts):
    with pytest.raises(higs.InputError, match="one order"):
        chain(**texts)


def test_inputs_may_be_named_in_any_order():
    assert chain(B=",tip,root\nroot,0,1\ntip,1,0").channels == 2


@pytest.mark.parametrize("name", ["K2", "output", "InputDelay", "fixedDofs", "zeta", "results"])
def test_a_file_in_the_folder_that_could_belong_to_the_model_draws_a_warning(name):
    assert bool(chain(**{name: "1"}).warnings) == (name != "results")


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ({"plant": {"num": 25, "den": [1, 0.2, 25], "delay_samples": 8}}, "delay_samples"),
        ({"num": 1, "den": [1, -0.9], "sample": 0.01}, "discrete"),
        ({"num": 1, "den": [1, -0.5], "Ts": 0.01, "discrete": False}, "discrete says"),
        ({"num": 25, "den": [1, 0.2, 25], "delay_samples": [1, 2]}, "delay_samples"),
        ({"num": 25, "den": [1, 0.2, 25], "delay_samples": -1}, "delay_samples"),
        ({"num": 25, "den": [1, 0.2, 25], "delay_samples": "8 samples"}, "delay_samples"),
        ({"num": 25, "den": [1, 0.2, 25], "delay": {"seconds": 0.002}}, "delay"),
        ({"a": -1, "b": 1, "c": 1, "numP": 25, "denP": [1, 0.2, 25]}, "lone numbers"),
        ({"num": 1, "den": [1, 1], **dict.fromkeys(["w", "mag", "phase"], np.ones(50))}, "mag"),
    ],
)
def test_what_suggests_another_model_draws_a_warning(table, named):
    (warning,) = higs.load_plant(table, sample=None if "sample" in table else 0.01).warnings
    assert named in warning


@pytest.mark.parametrize("other", [{"discrete": [[1], [1, 2]]}, {"delay": "none"}, {"delay": "0 ms"}])
def test_what_suggests_nothing_is_only_named(other):
    plant = higs.load_plant({"num": 1, "den": [1, -0.5], "dt": 0.1} | other)
    assert not plant.warnings and next(iter(other)) in plant.notes[-1]


def test_a_period_that_the_file_gives_is_named():
    assert "sample, 3 s" in higs.load_plant({"num": 1, "den": [1, 1], "sample": 3}).notes[-1]


def test_a_discrete_model_has_a_whole_delay():
    with pytest.raises(higs.InputError, match="whole number"):
        higs.load_plant({"num": 1, "den": [1, -0.5], "dt": 0.1, "delay_samples": 0.5})


@pytest.mark.parametrize("kind", [object, [("H", object)]])
def test_complex_values_in_a_cell_or_a_struct_array_are_named(kind):
    runs = np.empty(2, dtype=kind)
    for j in range(2):
        runs[j] = np.full(50, 1j) if kind is object else (np.full(50, 1j),)
    savemat("bench.mat", {"num": 1.0, "den": [1.0, 1.0], "runs": runs})
    assert "runs" in higs.load_plant("bench.mat", sample=0.01).warnings[0]


def driven(text, column=""):
    return higs.simulate(SUM, drive={"r": f"{written(text)}{column}"})


@pytest.mark.parametrize(
    "text",
    [
        "Time [ms],r (mm)\n0,1\n100,2",
        "time_ms,r\n0,1\n100,2",
        "time,r\nms,V\n0,1\n100,2",
        "t,r\n0,1\n1,2",
        "time,r\n-,-\n0,1\n0.1,2",
        "time (samples),r\n0,1\n1,2",
        "Logger 7\nt\tr\n0\t1\n0,1\t2",
        "id,state,by,r\na,on,me,1\nb,off,me,2",
        "id,state,by,r,error\na,on,me,1,none\nb,off,me,2,0.1",
        "time,r\n# step test\n0,1\n0.1,2",
        "latency (ms),r\n7,1\n3,2",
        "a;r\n9.000;1.000\n9.000;2.000",
    ],
)
def test_a_drive_in_any_dress(text):
    run = driven(text)
    assert run.signals["r"].tolist() == [1, 2] and not run.warnings


@pytest.mark.parametrize(
    "header",
    [
        "t",
        "Time (s)",
        "time_s",
        "t [ms]",
        "TIME/s",
        "seconds",
        "time,r\nms",
        "T (s)",
        "elapsed_s",
        "timeMs",
        "time,r\n# a",
    ],
)
def test_times_that_are_not_a_sample_apart_are_refused(header):
    with pytest.raises(higs.InputError, match="s apart"):
        driven(f"{header},r\n0,1\n0.5,2\n1,3")


def test_a_missing_first_sample_is_no_header():
    with pytest.raises(higs.InputError, match="'NA'"):
        driven("r\nNA\n1")


def test_the_columns_that_a_drive_leaves_are_named():
    assert "torque" in driven("torque,r\n7,1\n8,2").notes[-1]


def test_times_that_start_late_or_are_no_numbers_are_named():
    assert "starts at 5 s" in driven("time,r\n5,1\n5.1,2").notes[-1]
    assert "not read as times" in driven("time,r\n12:00:01,1\n12:00:02,2").warnings[0]
    assert "not read as times" in driven("time,r\nnan,1\n0.1,2").warnings[0]
    assert driven("time,1,2\n0,7,8\n0.1,9,9", ":2").signals["r"].tolist() == [8, 9]


def test_abaqus_files_share_their_coordinates():
    written("10,2, 10,2, 4\n-1,1, -1,1, 3", "job_MASS1.mtx")
    written("2,1, 2,1, 5\n10,2, 2,1, -1\n10,2, 10,2, 7\n-1,1, 10,2, -2\n-1,1, -1,1, 9", "job_STIF1.mtx")
    table = {"M": np.diag([0, 4, 3]), "K": [[5, -1, 0], [-1, 7, -2], [0, -2, 9]]}
    plant = higs.load_plant(".", sample=0.1, inputs=3)
    assert plant.matrices == higs.load_plant(table, sample=0.1, inputs=3).matrices and plant.state_names[0] == "q2"
    with pytest.raises(higs.InputError, match="one format"):
        higs.load_plant(mass=written("1 1 1\n2 2 1"), stiffness="job_STIF1.mtx", sample=0.1, inputs=1)


def test_other_programs_formats_are_named_with_a_way_to_convert_them():
    hb_write("K.txt", csc_array(np.eye(2)))
    Path("K.txt").replace("beam.rb")
    hb_write("K.txt", csc_array(np.eye(2)))
    Path("job.full").write_bytes(bytes(100))
    written(" K :\n [      1,      1]: 1.000e+00\n", "printed.txt")
    for name, words in (("K.txt", "Harwell"), ("beam.rb", "Harwell"), ("job.full", "ANSYS"), ("printed.txt", "ANSYS")):
        for source in ({"source": name}, {"mass": name, "stiffness": name}):
            with pytest.raises(higs.InputError, match=f"{words}.*Matrix Market"):
                higs.load_plant(**source, sample=0.1, inputs=1)


@pytest.mark.parametrize("version", VERSIONS)
def test_complex_values_beside_a_model_are_named(version):
    response, controller = np.exp(1j * np.arange(30))[None, :], tf([0, 1], [1, 1])
    for variables in ({"C": controller, "data": struct(H=response)}, {"num": 1, "den": [1, 1], "resp": response}):
        (warning,) = higs.load_plant(save(Path("p.mat"), version, **variables), sample=0.1).warnings
        assert "(complex values)" in warning
    eigenvectors = np.exp(1j * np.arange(81)).reshape(9, 9)
    assert not higs.load_plant(save(Path("p.mat"), version, G=controller, V=eigenvectors), sample=0.1).warnings


def test_complex_values_in_other_containers():
    table = {"num": 1, "den": [1, 1], "frf": np.exp(1j * np.arange(30))}
    np.savez("p.npz", **table)
    savemat("p.mat", table)
    for source in (table, "p.npz", "p.mat"):
        assert "frf (complex values)" in higs.load_plant(source, sample=0.1).warnings[0]


SPRING = {"A": [[0, 1], [-4, -1]], "B": [[0], [1]], "C": [[1, 0]]}


@pytest.mark.parametrize(
    ("beside", "verdict"),
    [(ss(*SPRING.values()), "stable"), (tf([1, 2], [1, 3]), "stable"), (tf([0, 0, 300], [1, 2, 100]), "undecided")],
    ids=["the same", "a controller", "another plant"],
)
def test_an_object_beside_matrices_is_another_reading(beside, verdict):
    result = higs.certify(save(Path("p.mat"), G=beside, **SPRING), sample=0.1, kh=0.5, wh=0.1)
    assert result.verdict == verdict and result.warnings


@pytest.mark.parametrize(
    ("data", "is_read"),
    [
        ({"Offsets": struct(dx=0, u=[0, 0])}, True),
        ({"Tags": cell([[struct(a=np.zeros((0, 0)))]])}, True),
        ({"x0": matrix(1)}, False),
        ({"Lag": matrix(0)}, False),
        ({"Tags": cell([[matrix(0)]])}, False),
    ],
)
def test_only_what_is_empty_or_a_zero_offset_is_unset(data, is_read):
    path = save(Path("p.mat"), G=ss(-1, 1, 1, data=data))
    if is_read:
        assert higs.load_plant(path, sample=0.1).states == 1
    else:
        with pytest.raises(higs.InputError, match="is set"):
            higs.load_plant(path, sample=0.1)


@pytest.mark.parametrize(
    ("M", "is_named"),
    [
        ([["0.3333333", "0.6666667"], ["0.6666667", "1.333333"]], True),
        ([["0.3333334", "0.6666667"], ["0.6666667", "1.333334"]], True),
        ([[1e-12 / 3, 1 / 3], [1 / 3, 1e12 / 3]], True),
        ([["0.3334333", "0.6666667"], ["0.6666667", "1.333333"]], False),
        ([[1, "0.999"], ["0.999", 1]], False),
        ([[1e-20, 0], [0, 1]], False),
    ],
)
def test_a_matrix_that_is_singular_to_rounding(M, is_named):
    for table in ({"M": M, "K": np.eye(2), "B": [1, 0]}, {"E": M, "A": -np.eye(2), "B": [1, 0], "C": [1, 0]}):
        warnings = higs.load_plant(table, sample=0.1).warnings
        assert ["singular to rounding" in warning for warning in warnings] == [True] * is_named


@pytest.mark.parametrize(("A", "warned"), [(0.5, False), (1.5, True), (-0.5, True)])
def test_a_sample_that_repeats_the_files_own_period(A, warned):
    plant = higs.load_plant({"A": A, "B": 1, "C": 1, "dt": 0.1}, sample=0.1)
    assert plant.sample is None and bool(plant.warnings) == bool(plant.other_readings) == warned


def test_a_files_sample_serves_only_where_no_option_gives_the_time_base():
    table = {"A": -1, "B": 1, "C": 1, "sample": "0.5"}
    assert (higs.load_plant(table).sample, higs.load_plant(table, sample=0.5).notes) == (0.5, ())
    assert higs.load_plant(table, sample=2).sample == 2 and higs.load_plant(table, sample=2).warnings
    assert higs.load_plant(table, discrete=True).sample is None


@pytest.mark.parametrize(
    ("name", "text", "is_kept"),
    [
        ("fit.txt", "Mode\tf (Hz)\tDamping (%)\tResidue\n1\t10\t1\t100", True),
        ("fit.csv", "wn,xi\n10,1", True),
        ("anything.dat", "1 1 2.0\n2 1 -1\n2 2 2.0\n3 3 1", True),
        ("anything.csv", "1 1 2\n1 2 2\n2 2 5", True),
        ("job_STIF1.txt", "1,1, 1,1, 2.0", True),
        ("beam.K", "1,\n,1", True),
        ("p.json", '{"Frequency (Hz)": [1], "xi": [1], "kappa": [1]}', True),
        ("log.csv", "a,b,c\n1,2,3\n4,5,6", False),
        ("notes.txt", "We tried 3 gains.", False),
    ],
)
def test_the_readers_say_which_files_are_inputs(name, text, is_kept):
    assert bool(protected_files.kind(written(text, name))) == is_kept
