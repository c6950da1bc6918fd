"""Writes the API page from the docstrings. Run it as `python docs/generate_api.py`.

The page takes a docstring's first paragraph, and the first sentence of each entry under `Args:` or
`Attributes:`. The rest is left to `help()`.
"""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import higs

PAGE = Path(__file__).parent / "reference" / "api.md"
PREFACE = """\
# Python API

<!-- Generated from the docstrings by docs/generate_api.py. -->

These names come from `higs`. `help(higs.certify)` and the like say more, and give every attribute.
In a signature, `…` stands for the keywords below it.
"""

# Under a heading that is a public name come its own text and then these attributes. Under any other come these names.
OUTLINE = {
    "Loops": {
        "certify": "",
        "Certification": "verdict rate overshoot settling_steps witness margin gains notes save",
        "simulate": "",
        "Response": "x s e modes signals",
        "tune": "",
        "Tuning": "kh wh certification",
        "load_plant": "",
        "LoadedPlant": "",
    },
    "Checking": {
        "check": "",
        "prove": "",
        "Result": "status hypotheses solver_free failure",
        "drop": "",
        "Dropped": "verdict witness broken",
        "recheck": "",
        "Other types": "Recheck Results Witness InputError",
    },
    "Statements": {
        "claim": "",
        "Hypothesis": "",
        "Term": "",
        "Variables": "scalars variable sequence time function",
        "Building terms": "eye matrix block inv square minimum maximum total named where Abbreviation",
        "Formulas": "Formula all_of implies iff forall exists definite semidefinite invertible observable controllable "
        "tends_to_zero",
        "system": "",
        "System": "where",
        "Mode": "",
        "Stability": "asymptotically_stable exponentially_stable input_to_state_stable",
        "Vocabularies": "higs.siso higs.mimo higs.advanced",
    },
    "Proof steps": {
        "Proof": "goal have qed use given cite suppose obtain block induction lyapunov transfer nonnegative refute "
        "norm",
        "Fact": "",
    },
}
PARAGRAPHS = {"Term": 2, "Proof": 2}  # Any other docstring gives only its first.

Described = dict[tuple[str, str], str]  # For a parameter and its sentence, the function that the page gave it under.


def entries(documented: object, section: str) -> dict[str, str]:
    """Returns the entries of one section of a docstring, such as "Args", by name and each on one line."""
    found = re.search(rf"^{section}:\n((?: .*\n?)+)", inspect.getdoc(documented) or "", re.MULTILINE)
    pairs = re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", found[1] if found else "", re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in pairs}


def parameters(function: Any) -> list[inspect.Parameter]:
    """Returns the parameters that a caller gives."""
    return [parameter for name, parameter in inspect.signature(function).parameters.items() if name != "self"]


def page() -> str:
    """Returns the text of the page."""
    parts = [PREFACE.strip()]
    described: Described = {}
    for chapter, sections in OUTLINE.items():
        parts.append(f"## {chapter}")
        for heading, names in sections.items():
            parts += [f"### {heading}", *filter(None, _section(heading, names.split(), described))]
    return "\n\n".join(parts) + "\n"


def _section(heading: str, names: list[str], described: Described) -> Iterator[str]:
    """Yields the paragraphs and the lists under one heading."""
    if heading not in dir(higs):
        listed = {name: import_module(name) if "." in name else getattr(higs, name) for name in names}
        yield "\n".join(_item(name, value, described) for name, value in listed.items())
        return
    owner = getattr(higs, heading)
    if entries(owner, "Args"):
        yield f"`{_call(heading, owner)}`"
    yield from _paragraphs(owner)[: PARAGRAPHS.get(heading, 1)]
    yield "\n".join(_arguments(heading, owner, described))
    if names and entries(owner, "Args"):
        yield "It has:"
    fields = entries(owner, "Attributes")
    yield "\n".join(
        f"- `{name}`: {_first_sentence(fields[name])}"
        if name in fields
        else _item(name, getattr(owner, name), described)
        for name in names
    )


def _item(name: str, value: Any, described: Described) -> str:
    """Returns the line of a list for a function, a class, a property or a module, with any arguments below it."""
    is_called = inspect.isfunction(value) or entries(value, "Args")
    summary = re.sub(r"^Returns (a|the) ", lambda start: f"{start[1].capitalize()} ", _paragraphs(value)[0])
    line = f"- `{_call(name, value) if is_called else name}`: {summary}"
    return "\n  ".join([line, *_arguments(name, value, described)])


def _arguments(name: str, function: Any, described: Described) -> Iterator[str]:
    """Yields a line for each entry under `Args:`. Options that the page has already given share a line at the end."""
    texts = entries(function, "Args")
    repeated: dict[str, list[str]] = {}
    for parameter in parameters(function) if texts else []:
        sentence = _first_sentence(texts[parameter.name])
        first = described.setdefault((parameter.name, sentence), name)
        if first == name or parameter.default is parameter.empty:
            yield f"- `{_spelt(parameter)}`: {sentence}"
        else:
            repeated.setdefault(first, []).append(f"`{parameter.name}`")
    for first, names in repeated.items():
        yield f"- {', '.join(names)}: As for `{first}`."


def _call(name: str, function: Any) -> str:
    """Returns how a function is called. Keywords that have entries of their own are left to those."""
    texts = entries(function, "Args")
    given = parameters(function)
    shown = [_spelt(each) for each in given if not (each.kind is each.KEYWORD_ONLY and each.name in texts)]
    return f"{name}({', '.join(shown if len(shown) == len(given) else [*shown, '…'])})"


def _spelt(parameter: inspect.Parameter) -> str:
    """Returns a parameter as Python writes it, without its type. A function as the default is left out."""
    default = parameter.empty if callable(parameter.default) else parameter.default
    return str(parameter.replace(annotation=parameter.empty, default=default)).replace("'", '"')


def _paragraphs(documented: object) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in (inspect.getdoc(documented) or "").split("\n\n")]


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) ", text)[0]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
