"""Lays out what one result rests on, in rows, with each claim above what it uses."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from higs.gate.results import Result
from higs.outline import Paper

PER_ROW = 6
WIDTH, HEIGHT, BOX_WIDTH = 168, 64, 148
TALL, LOW = 36, 22  # the heights of a box with a caption, and of one without


class Box(NamedTuple):
    """A claim or a cited fact, at its place in the graph."""

    id: str
    status: str  # a result's, or "cited"
    caption: str  # its place in the paper, if it has one
    x: float  # of the centre
    y: float

    @property
    def height(self) -> int:
        """The height of the box, which is greater with a caption."""
        return TALL if self.caption else LOW


class Graph(NamedTuple):
    """The boxes and edges of what one result rests on, with the size of the drawing."""

    root: str
    boxes: list[Box]
    edges: list[tuple[str, str, str]]  # a claim, what it uses, and the SVG path; those implied by others are left out
    width: int
    height: int


def roots(paper: Paper, results: Sequence[Result]) -> list[str]:
    """Returns the ids that get a graph.

    They are the paper's main results, those beyond it, and users' claims that rest on something and that nothing uses.
    """
    used = {name for result in results for name in result.uses}
    beyond = [r.id for r in results if paper.beyond and r.place == paper.beyond]
    own = [r.id for r in results if not r.built_in and r.id not in used and (r.uses or r.cites)]
    bare = {r.id for r in results if not (r.built_in or r.uses or r.cites)}
    main = [name for name in paper.main_results if name not in bare]
    return list(dict.fromkeys([*main, *beyond, *own]))


def layout(paper: Paper, root: str, results: Mapping[str, Result]) -> Graph:
    """Returns the graph of all that the root rests on."""
    uses = _uses(root, results, paper.closed)
    names = list(uses)
    users = {name: [user for user in names if name in uses[user]] for name in names}
    rows = _rows(names, uses, users)
    columns = max(map(len, rows))
    if len(names) > PER_ROW:
        columns += 1  # A spare column leaves room for nodes to line up.
    column = _columns(rows, {name: [*uses[name], *users[name]] for name in names}, columns)
    boxes = {}
    for j, row in enumerate(rows):
        for name in row:
            x, y = (column[name] + 0.5) * WIDTH, (j + 0.5) * HEIGHT
            if name in results:
                boxes[name] = Box(name, results[name].status, _caption(paper, results[name], root), x, y)
            else:
                boxes[name] = Box(name, "cited", "", x, y)
    edges = [(name, used, _edge_path(boxes[name], boxes[used])) for name in names for used in uses[name]]
    return Graph(root, list(boxes.values()), edges, columns * WIDTH, len(rows) * HEIGHT)


def _uses(root: str, results: Mapping[str, Result], closed: Sequence[str]) -> dict[str, list[str]]:
    """Returns what each name in the graph uses, in breadth-first order. Uses that others imply are left out."""
    names = [root]
    uses: dict[str, list[str]] = {}
    for name in names:  # The list grows as it is read.
        is_opened = name == root or (name in results and name not in closed)
        below = set(_rests_on(results[name])) if is_opened else set()
        implied = {deeper for other in below if other in results for deeper in _rests_on(results[other])}
        uses[name] = sorted(below - implied)
        names += [other for other in uses[name] if other not in names]
    return uses


def _rests_on(result: Result) -> list[str]:
    """Returns the lemmas that a result rests on, and in brackets the facts that it cites."""
    return [*result.uses, *(f"[{fact}]" for fact in result.cites)]


def _caption(paper: Paper, result: Result, root: str) -> str:
    """Returns a box's caption: the claim's place in the paper, unless that is too long.

    A step of the main theorem goes without the theorem's name.
    """
    place = result.place.removeprefix(f"{paper.main_theorem}, ") if result.built_in else result.place
    if 0 < len(place) <= 24:
        return place[0].upper() + place[1:]
    return "Result" if result.id == root else ""


def _edge_path(upper: Box, lower: Box) -> str:
    """Returns the SVG path of an edge.

    A long edge runs down the gap beside its target's column, so that it passes behind no box.
    """
    top = upper.y + TALL / 2
    bottom = lower.y - TALL / 2
    gap = HEIGHT - TALL
    start = f"M{upper.x:g} {upper.y + upper.height / 2:g}V{top:g}"
    end = f"V{lower.y - lower.height / 2:g}"

    def bend(start: float, y: float, end: float) -> str:
        return f"C{start:g} {y + gap * 0.6:g} {end:g} {y + gap * 0.4:g} {end:g} {y + gap:g}"

    if bottom - top < HEIGHT:
        return f"{start}{bend(upper.x, top, lower.x)}{end}"
    side = 1 if upper.x > lower.x or lower.x < WIDTH else -1
    lane = lower.x + side * (WIDTH / 2 - 7 + 2 * (lower.y // HEIGHT % 8))
    return f"{start}{bend(upper.x, top, lane)}V{bottom - gap:g}{bend(lane, bottom - gap, lower.x)}{end}"


def _rows(names: list[str], uses: Mapping[str, list[str]], users: Mapping[str, list[str]]) -> list[list[str]]:
    """Returns the names in rows. Each goes in the first row with room that is under all its users."""

    @cache
    def height(name: str) -> int:
        return 1 + max(map(height, uses.get(name, ())), default=0)

    top = max(map(height, names), default=0)
    row_of: dict[str, int] = {}
    rows: list[list[str]] = [[] for _ in range(len(names) + top)]
    for name in sorted(names, key=height, reverse=True):
        first = max((row_of[user] + 1 for user in users[name]), default=top - height(name))
        row_of[name] = next(j for j in range(first, len(rows)) if len(rows[j]) < PER_ROW)
        rows[row_of[name]].append(name)
    return [row for row in rows if row]


def _columns(rows: list[list[str]], neighbours: Mapping[str, list[str]], columns: int) -> dict[str, int]:
    """Returns the column of each name.

    Row by row, and a few times over, the names move to the columns that make their edges shortest.
    """
    column = {name: j + (columns - len(row)) // 2 for row in rows for j, name in enumerate(row)}

    def cost(name: str, j: int) -> float:
        return float(sum(abs(j - column[other]) ** 1.5 for other in neighbours[name]))

    for row in [*rows, *reversed(rows)] * 6:
        costs = np.array([[cost(name, j) for j in range(columns)] for name in row])
        _, chosen = linear_sum_assignment(costs)
        for name, j in zip(row, chosen, strict=True):
            column[name] = int(j)
    return column
