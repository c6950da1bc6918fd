"""The way through a saved variable: how deep and how far it goes, and what damage does. The variables are made up."""

from pathlib import Path

import numpy as np
import pytest

from higs.basics.errors import InputError
from higs.loops.readers.formats.matlab import workspace
from higs.loops.readers.formats.matlab.variables import Struct, Variable
from higs.loops.readers.formats.named_values import Unread
from higs.loops.readers.interpretation import find_models


class Numbers(Variable):
    def __init__(self, value, kind="numbers", shape=None):
        self.held, self.kind, self.shape = value, kind, shape or np.shape(np.array(value, ndmin=2))

    def value(self):
        if isinstance(self.held, Exception):
            raise self.held
        return self.held


class Cell(Variable):
    kind = "cell"

    def __init__(self, *elements):
        self.elements, self.shape = elements, (1, len(elements))

    def element(self, index):
        return self.elements[index]


class Broken(Struct):
    def fields(self):
        raise ValueError("it is torn")


ONE, TORN = Numbers(1.0), Numbers(ValueError("it is torn"))
LAG = {"A": Numbers(-1.0), "B": ONE, "C": ONE}
MODE = Struct({"freq_hz": ONE, "damping": ONE, "gain": ONE})


@pytest.fixture
def read(monkeypatch):
    def contents(*pairs, **variables):
        monkeypatch.setattr(workspace, "_variables", lambda _: [*pairs, *variables.items()])
        return workspace.read(Path("p.mat"), find_models.holds_a_model)

    return contents


def within(depth, variable, name="s"):
    """As a field of that name, so many structs down."""
    for j in range(depth):
        variable = Struct({"s" if j else name: variable})
    return variable


def reached(read, depth, name, variable):
    """What becomes of a variable in a table at that depth. The keys beside it are those of the models in it."""
    table = read(s=within(depth, variable, name))[0]
    for _ in range(depth):
        table = table["s"]
    return table


def test_a_part_may_be_in_a_cell_at_any_depth_but_not_in_endless_cells(read):
    row = Numbers([1.0, 2.0])
    assert reached(read, 3, "num", Cell(row))["num"].tolist() == [1, 2]
    assert reached(read, 2, "num", Cell(Cell(row)))["num"].tolist() == [1, 2]
    assert reached(read, 3, "num", Cell(Cell(row)))["num"] == Unread("a MATLAB cell")


def test_modes(read):
    mode = {"freq_hz": 1, "damping": 1, "gain": 1}
    assert reached(read, 3, "modes", MODE)["modes"] == mode
    assert read(modes=Cell(MODE))[0] == {"modes": mode}
    assert read(modes=Cell(MODE, ONE))[0] == {"modes": Unread("a MATLAB cell")}
    assert read(modes=Numbers([1.0, 2.0, 3.0]))[0]["modes"].tolist() == [1, 2, 3]
    assert read(modes=Struct({"note": Numbers("a", "char")}))[0] == {"modes": {"note": Unread("char")}}


def test_only_single_numbers_make_a_list(read):
    assert read(num=Cell(ONE, Numbers([1.0, 2.0])))[0] == {"num": Unread("a MATLAB cell")}
    assert type(read(num=ONE)[0]["num"]) is float
    assert read(unrelated=TORN) == ({}, ["unrelated"])


def test_damage_matters_in_a_part_or_if_there_is_no_model(read):
    table, unread = read(log=Broken({}), P=Broken({}), unrelated=TORN, **LAG)
    assert (table["P"], unread) == (Unread("damaged, or too large to search", numeric=True), ["log", "unrelated"])
    assert read(log=Broken({}), A=ONE, B=ONE)[1] == ["log"]
    assert read(log=Broken({}), Num=ONE, NUM=ONE, den=ONE)[1] == ["log"]
    for variables in ({"D": TORN, **LAG}, {"log": Broken({})}):
        with pytest.raises(InputError, match="it is torn"):
            read(**variables)


def test_the_later_of_two_variables_with_one_name_counts(read):
    assert read(("R", ONE), ("R", Numbers(0, "table"))) == ({}, ["R"])
    assert read(("R", Numbers(0, "table")), ("R", ONE)) == ({"R": 1}, [])
