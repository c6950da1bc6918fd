"""What the ss, tf and zpk objects of MATLAB and of Octave's control package mean.

A layout is read only if everything in it is known, because an unknown property could be a delay.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops import balls
from higs.loops.readers import values
from higs.loops.readers.formats import named_values
from higs.loops.readers.formats.matlab.variables import Variable, dense, require
from higs.loops.readers.interpretation import build_plant, find_models, loaded_plant, transfer_matrix
from higs.loops.readers.interpretation.find_models import Table
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.readers.interpretation.read_options import NO_PERIOD, Choice

Fields = Mapping[str, Variable]
PARTS = {"ss": ("a", "b", "c", "d", "e"), "tf": ("num", "den"), "zpk": ("z", "p", "k")}
MEASURED = dict.fromkeys(
    ("frd", "idfrd", "genfrd", "ufrd"), "It is a frequency response, and needs a fitted model, as from ssest or fitfrd."
)
CONTROLLERS = ("pid", "pidstd", "pid2", "pidstd2")
REMEDIES = {
    **MEASURED,
    **dict.fromkeys((*CONTROLLERS, "idss", "idtf", "idpoly", "idproc", "idgrey"), "Convert it first, with ss(sys)."),
    **dict.fromkeys(("genss", "uss"), "Its parameters are not fixed. For their present values, save ss(sys)."),
    **dict.fromkeys(("sparss", "mechss"), "Save its matrices, from sparssdata or mechssdata."),
    **dict.fromkeys(("ltvss", "lpvss"), "It varies with time or with parameters, which the theory does not cover."),
}
CLASSES = (*PARTS, *REMEDIES)
UNITS = {f"{prefix}seconds": Fraction(1, 1000**j) for j, prefix in enumerate(("", "milli", "micro", "nano"))}
UNITS |= {"minutes": Fraction(60), "hours": Fraction(3600), "days": Fraction(86400), "weeks": Fraction(604800)}
INVERSE, DIRECT = ("z^-1", "q^-1"), ("", "s", "p", "z", "q")  # the variables of a transfer function
OFFSETS = ("dx0", "x0", "u0", "y0", "Offsets", "Offsets_")  # of a linearisation
OCTAVE = ("lti", "scaled", "stname", "tfvar", "inv")
OCTAVE_LTI = ("tsam", "inname", "outname", "ingroup", "outgroup", "name", "notes", "userdata")
MOST_ENTRIES = 1024  # of a transfer matrix
AS_MATRICES = "Save it again with a recent MATLAB, or save its matrices, from ssdata, and give its delay with --delay."


@dataclass(frozen=True)
class System:
    """A model that is still in its file."""

    variable: Variable

    @property
    def kind(self) -> str:
        return self.variable.kind

    @property
    def may_be_a_plant(self) -> bool:
        return self.kind not in (*MEASURED, *CONTROLLERS)

    @property
    def has_hidden_timing(self) -> bool:
        """Whether it is known to have a delay or a time unit, which its bare matrices would not show."""
        try:
            timing = _layout(self)[1]
        except InputError:
            return False
        return timing.unit != "seconds" or any(delay.any() for delay in timing.delays.values())


class Timing(NamedTuple):
    period: Fraction | None  # in the unit: 0 for continuous time, −1 if it is not stated, None for a mere gain
    unit: str = "seconds"
    delays: Mapping[str, Any] = {}  # arrays, in the unit, or in samples for a discrete-time model
    inverse: bool = False  # whether the variable is z⁻¹


def derives_from_frd(variable: Variable) -> bool:
    """Whether it is an object of a user's own class that holds a frequency response, as `frd` does."""
    if variable.kind in ("numbers", "char", "cell", "struct", "struct array") or variable.count != 1:
        return False
    try:
        return variable.fields()["Data_"].kind.endswith("frddata")
    except Exception:  # It has no such property, or is of a kind that cannot be opened.
        return False


def systems(table: Table, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], System]]:
    """Each one in the table, with the keys that lead to it."""
    for key, value in table.items():
        if isinstance(value, System):
            yield (*path, key), value
        elif isinstance(value, Mapping) and len(path) < find_models.DEEPEST:
            yield from systems(value, (*path, key))


