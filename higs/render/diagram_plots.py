"""Draws a block diagram: its signals run from left to right, and feedback returns underneath."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from higs.basics.numbers import decimal
from higs.loops import balls
from higs.loops.models import description
from higs.loops.models.diagram import Block, Diagram

MOST_BLOCKS = 30
WIDTH, HEIGHT, GAP, ROW, LANE = 1.25, 0.7, 0.75, 0.95, 0.16  # inches
COLOURS = {"higs": "#fbe3b4", "physical": "#cfe6f5", "digital": "#e4e4e4", "static": "white"}
Place = tuple[int, int]  # a column and a row


class Link(NamedTuple):
    """An arrow from a block or an external signal to a block, with its factor as the label."""

    source: str
    target: str
    label: str


def size(diagram: Diagram) -> tuple[float, float]:
    """Returns the width and the height that the diagram needs, in inches."""
    if len(diagram.blocks) > MOST_BLOCKS:
        return 8, 0.6
    places, links = _places(diagram), _links(diagram)
    columns = 1 + max(column for column, _ in places.values())
    rows = 1 + max(row for _, row in places.values())
    return columns * (WIDTH + GAP) + 0.2, rows * ROW + LANE * len(_detours(places, links)) + 0.6


def draw(axes: Axes, diagram: Diagram) -> None:
    """Draws the diagram on the axes, or says there that it has too many blocks."""
    axes.set_axis_off()
    if len(diagram.blocks) > MOST_BLOCKS:
        axes.set_title(f"The diagram has {len(diagram.blocks)} blocks, and at most {MOST_BLOCKS} are drawn.")
        return
    places, links = _places(diagram), _links(diagram)
    for name, (column, row) in places.items():
        x, y = column * (WIDTH + GAP), -row * ROW
        if name in diagram.external:
            axes.text(x + WIDTH - 0.05, y, name, ha="right", va="center", style="italic")
            continue
        colour = COLOURS[diagram.blocks[name].kind]
        axes.add_patch(
            FancyBboxPatch((x, y - HEIGHT / 2), WIDTH, HEIGHT, "round,pad=0,rounding_size=0.06", fc=colour, lw=0.8)
        )
        axes.text(x + WIDTH / 2, y + 0.2, name[:16], ha="center", va="center", weight="bold")
        axes.text(x + WIDTH / 2, y - 0.1, _summary(diagram.blocks[name]), ha="center", va="center", size=7)
    for link in links:
        _draw_link(axes, link, places, links)
    axes.set(title=f"The diagram, sampled every {decimal(diagram.sample, 6)} s", aspect="equal")
    axes.update_datalim([(0.4 if diagram.external else -GAP, HEIGHT / 2)])
    axes.margins(0.01, 0.05)


def _summary(block: Block) -> str:
    """Returns the one or two lines under a block's name."""
    delay = f"delay {decimal(block.delay, 4)}" if block.delay else ""
    if block.elements:
        kh, wh, name = block.elements[0]
        kind = "HIGS" if name == "higs" else name
        gains = f"k = {decimal(kh, 3)}, ω = {decimal(wh, 3)}" if block.width == 1 else f"{block.width} channels"
        return f"{kind}, {delay}\n{gains}" if delay else f"{kind}\n{gains}"
    if block.model:
        lines = [f"{block.kind}, {description.counted(block.model_states, 'state')}"]
    else:
        lines = [_gain_summary(block)]
    if delay:
        lines.append(delay)
    elif not block.model and block.kind == "digital":
        lines.append("sampled")
    return "\n".join(lines)


def _gain_summary(block: Block) -> str:
    gain = block.feedthrough
    is_scalar = gain.nrows() == gain.ncols() and gain == balls.eye(gain, gain.nrows()) * gain[0, 0]
    if not is_scalar:
        return f"gain, {gain.nrows()}×{gain.ncols()}"
    return "sum" if gain[0, 0] == 1 else f"gain {decimal(balls.fraction(gain[0, 0]), 4)}"


def _links(diagram: Diagram) -> list[Link]:
    """Returns a link for each pair of blocks that are wired together."""
    links = []
    for name, block in diagram.blocks.items():
        factors: dict[str, set[Fraction]] = {}
        for terms in block.inputs:
            for (source, _), factor in terms.items():
                factors.setdefault(source, set()).add(factor)
        links += [Link(source, name, _label(factors[source])) for source in factors]
    return links


