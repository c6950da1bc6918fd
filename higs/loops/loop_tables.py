"""Writes any loop as a diagram's table in one form, whose outline does not depend on which numbers are zero."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import dropwhile
from typing import Any

import flint

from higs.loops import balls
from higs.loops.balls import ExactMatrix
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.models.plant import Plant
from higs.loops.parsing import blocks, fields, plants
from higs.loops.parsing.fields import Table
from higs.loops.readers.names import OWN_DELAY

WORDS = ("element", "discrete", "method", "input")  # the keys of a block that hold no number


def of_loop(loop: Loop) -> dict[str, Any]:
    """Returns the loop's table, with exact numbers. A plant and its HIGS are the blocks `plant` and `controller`."""
    if isinstance(loop, DiagramLoop):
        return of_diagram(loop.table)
    plant, controller = loop.plant, loop.controller
    model = of_model(plant, None) | {"delay": flint.fmpq(controller.delay)}
    gains = {"kh": _exact(controller.kh), "wh": _exact(controller.wh), "delay": flint.fmpq()}
    return {
        "sample": balls.rational(plant.sample or Fraction(repr(float(plant.dt or 1)))),
        "blocks": {
            "plant": model | ({} if plant.sample else {"discrete": True}) | {"input": "controller"},
            "controller": gains | {"element": controller.element, "input": "plant"},
        },
    }


def of_diagram(table: Table) -> dict[str, Any]:
    """Returns a table that the strict parser has accepted, with every block in full."""
    sample = plants.period(table["sample"], "sample")
    return {
        **table,
        "sample": balls.rational(sample),
        "blocks": {name: _block(keys, sample) for name, keys in table["blocks"].items()},
    }


def _block(keys: Table, sample: Fraction) -> dict[str, Any]:
    if blocks.is_higs(keys):
        numbers: dict[str, Any] = dict(zip(("kh", "wh"), map(_exact, plants.gains(keys)), strict=True))
    elif blocks.is_gain(keys):
        gain = blocks.block(keys, sample).feedthrough
        numbers = {"gain": gain[0, 0] if len(gain.entries()) == 1 else gain.tolist()}
    else:
        numbers = of_model(*blocks.model_of(keys, sample))
    delay = balls.rational(fields.number(keys.get("delay", 0), "delay"))
    return numbers | {"delay": delay} | {key: keys[key] for key in WORDS if key in keys}


def of_model(model: Plant | None, feedthrough: ExactMatrix | None) -> dict[str, Any]:
    """Returns a strictly proper model with its feedthrough, and without P. num is as long as den."""
    if model is None:
        assert feedthrough is not None
        return {"num": feedthrough.entries(), "den": [flint.fmpq(1)]}
    table = {name: part for name, part in plants.model_table(model).items() if name not in ("P", "feedthrough")}
    if model.form == "transfer function":
        den, direct = table["den"], 0 if feedthrough is None else feedthrough[0, 0]
        padded = [flint.fmpq()] * (len(den) - len(table["num"])) + table["num"]
        return {"num": [a + direct * b for a, b in zip(padded, den, strict=True)], "den": den}
    if model.form == "state space":
        table["D"] = flint.fmpq_mat(table["C"].nrows(), model.channels) if feedthrough is None else feedthrough
    return {name: part.tolist() if isinstance(part, flint.fmpq_mat) else part for name, part in table.items()}


def _exact(numbers: tuple[Fraction, ...]) -> list[flint.fmpq]:
    return list(map(balls.rational, numbers))


def tidied(table: Table) -> dict[str, Any]:
    """Returns a diagram's table of texts, or one model's, without the zeros that only kept its outline."""
    if isinstance(table.get("blocks"), Mapping):
        return {**table, "blocks": {name: tidied(keys) for name, keys in table["blocks"].items()}}
    tidy = {key: value for key, value in table.items() if not (key in ("delay", OWN_DELAY) and value == "0")}
    if "num" in tidy:
        tidy["num"] = list(dropwhile("0".__eq__, tidy["num"])) or ["0"]
    if "A" in tidy and all(entry == "0" for row in tidy["D"] for entry in row):
        del tidy["D"]
    return tidy
