"""How results display in Jupyter. The renderers are imported only when a notebook asks."""

from typing import Any


def display(result_type: type, macro: str) -> None:
    """Show results of this type with that macro of `parts.html`."""

    def as_html(result: Any) -> str:
        from higs.render import html_templates, loop_text

        return (
            html_templates.fragment(macro, result, loop_text)
            if macro == "certification"
            else html_templates.fragment(macro, result)
        )

    result_type._repr_html_ = as_html  # type: ignore[attr-defined]
