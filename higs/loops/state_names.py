"""The names of a loop's states, and the order in which results report them.

A plant's own are q1, v1, x1 and so on. `u_lag2` is its input of two steps ago, and `xh` the state of the HIGS.
With several channels these are `u1_lag2` and `xh1`. In a diagram each has its block's name in front, as in `y.q1`.
"""

from collections.abc import Mapping, Sequence

from higs.loops.models.diagram import Diagram
from higs.loops.models.loop import DiagramLoop, Loop


def of_delay(channels: int, delay: int) -> list[str]:
    """Names the inputs that are on their way to a plant: those of every channel, newest first."""
    return [_delayed(j, channels, age) for age in range(1, delay + 1) for j in range(channels)]


def of_elements(channels: int) -> list[str]:
    """Names the states of the HIGS."""
    return [_numbered("xh", j, channels) for j in range(channels)]


def of_diagram(diagram: Diagram, models: Mapping[str, Sequence[str]]) -> list[str]:
    """Names a diagram's linear states and then its HIGS. `models` has the names of each model's own states."""
    names = []
    for block, position, age in diagram.layout:
        own = _delayed(position, len(diagram.blocks[block].inputs), age) if age else models[block][position]
        names.append(f"{block}.{own}")
    return names + [f"{block}.{_numbered('xh', j, diagram.blocks[block].width)}" for block, j in diagram.elements]


def of_channels(diagram: Diagram) -> list[str]:
    """Names each channel of a diagram's HIGS as a sum does: `h`, or `h[2]` if the block has several."""
    return [name if diagram.blocks[name].width == 1 else f"{name}[{j + 1}]" for name, j in diagram.elements]


def reported_order(loop: Loop) -> list[int]:
    """Returns, for each state as it is reported, its position in the certificate's z.

    They differ only for a diagram that is taken as one plant, whose certificate has the delayed inputs as a plant's.
    """
    n, p, delay = loop.plant.states, loop.plant.channels, loop.controller.delay
    if not isinstance(loop, DiagramLoop):
        return list(range(n + p * (delay + 1)))
    by_input = [n + age * p + j for j in range(p) for age in range(delay)]
    return [*range(n), *by_input, *range(n + p * delay, n + p * (delay + 1))]


def _delayed(position: int, count: int, age: int) -> str:
    return f"{_numbered('u', position, count)}_lag{age}"


def _numbered(stem: str, position: int, count: int) -> str:
    return stem if count == 1 else f"{stem}{position + 1}"