def _label(factors: set[Fraction]) -> str:
    """Returns a link's label: its factor, where all its entries have the same one."""
    if len(factors) != 1:
        return "±"
    (factor,) = factors
    sign = "+" if factor > 0 else "−"
    return sign if abs(factor) == 1 else sign + decimal(abs(factor), 3)


def _places(diagram: Diagram) -> dict[str, Place]:
    """Returns the column and the row of each block and external signal.

    A block stands right of those that feed it, except round a cycle. An external signal is left of its reader.
    """
    order: list[str] = []
    seen: set[str] = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for reader, sources in diagram.sources.items():
                if name in sources:
                    visit(reader)
            order.insert(0, name)

    for name in sorted(diagram.blocks, key=lambda name: not _is_a_start(diagram, name)):
        visit(name)
    columns: dict[str, int] = {}
    for name in order:
        feeding = [columns[source] + 1 for source in diagram.sources[name] if source in columns]
        columns[name] = max(feeding, default=1 if diagram.external else 0)
    for link in sorted(_links(diagram), key=lambda link: columns[link.target]):
        columns.setdefault(link.source, columns[link.target] - 1)
    places = {}
    filled: Counter[int] = Counter()
    for name, column in columns.items():
        places[name] = column, filled[column]
        filled[column] += 1
    return places


def _is_a_start(diagram: Diagram, name: str) -> bool:
    """Returns whether a row of blocks best starts here: at a gain or a sum that feeds a HIGS, or a HIGS with none."""
    block = diagram.blocks[name]
    if block.elements:
        return not any(diagram.blocks[source].kind == "static" for source in diagram.sources[name])
    readers = [reader for reader, sources in diagram.sources.items() if name in sources]
    return block.kind == "static" and any(diagram.blocks[reader].elements for reader in readers)


def _detours(places: dict[str, Place], links: list[Link]) -> list[Link]:
    """Returns the links that cannot go straight to the next column. The shortest get the nearest lanes."""
    spans = {link: places[link.target][0] - places[link.source][0] for link in links}
    return sorted((link for link in links if spans[link] != 1), key=lambda link: abs(spans[link]))


def _draw_link(axes: Axes, link: Link, places: dict[str, Place], links: list[Link]) -> None:
    """Draws one arrow. A detour takes a lane above the blocks if it runs forwards, and else one below them."""
    first, first_row = places[link.source]
    last, last_row = places[link.target]
    detours = _detours(places, links)

    def height(other: Link) -> float:
        """Returns how high a link comes from, so that the links into a block do not cross."""
        if other not in detours:
            return -places[other.source][1]
        return 99 + detours.index(other) if places[other.source][0] < last else -99 - detours.index(other)

    arriving = sorted((other for other in links if other.target == link.target), key=height, reverse=True)
    y0 = -first_row * ROW
    y1 = -last_row * ROW + HEIGHT * (0.5 - (arriving.index(link) + 0.5) / len(arriving))
    x0, x1 = first * (WIDTH + GAP) + WIDTH, last * (WIDTH + GAP)
    out = x0 + 0.1 + 0.06 * min(first_row, 2)
    points = [(x0, y0), (out, y0), (out, y1)]
    if link in detours:
        same_direction = [
            other for other in detours if (places[other.source][0] < places[other.target][0]) == (first < last)
        ]
        offset = HEIGHT / 2 + LANE * (1 + same_direction.index(link))
        lane = offset if first < last else -max(row for _, row in places.values()) * ROW - offset
        into_this_column = [other for other in detours if places[other.target][0] == last]
        into = x1 - 0.36 - 0.05 * (into_this_column.index(link) % 3)
        points[2:] = [(out, lane), (into, lane), (into, y1)]
    axes.plot(*zip(*points, (x1 - 0.05, y1), strict=True), color="0.25", linewidth=0.8)
    axes.annotate(
        "", (x1, y1), (x1 - 0.12, y1), arrowprops={"arrowstyle": "-|>", "color": "0.25", "shrinkB": 0, "lw": 0.8}
    )
    if link.label != "+" or len(arriving) > 1:
        axes.text(x1 - 0.07, y1 + 0.03, link.label, ha="right", va="bottom", size=7)
