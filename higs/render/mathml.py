"""Sets formulas as MathML, in pieces between which a browser can break lines."""

import html
import re
from functools import lru_cache
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from higs import notation
from higs.kernel.syntax import Node

RELATIONS = set("⪰⟹⟺")
BREAK_AFTER = RELATIONS | set("=≠≥≤<>≻+−:,")


@lru_cache(maxsize=4096)
def formula(node: Node) -> Markup:
    """Returns the formula as HTML with MathML in it.

    Words never pass through LaTeX: each gets a number there, and comes back as text.
    """
    words: list[str] = []

    def numbered(text: str) -> str:
        words.append(text)
        return rf"\text{{word{len(words) - 1}}}"

    root = convert_to_element(notation.latex(node, words=numbered).replace(r"\allowbreak", ""))
    for element in root.iter():
        text = html.unescape(element.text or "")
        number = re.fullmatch(r"word(\d+)", text) if element.tag == "mtext" else None
        if number:
            element.text = words[int(number[1])]
        else:
            element.text = text or None
        if text in RELATIONS:  # The converter takes these for letters.
            element.tag, element.attrib = "mo", {"lspace": "0.4em", "rspace": "0.4em", "stretchy": "false"}
        elif text == "‖":
            element.set("stretchy", "false")
    pieces = Markup("<wbr>").join(map(_piece, _split_at_breaks(root[0])))
    return Markup('<span class="formula">{}</span>').format(pieces)


def _split_at_breaks(row: ElementTree.Element) -> list[list[ElementTree.Element]]:
    """Splits a formula where a line may break: round words, and after relations and some operators."""
    pieces: list[list[ElementTree.Element]] = [[]]
    for element in row:
        if element.tag == "mtext" and pieces[-1]:
            pieces.append([])
        pieces[-1].append(element)
        if element.tag == "mtext" or element.text in BREAK_AFTER:
            pieces.append([])
    return [piece for piece in pieces if piece]


def _piece(elements: list[ElementTree.Element]) -> Markup:
    """Returns one unbreakable piece: words as plain HTML, and the rest as MathML."""
    if elements[0].tag == "mtext":
        return Markup("<span>{}</span>").format(elements[0].text or "")
    if elements[-1].tag == "mo" and elements[-1].text in BREAK_AFTER and len(elements) > 1:
        elements[-1].set("form", "infix")  # It ends this piece, but not the formula.
    return Markup(f"<math>{''.join(map(_compact_xml, elements))}</math>")


def _compact_xml(element: ElementTree.Element) -> str:
    """Returns the element as XML in few bytes, since formulas are most of the report."""
    if element.tag == "mrow" and len(element) == 1 and not element.attrib:
        return _compact_xml(element[0])
    opening = element.tag + "".join(f' {name}="{html.escape(value)}"' for name, value in element.items())
    inner = html.escape(element.text or "", quote=False) + "".join(map(_compact_xml, element))
    return f"<{opening}>{inner}</{element.tag}>" if inner else f"<{opening}/>"
