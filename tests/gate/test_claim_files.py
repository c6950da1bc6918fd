"""Claim files that import each other."""

import re
import sys
from itertools import permutations
from pathlib import Path

import pytest

from higs import InputError
from higs.gate import suite


def source(name, imports=""):
    return (
        f"{imports}\nfrom higs import claim, scalars\nprint('ran {name}')\n(a,) = scalars('a')\n"
        f"@claim(a * a >= 0)\ndef {name}(pf): pass\n"
    )


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def files(texts):
        for name, text in texts.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        return list(map(Path, texts))

    return files


@pytest.mark.parametrize(
    ("lemmas", "main", "imports", "others"),
    [
        ("lemmas.py", "main.py", "from lemmas import first", []),
        ("lemmas.py", "main.py", "import lemmas as m; m.first", ["helper.py"]),
        ("lemmas.py", "main.py", "import importlib; importlib.import_module('lemmas').first", []),
        ("p/lemmas.py", "p/main.py", "from .lemmas import first", ["p/__init__.py"]),
        ("p/lemmas.py", "p/main.py", "from . import lemmas; lemmas.first", []),
        ("p/lemmas.py", "p/main.py", "import p.lemmas; p.lemmas.first", ["p/__init__.py"]),
        ("p/lemmas.py", "main.py", "from p import lemmas; lemmas.first", []),
        ("p/one/lemmas.py", "p/two/main.py", "from ..one.lemmas import first", []),
        ("p/one/lemmas.py", "p/two/main.py", "from one.lemmas import first", []),
        ("p/one/lemmas.py", "p/two/main.py", "from lemmas import first", []),
        ("p/one/lemmas.py", "p/two/main.py", "import sys; sys.path.insert(0, 'p/one'); from lemmas import first", []),
        ("signal.py", "main.py", "from signal import first, SIGINT", []),
        ("numpy.py", "main.py", "import numpy; numpy.first, numpy.zeros; from numpy.linalg import inv", []),
        ("higs.py", "main.py", "from .higs import first", []),
    ],
)
def test_each_file_runs_once_in_any_order(write, capsys, lemmas, main, imports, others):
    paths = write({lemmas: source("first"), main: source("second", imports)} | dict.fromkeys(others, ""))
    for order in permutations(paths):
        loaded = suite.load(order)
        assert loaded.own == ("first", "second")
        assert sorted(capsys.readouterr().out.splitlines()) == ["ran first", "ran second"]
        owners = {claim.id: file.path for file in loaded.files for claim in file.claims}
        assert owners == {"first": Path(lemmas), "second": Path(main)}


def test_a_file_may_import_the_module_whose_name_it_has(write):
    paths = write({"fractions.py": source("first", "from fractions import Fraction; Fraction(1, 2)")})
    assert suite.load(paths).own == ("first",)
    assert not hasattr(sys.modules["fractions"], "first")


def test_two_folders_keep_their_own_lemmas(write):
    texts = {f"{name}/lemmas.py": source(name) for name in "pq"}
    paths = write({f"{name}/main.py": source(f"{name}2", f"from lemmas import {name}") for name in "pq"} | texts)
    assert suite.load(paths).own == ("p", "p2", "q", "q2")


def test_a_library_installed_beside_a_file_is_left_to_python(write):
    write({"beside_me-1.dist-info/METADATA": "", "beside_me/__init__.py": "assert __name__ == 'beside_me'"})
    paths = write({"main.py": source("second", "import beside_me, lemmas"), "lemmas.py": source("first")})
    assert suite.load(paths).own == ("first", "second")


def test_a_file_is_the_same_through_a_link(write, capsys):
    lemmas, main = write({"lemmas.py": source("first"), "main.py": source("second", "import alias")})
    Path("alias.py").symlink_to(lemmas)
    assert suite.load([main, lemmas, Path("alias.py"), lemmas.resolve()]).own == ("first", "second")
    assert capsys.readouterr().out.count("ran first") == 1


def test_a_second_load_sees_an_edit(write):
    for name in ("first", "other"):
        paths = write({"one/lemmas.py": source(name), "two/main.py": source("second", "import lemmas")})
        assert suite.load(paths[::-1]).own == (name, "second")


@pytest.mark.parametrize(
    ("lemmas", "main", "complaint"),
    [
        (source("same"), source("same", "import lemmas"), r"Two claims .* lemmas.py:\d+ and main.py:\d+"),
        ("", "import lemmas", "have no claims"),
        ("\n1 / 0", source("second", "import lemmas"), "lemmas.py, line 2 could not be loaded: ZeroDivisionError"),
        ("", source("second", "from lemmas import absent"), "main.py, line 1 could not be loaded: ImportError"),
        ("", source("second", "from .absent import a"), "main.py, line 1 .* No module named '.absent'"),
    ],
)
def test_what_is_wrong_is_refused(write, lemmas, main, complaint):
    with pytest.raises(InputError, match=complaint):
        suite.load(write({"main.py": main, "lemmas.py": lemmas}))


def test_the_command_checks_each_claim_under_its_file(write, higs):
    run = higs("check", *write({"main.py": source("second", "from lemmas import *"), "lemmas.py": source("first")}))
    assert run.status == 0 and re.match("lemmas.py proved first .* main.py proved second", run.text)
