"""Writes the exact model that was read as a plant file or a loop file, under the format's own names."""

import json
import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import flint

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls, expression_tables, loop_tables, save_certificate
from higs.loops.models import expression
from higs.loops.parsing import expressions
from higs.loops.read_arguments import Reading
from higs.loops.readers import formulas, loop_files, names
from higs.loops.readers.interpretation import select_model
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import NO_PERIOD, ReadOptions
from higs.loops.readers.loop_files import LoopFile

SUFFIXES = (".toml", ".json")
SETTINGS = (names.SAMPLE, "dt", "external", "P", names.AS_WRITTEN)
WORDS = (*loop_tables.WORDS, "external")  # the keys that hold no number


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


def table_of(reading: Reading) -> tuple[dict[str, Any], list[str]]:
    """Returns the table to save, which keeps the parameters if it can, and a warning if it cannot."""
    nominal = loop_table(reading.model) if isinstance(reading.model, LoopFile) else plant_table(reading.delayed_plant())
    if not (reading.box and reading.template):
        return nominal, []
    periods = formulas.names_in(each for each in formulas.found_in(reading.template.tree) if each.role == "period")
    free = [name for name in reading.box if name not in periods]
    try:
        (table,) = expression_tables.tables(reading.template, free, lambda each: {None: _in_full(each)})
    except InputError as error:
        return nominal, [f"the saved file has the nominal numbers, and no parameters or ranges. {error}"]
    used: set[str] = set()
    table = _with_settings(_respelt(loop_tables.tidied(table), used), nominal)
    ranges = {name: span.low if span.low == span.high else span for name, span in reading.box.items() if name in used}
    if not ranges:
        return nominal, []
    return table | {names.PARAMETERS: save_certificate.as_text(ranges, _spelt)}, []


def _in_full(reading: Reading) -> dict[str, Any]:
    """Returns the exact table of a loop file, or that of a plant's model and its delay."""
    if isinstance(reading.model, LoopFile):
        return loop_tables.of_diagram(reading.model.table)
    plant = reading.delayed_plant()
    model = loop_tables.of_model(plant, plant.matrices.get("feedthrough"))
    return {names.OWN_DELAY: balls.rational(plant.delay)} | model


def _respelt(value: Any, used: set[str]) -> Any:
    """Returns a table of texts with its plain numbers spelt for a file. Adds the parameters in it to `used`."""
    if isinstance(value, Mapping):
        return {key: item if key in WORDS else _respelt(item, used) for key, item in value.items()}
    if isinstance(value, list):
        return [_respelt(item, used) for item in value]
    if re.fullmatch("-?[0-9]+(/[0-9]+)?", value):
        return _spelt(Fraction(value))
    used.update(expression.names(expressions.parse(value)))
    return value


def _with_settings(table: Mapping[str, Any], nominal: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the table with what only the nominal one says: the period, the external signals, P and `as_written`."""
    whole = {key: nominal[key] for key in SETTINGS if key in nominal} | dict(table)
    if "blocks" in table:
        blocks = table["blocks"].items()
        whole["blocks"] = {name: _with_settings(keys, nominal["blocks"][name]) for name, keys in blocks}
    return whole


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
    own = {key: value for key, value in table.items() if key not in ("blocks", names.PARAMETERS)}
    lines = [f"{_bare(key)} = {_value(value, '', ' = ')}" for key, value in own.items()]
    if names.PARAMETERS in table:
        lines += ["", f"[{names.PARAMETERS}]"]
        lines += [f"{_bare(name)} = {_value(value, '', ' = ')}" for name, value in table[names.PARAMETERS].items()]
    for name, keys in table.get("blocks", {}).items():
        lines += ["", f"[blocks.{_bare(name)}]", _toml(keys).strip()]
    return "\n".join(lines) + "\n"


def _bare(name: str) -> str:
    return name if name.isascii() and "." not in name else json.dumps(name, ensure_ascii=False)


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