def build(system: System, choice: Choice) -> LoadedPlant:
    parts, timing = _layout(system)
    if timing.unit not in UNITS:
        raise InputError(
            f"Its TimeUnit is '{timing.unit}', which has no fixed length. Use chgTimeUnit(sys, 'seconds')."
        )
    if "Internal" in timing.delays and timing.delays["Internal"].size:
        raise InputError(
            "It has an InternalDelay, which higs does not read. Save its parts, and join them in a loop file."
        )
    unit, period = UNITS[timing.unit], timing.period
    time = {} if period is None else {"Ts": period * unit if period > 0 else period}
    scale = Fraction(1) if period else unit
    with _reporting():
        matrices = _matrices(parts, scale) if system.kind == "ss" and parts["a"].count else None
        entries = [] if matrices else _entries(system.kind, parts, timing.inverse, scale)
        shape = parts["d"].shape if matrices else (len(entries), len(entries[0]))
        delay = _delay(timing.delays, shape, choice)
    choice = replace(choice, model=None, late=choice.late or delay > 0)
    if matrices:
        plant = build_plant.build(matrices | time, choice)
    elif shape == (1, 1):
        plant = build_plant.build({"num": entries[0][0][0], "den": entries[0][0][1]} | time, choice)
    else:
        plant = transfer_matrix.build(entries, time, choice)
    if delay and plant.sample is NO_PERIOD:
        raise InputError("It has a delay, which is counted in samples. Give --sample H.")
    if plant.sample:
        delay = loaded_plant.in_samples(delay * unit, plant.sample)
    elif delay.denominator != 1:
        raise InputError("It is in discrete time, so its delay must be a whole number of samples.")
    notes = [f"Its time was converted from {timing.unit} to seconds."] if unit != 1 else []
    return replace(plant, notes=(*plant.notes, *notes)).behind(delay)


def _reporting() -> Any:
    return named_values.reporting("It could not be read", AS_MATRICES)


def _layout(system: System) -> tuple[Fields, Timing]:
    if system.kind in REMEDIES:
        raise InputError(f"higs reads only ss, tf and zpk. {REMEDIES[system.kind]}")
    with _reporting():
        outer = _properties(system.variable)
        return _of_octave(outer, system.kind) if "Data_" not in outer else _of_matlab(outer, system.kind)


def _properties(variable: Variable) -> Fields:
    if variable.count != 1:
        raise InputError("It is an array of models. Save the one you mean, as in G = sys(:, :, 1).")
    return variable.fields()


def _of_matlab(outer: Fields, kind: str) -> tuple[Fields, Timing]:
    data = _properties(outer["Data_"])
    labels = [name for name in data if name.startswith("State")]
    _require_known(data, (*PARTS[kind], "Ts", "Delay", "Scaled", *labels), (*PARTS[kind], "Ts", "Delay"))
    _require_known(outer, [name for name in outer if name == "TimeUnit_" or not _is_about_time(name)])
    given = data["Delay"].fields()
    _require_known(given, ("Input", "Output", "IO", "Internal"), ("Input", "Output"))
    if (variable := _text(outer.get("Variable_")) or _text(outer.get("Variable"))) not in (*INVERSE, *DIRECT):
        raise InputError(f"Its Variable is '{variable}', which higs does not know. Convert it first, with ss(sys).")
    lags = {name: _array(field, f"Its {name}Delay") for name, field in given.items()}
    return data, Timing(_period(data["Ts"]), _text(outer.get("TimeUnit_")) or "seconds", lags, variable in INVERSE)


def _of_octave(outer: Fields, kind: str) -> tuple[Fields, Timing]:
    """Its coefficients are in descending powers of z, however it shows them."""
    _require_known(outer, (*PARTS[kind], *OCTAVE), (*PARTS[kind], "lti"))
    common = outer["lti"].fields()
    _require_known(common, OCTAVE_LTI, ("tsam",))
    period = _period(common["tsam"])
    return outer, Timing(None if period == -2 else period)


def _is_about_time(name: str) -> bool:
    return "delay" in name.lower() or "time" in name.lower()


def _require_known(fields: Fields, known: Collection[str], needed: Collection[str] = ()) -> None:
    for name in needed:
        require(name in fields, f"it has no {name}")
    for name, field in fields.items():
        require(name in known or _is_unset(field, name in OFFSETS), f"its {name} is set, which higs does not read")


def _is_unset(variable: Variable, is_offset: bool, depth: int = 0) -> bool:
    """Whether it is empty, or holds only what is. An offset of zero is none either."""
    if not variable.count:
        return True
    if variable.count > values.MAX_STATES or depth > find_models.DEEPEST:
        return False
    if variable.kind == "struct":
        return all(_is_unset(field, is_offset, depth + 1) for field in variable.fields().values())
    if variable.kind in ("cell", "struct array"):
        return all(_is_unset(variable.element(j), is_offset, depth + 1) for j in range(variable.count))
    return is_offset and variable.kind == "numbers" and not dense(variable.value()).any()


