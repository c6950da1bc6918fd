"""How results display in Jupyter. The renderers are imported only when a notebook asks."""


def register_display(result_type: type, macro: str) -> None:
    """Makes Jupyter show results of this type with the given macro of `parts.html`."""

    def as_html(result: object) -> str:
        from higs.render import certify_text, html_templates

        if macro == "certification":
            return html_templates.fragment(macro, result, certify_text)
        return html_templates.fragment(macro, result)

    result_type._repr_html_ = as_html  # type: ignore[attr-defined]
