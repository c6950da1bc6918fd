"""Writes the exact model that was read as a plant file or a loop file, under the format's own names."""

import json
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls, save_certificate
from higs.loops.readers import loop_files, names
from higs.loops.readers.interpretation import select_model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import NO_PERIOD, ReadOptions
from higs.loops.readers.loop_files import LoopFile

SUFFIXES = (".toml", ".json")


class _Decimal(str):
    """A number that TOML and JSON can hold without quotes."""


def require_name(path: Path) -> None:
    """Refuses a file name that ends in neither .toml nor .json."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot save the model as {path}: its name must end in .toml or .json.")


def plant_table(plant: LoadedPlant) -> dict[str, Any]:
    """Returns the table of a plant file. It has the period and the delay, so that it needs no option."""
    table: dict[str, Any] = {names.OWN_DELAY: plant.delay} if plant.delay else {}
    if plant.sample is not NO_PERIOD:
        table |= {names.SAMPLE: plant.sample} if plant.sample else {"dt": plant.dt or True}
    table = dict(save_certificate.as_text(table | plant.model_table(), _spelt))
    again = select_model.build(table, ReadOptions(fallback_sample=NO_PERIOD, symmetrise=True))
    if again.warnings:
        table[names.AS_WRITTEN] = True
    return table


def loop_table(file: LoopFile) -> dict[str, Any]:
    """Returns the table of a loop file, with each block's model in its place and the external signals listed."""
    blocks = {name: dict(keys) for name, keys in file.table["blocks"].items()}
    for name, model in file.models.items():
        blocks[name] = loop_files.block_table(model.undelayed, blocks[name])
    for keys in blocks.values():
        keys |= {key: _exact(keys[key]) for key in ("kh", "wh", "gain", "delay") if key in keys}
    table = {"sample": file.diagram.sample, "external": list(file.diagram.external), "blocks": blocks}
    spelt: dict[str, Any] = save_certificate.as_text(table, _spelt)
    for name, model in loop_files.read(spelt, None).models.items():
        if model.warnings:
            spelt["blocks"][name][names.AS_WRITTEN] = True
    return spelt


def _exact(value: Any) -> Any:
    return list(map(_exact, value)) if isinstance(value, list) else numbers.exact(value, "A number")


def _spelt(number: Fraction | flint.fmpq) -> str:
    """Writes a number as a decimal if that is exact and short, and else as a fraction."""
    exact = number if isinstance(number, Fraction) else balls.fraction(number)
    decimal = numbers.decimal(exact, 17)
    return _Decimal(decimal) if Fraction(decimal) == exact else str(exact)


def text(table: Mapping[str, Any], path: Path) -> str:
    """Returns the table as text, in the format that the file's name asks for."""
    return _json(table, "") + "\n" if path.suffix.lower() == ".json" else _toml(table)


def _json(value: Any, margin: str) -> str:
    if not isinstance(value, Mapping):
        return _value(value, margin, ": ")
    lines = (f"{margin}  {json.dumps(key)}: {_json(item, margin + '  ')}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{margin}}}"


def _toml(table: Mapping[str, Any]) -> str:
    lines = [f"{key} = {_value(value, '', ' = ')}" for key, value in table.items() if key != "blocks"]
    for name, keys in table.get("blocks", {}).items():
        heading = name if name.isascii() else json.dumps(name, ensure_ascii=False)
        lines += ["", f"[blocks.{heading}]", _toml(keys).strip()]
    return "\n".join(lines) + "\n"


def _value(value: Any, margin: str, equals: str) -> str:
    """Writes a value, with a line for each row of a matrix. TOML and JSON differ only in the sign after a key."""
    if isinstance(value, Mapping):
        pairs = []
        for key, item in value.items():
            written_key = key if equals == " = " else json.dumps(key)
            pairs.append(f"{written_key}{equals}{_value(item, margin, equals)}")
        return "{" + ", ".join(pairs) + "}"
    if not isinstance(value, list):
        return value if isinstance(value, _Decimal) else json.dumps(value, ensure_ascii=False)
    entries = [_value(item, margin, equals) for item in value]
    if len(value) > 1 and isinstance(value[0], list | Mapping):
        return "[\n" + ",\n".join(f"{margin}  {entry}" for entry in entries) + f"\n{margin}]"
    return f"[{', '.join(entries)}]"
