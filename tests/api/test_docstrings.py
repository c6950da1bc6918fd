"""Every public function documents its parameters, every result its attributes, and the API page follows them."""

import dataclasses
import inspect
import keyword
import re

import pytest

import higs
from docs.generate_api import OUTLINE, PAGE, entries, page, parameters
from higs import advanced, mimo, siso

VOCABULARIES = (siso, mimo, advanced)
PUBLIC = {name: getattr(higs, name) for name in higs.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}


def members(owner):
    """The public methods and properties that higs gives a class, inherited ones included."""
    own = [base for base in reversed(owner.__mro__) if base.__module__.startswith("higs.")]
    found = {name: getattr(owner, name) for base in own for name in vars(base) if not name.startswith("_")}
    return {name: value for name, value in found.items() if name not in fields(owner)}


def fields(owner):
    names = [each.name for each in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    return [name for name in getattr(owner, "_fields", names) if not name.startswith("_")]


MEMBERS = {f"{name}.{key}": value for name, owner in CLASSES.items() for key, value in members(owner).items()}
CALLS = {f"{owner.__name__}.__call__": owner.__call__ for owner in (higs.Fact, higs.Abbreviation)}
WORDS = {f"{module.__name__}.{name}": getattr(module, name) for module in VOCABULARIES for name in module.__all__}
FUNCTIONS = {name: value for name, value in (PUBLIC | MEMBERS | CALLS | WORDS).items() if inspect.isfunction(value)}
# What a docstring may put in backticks, apart from its own parameters.
OTHER_NAMES = {"pf", *keyword.kwlist, *(name.rpartition(".")[2] for name in (*PUBLIC, *WORDS))}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_no_others(name):
    function = FUNCTIONS[name]
    wanted, text = [parameter.name for parameter in parameters(function)], inspect.getdoc(function)
    assert text
    if listed := entries(function, "Args"):
        assert list(listed) == wanted
        return
    named = set(re.findall(r"`(\w+)`", text))
    letters = set(re.findall(r"\b\w\b", text)) if name in WORDS else set()  # as in "V(0) = 0"
    assert set(wanted) - named - letters == set()
    siblings = members(CLASSES[name.partition(".")[0]]) if name in MEMBERS else {}
    assert named - set(wanted) - OTHER_NAMES - set(siblings) == set()


@pytest.mark.parametrize("name", [name for name, owner in CLASSES.items() if fields(owner)])
def test_a_class_documents_its_fields_and_no_others(name):
    owner = CLASSES[name]
    assert list(entries(owner, "Args") or entries(owner, "Attributes")) == fields(owner)


def test_every_property_has_a_docstring():
    assert [name for name, member in MEMBERS.items() if not inspect.getdoc(member)] == []


@pytest.mark.parametrize("module", VOCABULARIES, ids=lambda module: module.__name__)
def test_a_vocabulary_lists_its_names(module):
    assert set(module.__all__) - set(re.findall(r"\w+", module.__doc__)) == set()


def test_the_page_has_every_public_name_and_every_step():
    sections = {heading: names.split() for chapter in OUTLINE.values() for heading, names in chapter.items()}
    listed = {name for heading, names in sections.items() for name in ([heading] if heading in PUBLIC else names)}
    assert set(PUBLIC) - listed == set()
    assert set(members(higs.Proof)) - set(sections["Proof"]) == {"assumed", "axiom", "run"}  # For the suite's use.


def test_the_page_is_current():
    is_current = PAGE.read_text(encoding="utf-8") == page()
    assert is_current, "The API page is stale. Run `python docs/generate_api.py`."
