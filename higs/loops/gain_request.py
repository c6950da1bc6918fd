"""Reads the paths of `--gain`, and gives a plain plant's loop the signals between which they run."""

from dataclasses import replace
from typing import Any

from higs.basics.errors import InputError
from higs.loops import save_certificate
from higs.loops.load_loop import Subject
from higs.loops.models.certificate import Ends
from higs.loops.models.diagram import Diagram
from higs.loops.models.gain_path import SOURCE, TARGET
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.parsing import diagrams, gains, plants

SIGNALS = (
    "With a plain plant, FROM is d, which is added to the plant's input, or n, which is added to that of the HIGS. "
    "TO is y, the plant's output, u, that of the HIGS, or a sum."
)


def added(subject: Subject, texts: Any, *, is_plain: bool) -> Subject:
    """Returns the subject with the gains that the texts ask for. `is_plain` says that it came from no loop file."""
    paths = _parsed(texts)
    if not paths:
        return subject
    loop = subject.loop if isinstance(subject.loop, DiagramLoop) and not is_plain else _with_signals(subject.loop)
    for ends in paths:
        with diagrams.blaming(f"The gain {str(ends)[:80]}", (lambda text: f"{text} {SIGNALS}") if is_plain else str):
            _require_path(loop.diagram, ends)
    return replace(subject, paths=paths, wired=loop if is_plain else None)


def _parsed(texts: Any) -> tuple[Ends, ...]:
    """Returns each path once, in the order given."""
    if texts is None:
        return ()
    paths = []
    for text in texts if isinstance(texts, list | tuple) else [texts]:
        parts = [" ".join(part.split()) for part in text.split(":")] if isinstance(text, str) else []
        if len(parts) != 2 or not all(parts):
            raise InputError(f'A gain is FROM:TO, such as d:y or "r:r - y", and {repr(text)[:60]} is not.')
        paths.append(Ends(*parts))
    if len(set(paths)) > gains.MOST_GAINS:
        raise InputError(f"Ask for at most {gains.MOST_GAINS} gains at a time.")
    return tuple(dict.fromkeys(paths))


def _require_path(diagram: Diagram, ends: Ends) -> None:
    if not diagram.external:
        raise InputError('The loop has no external signal. Add one to the input of a block, as in input = "u + d".')
    if SOURCE not in gains.path(diagram, ends).diagram.upstream[TARGET]:
        raise InputError(f"No path leads from '{ends.source}' to '{ends.target}', so there is nothing to bound.")


def _with_signals(loop: Loop) -> DiagramLoop:
    """Returns the loop of `load_loop.of_plant` as a diagram with the signals d, n, y and u. Its states are the same."""
    if isinstance(loop, DiagramLoop):
        sample, (plant, controller) = loop.table["sample"], loop.table["blocks"].values()
    else:
        sample, plant = str(loop.plant.period or 1), plants.model_table(loop.plant)
        plant |= {"delay": str(loop.controller.delay), "discrete": loop.plant.sample is None}
        controller = {"kh": loop.controller.kh, "wh": loop.controller.wh, "element": loop.controller.element}
    blocks = {"y": plant | {"input": "u + d"}, "u": controller | {"input": "y + n"}}
    return diagrams.loop(save_certificate.as_text({"sample": sample, "external": ["d", "n"], "blocks": blocks}))
