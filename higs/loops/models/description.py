"""Says in words which loop a verdict is about. Nothing is composed or sampled for it."""

from collections.abc import Collection, Iterable, Iterator
from decimal import ROUND_DOWN
from fractions import Fraction

from higs.basics import numbers
from higs.loops import balls
from higs.loops.models.box_certificate import BoxCertificate
from higs.loops.models.controller import Controller
from higs.loops.models.diagram import Block, Diagram, listed
from higs.loops.models.expression import Box, Range, Values
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.models.plant import Plant

MOST_STATIC = 12  # gains and sums that are listed by name
Row = tuple[str, str]  # a label and its words


def rows(loop: Loop) -> list[Row]:
    """Returns the labelled lines that describe the loop."""
    if isinstance(loop, DiagramLoop):
        return list(diagram_rows(loop.diagram, loop.core))
    return [("plant", of_plant(loop.plant, loop.plant.sample)), ("controller", of_controller(loop.controller))]


def of_plant(plant: Plant, sample: Fraction | None) -> str:
    """Describes a plant in one line. `sample` is None if it is continuous and nobody has given it a period."""
    words: list[str] = [plant.form]
    if "D" in plant.matrices and balls.is_zero(plant.matrices["D"]):
        words.append("undamped")
    words.append(counted(plant.states, "state"))
    if plant.channels > 1:
        words.append(f"{plant.channels} channels")
    if sample:
        words.append(f"sampled every {numbers.decimal(sample)} s")
    else:
        words.append("continuous time" if plant.sample else "discrete time")
    return ", ".join(words)


def of_controller(controller: Controller) -> str:
    """Describes a controller in one line."""
    words = [f"k_h = {_numbers(controller.kh)}", f"ω_h = {_numbers(controller.wh)}"]
    if controller.delay:
        words.append(f"delay {controller.delay}")
    if controller.element != "higs":
        words.append(controller.element)
    return ", ".join(words)


def diagram_rows(diagram: Diagram, core: Diagram) -> Iterator[Row]:
    """Yields the labelled lines that describe a diagram, whose loop through the HIGS is `core`."""
    listed_blocks = {name: block for name, block in core.blocks.items() if not block.elements}
    static = [name for name, block in listed_blocks.items() if block.kind == "static"]
    unnamed = static if len(static) > MOST_STATIC else []
    named = [f"{name} ({_kind(block)})" for name, block in listed_blocks.items() if name not in unnamed]
    if unnamed:
        named.append(f"{len(unnamed)} gains and sums")
    linear = ", ".join(named)
    size = f"{counted(core.states, 'state')}, sampled every {numbers.decimal(core.sample)} s"
    yield "loop", f"{linear}; {size}" if linear else size
    for name, block in core.blocks.items():
        if block.elements:
            kh, wh, kinds = zip(*block.elements, strict=True)
            yield f"HIGS {name}", of_controller(Controller(kh, wh, int(block.delay), kinds[0]))
    yield "external", f"{', '.join(diagram.external)} (taken as zero)" if diagram.external else "none"
    if outside := [name for name in diagram.blocks if name not in core.blocks]:
        yield "outside the loop", f"{', '.join(outside)} (not part of z)"


def exactly(value: Fraction) -> str:
    """Writes a number as a decimal if it is a short one, and otherwise as a fraction."""
    decimal = numbers.decimal(value, 60)
    return decimal if Fraction(decimal) == value else str(value)


def of_values(values: Values) -> str:
    """Writes the values of parameters as `--set` takes them."""
    return ", ".join(f"{name}={exactly(value)}" for name, value in values.items())


def of_range(name: str, span: Range) -> str:
    """Writes the range of a parameter."""
    low, high = map(exactly, span)
    return f"{name} = {low}" if low == high else f"{low} ≤ {name} ≤ {high}"


def box_rows(box: Box, counts: Collection[str], proved: BoxCertificate, at: Values | None) -> Iterator[Row]:
    """Yields the labelled lines that give the ranges, and what was proved of them beside the verdict."""

    def described(name: str, span: Range) -> str:
        return of_range(name, span) + (", in whole samples" if name in counts and span.low < span.high else "")

    for place, (name, span) in enumerate(box.items()):
        yield "" if place else "parameters", described(name, span)
    if at:
        yield "unstable at", of_values(at)
    if proved.share:
        percent = numbers.decimal(100 * proved.share, 3, ROUND_DOWN)
        yield "stable for", f"{percent}% of every range, around its middle"
    if proved.margin:
        name, stable, unstable = proved.margin
        has_others = any(low < high for other, (low, high) in box.items() if other != name)
        some = ", for some values of the others" if has_others else ""
        yield "margin", f"stable for {described(name, stable)}"
        for value, side in zip(unstable, ("lower", "higher"), strict=True):
            found = None if value is None else f"unstable at {name} = {exactly(value)}{some}"
            yield "", found or f"no {side} value was proved unstable"


def lingering(names: Iterable[str]) -> str:
    """Returns the warning that these blocks, which are outside the loop, are not shown to decay."""
    return (
        f"outside the loop, the state of {listed(names)} is not shown to decay, so the diagram cannot be called "
        "stable. To certify the loop alone, remove what is outside it and leave its signal external."
    )


def counted(count: int, noun: str) -> str:
    """Returns the count with its noun, as in "1 state" and "2 states"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _kind(block: Block) -> str:
    return f"{block.kind}, delay {numbers.decimal(block.delay)}" if block.delay else block.kind


def _numbers(values: Iterable[Fraction]) -> str:
    return ", ".join(map(numbers.decimal, values))