def _period(variable: Variable) -> Fraction:
    return numbers.typed(_array(variable, "Ts").item(), "Ts")


def _text(variable: Variable | None) -> str:
    if variable is None or not variable.count:
        return ""
    if variable.kind == "string":  # Its words are a version, the dimensions, the length, and the text.
        words = _array(variable.fields()["any"], "A string").ravel()
        require(words[:4].tolist() == [1, 2, 1, 1], "a string has an unknown layout")
        return words[5:].astype("<u8").tobytes().decode("utf-16-le")[: words[4]]
    require(variable.kind == "char" and variable.count < 100, "a name is not text")
    return str(variable.value())


def _array(variable: Variable, name: str) -> np.ndarray[Any, Any]:
    if variable.kind == "tfpoly":
        variable = variable.fields()["poly"]
    require(variable.kind == "numbers", f"{name} is a {variable.kind}")
    values.shape(variable, name)
    return dense(variable.value())


def _matrices(parts: Fields, unit: Fraction) -> dict[str, Any]:
    """With time in seconds."""
    (n, _), (p, m) = parts["a"].shape, parts["d"].shape
    shapes = {"a": (n, n), "b": (n, m), "c": (p, n), "d": (p, m)} | ({"e": (n, n)} if parts["e"].count else {})
    require(all(parts[name].shape == shape for name, shape in shapes.items()), "its matrices do not fit together")
    matrices: dict[str, Any] = {name.upper(): _array(parts[name], name.upper()) for name in shapes}
    for name in "AB" if unit != 1 else "":
        matrices[name] = values.texts(values.matrix(matrices[name], name) / balls.rational(unit))
    return matrices


def _entries(kind: str, parts: Fields, inverse: bool, unit: Fraction) -> list[list[tuple[Any, Any]]]:
    """(num, den) for each output and input, in descending powers, and with time in seconds."""
    first = parts["d" if kind == "ss" else PARTS[kind][0]]
    rows, columns = first.shape
    require(0 < first.count <= MOST_ENTRIES, f"it has no channels, or more than {MOST_ENTRIES} pairs of them")
    require(kind == "ss" or all(parts[name].shape == first.shape for name in PARTS[kind]), "its parts differ in size")

    def entry(i: int, j: int) -> tuple[Any, Any]:
        if kind == "ss":
            return _array(first, "D")[i, j], 1
        top, bottom = (_array(parts[name].element(i + j * rows), name).ravel() for name in PARTS[kind][:2])
        if kind == "zpk":
            gain = balls.rational(values.number(_array(parts["k"], "k")[i, j], "The gain"))
            pair = [transfer_matrix.with_roots(top, gain), transfer_matrix.with_roots(bottom, 1)]
        else:  # MATLAB pads the two to one length: on the right if they are in ascending powers of z⁻¹.
            length = max(len(top), len(bottom)) if inverse else 0
            pair = [[*each, *[Fraction(0)] * (length - len(each))] for each in (top.tolist(), bottom.tolist())]
        num, den = ([values.number(c, "A coefficient") * unit**k for k, c in enumerate(p[::-1])][::-1] for p in pair)
        return num, den

    return [[entry(i, j) for j in range(columns)] for i in range(rows)]


def _delay(given: Mapping[str, Any], shape: tuple[int, ...], choice: Choice) -> Fraction:
    """The delay from every chosen input to every chosen output. Where it acts makes no difference to the loop."""
    total = np.full(shape, Fraction(0), dtype=object)
    for name, sides in {"Input": (1, -1), "Output": (-1, 1), "IO": None}.items():
        if name in given and given[name].any():
            if name != "Input" and choice.output_states is not None:
                raise InputError(f"Its {name}Delay belongs to its outputs. Leave out --output-state, or that delay.")
            exact = np.array([numbers.typed(each, f"Its {name}Delay") for each in given[name].ravel().tolist()])
            require(min(exact) >= 0, f"its {name}Delay is negative")
            total += exact.reshape(sides or given[name].shape)
    outputs, inputs = (
        values.indices(choice.outputs, shape[0], "output"),
        values.indices(choice.inputs, shape[1], "input"),
    )
    chosen = total[np.ix_(outputs, inputs)].ravel().tolist()
    if max(chosen) - min(chosen) > loaded_plant.ROUNDING * max(chosen):
        raise InputError(
            "Its channels differ in their InputDelay, OutputDelay or IODelay. Pick channels with one delay, with "
            "--input and --output; or save it without delays, and give each its own block in a loop file."
        )
    return Fraction(min(chosen))
