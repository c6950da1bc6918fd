"""Loads the HTML templates, for the report and for notebooks. They escape everything that is not a formula."""

import re
from functools import cache
from importlib import resources

import jinja2
from markupsafe import Markup

from higs.kernel.cited_facts import FACTS
from higs.render import claim_layout, document, mathml, phrases


@cache
def templates() -> jinja2.Environment:
    """Returns the Jinja environment, with the filters and the modules that the templates use."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (resources.files("higs.render") / "templates" / name).read_text("utf-8")
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"math": mathml.formula, "prose": _prose}
    environment.globals |= {
        "phrases": phrases,
        "facts": FACTS,
        "claim_layout": claim_layout,
        "grouped": document.grouped,
    }
    return environment


def _prose(text: str) -> Markup:
    """Returns the text escaped, with k_h and ω_h set as subscripts, and `code` as code."""
    escaped = Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(Markup.escape(text))))
    for letter in "kω":
        escaped = escaped.replace(f"{letter}_h", Markup(f"{letter}<sub>h</sub>"))
    return escaped


def fragment(macro: str, *arguments: object) -> str:
    """Returns the HTML of one of the macros in parts.html, with its own style, for a notebook."""
    parts = templates().get_template("parts.html").module
    style = templates().get_template("parts.css").render()
    return f'<div class="higs"><style>{style}</style>{getattr(parts, macro)(*arguments)}</div>'
