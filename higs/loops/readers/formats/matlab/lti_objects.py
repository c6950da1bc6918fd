"""Finds the parts of the ss, tf and zpk objects of MATLAB and of Octave's control package.

A layout is read only if everything in it is known, because an unknown property could be a delay.

MATLAB's layouts are undocumented. They have been tried on ss objects that MATLAB saved with -v7, and on Octave's ss and
tf. The others follow the class definitions, and were tried on files that mat-io wrote.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from higs.basics import numbers
from higs.basics.errors import InputError
from higs.loops.readers import values
from higs.loops.readers.formats import named_values
from higs.loops.readers.formats.matlab.variables import Array, Variable, dense, require
from higs.loops.readers.formats.named_values import DEEPEST, Table

Fields = Mapping[str, Variable]
PARTS = {"ss": ("a", "b", "c", "d", "e"), "tf": ("num", "den"), "zpk": ("z", "p", "k")}
MEASURED = dict.fromkeys(
    ("frd", "idfrd", "genfrd", "ufrd"), "It is a frequency response, and needs a fitted model, as from ssest or fitfrd."
)
CONTROLLERS = ("pid", "pidstd", "pid2", "pidstd2")
REMEDIES = {  # for the classes that are not read
    **MEASURED,
    **dict.fromkeys((*CONTROLLERS, "idss", "idtf", "idpoly", "idproc", "idgrey"), "Convert it first, with ss(sys)."),
    **dict.fromkeys(("genss", "uss"), "Its parameters are not fixed. For their present values, save ss(sys)."),
    **dict.fromkeys(("sparss", "mechss"), "Save its matrices, from sparssdata or mechssdata."),
    **dict.fromkeys(("ltvss", "lpvss"), "It varies with time or with parameters, which the theory does not cover."),
}
CLASSES = (*PARTS, *REMEDIES)
INVERSE, DIRECT = ("z^-1", "q^-1"), ("", "s", "p", "z", "q")  # the variables of a transfer function
OFFSETS = ("dx0", "x0", "u0", "y0", "Offsets", "Offsets_")  # of a linearisation
OCTAVE = ("lti", "scaled", "stname", "tfvar", "inv")
OCTAVE_LTI = ("tsam", "inname", "outname", "ingroup", "outgroup", "name", "notes", "userdata")
OCTAVE_GAIN = -2  # the period of a mere gain
AS_MATRICES = "Save it again with a recent MATLAB, or save its matrices, from ssdata, and give its delay with --delay."


class Timing(NamedTuple):
    """What an object says about time, as it was saved."""

    period: Fraction | None  # in the unit: 0 for continuous time, −1 if it is not stated, None for a mere gain
    unit: str = "seconds"
    delays: Mapping[str, Array] = {}  # in the unit, or in samples for a discrete-time model
    inverse: bool = False  # whether the variable is z⁻¹


@dataclass(frozen=True)
class LtiObject:
    """An object of one of the control toolbox's classes, which is still in its file."""

    variable: Variable

    @property
    def kind(self) -> str:
        """The name of its class."""
        return self.variable.kind

    @property
    def may_be_a_plant(self) -> bool:
        """Whether it is neither a measurement nor a PID controller."""
        return self.kind not in (*MEASURED, *CONTROLLERS)

    @property
    def has_hidden_timing(self) -> bool:
        """Whether it is known to have a delay or a time unit, which its bare matrices would not show."""
        try:
            _, timing = self.parts_and_timing()
        except InputError:
            return False
        return timing.unit != "seconds" or any(delay.any() for delay in timing.delays.values())

    def parts_and_timing(self) -> tuple[Fields, Timing]:
        """Returns the variables that hold its `PARTS`, and its timing. Any other class is refused, with a remedy."""
        if self.kind in REMEDIES:
            raise InputError(f"higs reads only ss, tf and zpk. {REMEDIES[self.kind]}")
        with reporting_damage():
            outer = _properties(self.variable)
            return _matlabs_layout(outer, self.kind) if "Data_" in outer else _octaves_layout(outer, self.kind)


def derives_from_frd(variable: Variable) -> bool:
    """Whether it is an object of a user's own class that holds a frequency response, as `frd` does."""
    if variable.kind in ("numbers", "char", "cell", "struct", "struct array") or variable.count != 1:
        return False
    try:
        return variable.fields()["Data_"].kind.endswith("frddata")
    except Exception:  # It has no such property, or is of a kind that cannot be opened.
        return False


def objects_in(table: Table, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], LtiObject]]:
    """Yields each object in the table, with the keys that lead to it."""
    for key, value in table.items():
        if isinstance(value, LtiObject):
            yield (*path, key), value
        elif isinstance(value, Mapping) and len(path) < DEEPEST:
            yield from objects_in(value, (*path, key))


def reporting_damage() -> AbstractContextManager[None]:
    """Turns any fault in an object's layout into an `InputError`."""
    return named_values.reporting_damage("It could not be read", AS_MATRICES)


def array(variable: Variable, name: str) -> Array:
    """Loads the numbers of one part, after checking its size."""
    if variable.kind == "tfpoly":  # Octave's polynomial
        variable = variable.fields()["poly"]
    require(variable.kind == "numbers", f"{name} is a {variable.kind}")
    values.shape(variable, name)
    return dense(variable.value())


def _properties(variable: Variable) -> Fields:
    if variable.count != 1:
        raise InputError("It is an array of models. Save the one you mean, as in G = sys(:, :, 1).")
    return variable.fields()


def _matlabs_layout(outer: Fields, kind: str) -> tuple[Fields, Timing]:
    data = _properties(outer["Data_"])
    labels = [name for name in data if name.startswith("State")]
    _require_known(data, (*PARTS[kind], "Ts", "Delay", "Scaled", *labels), needed=(*PARTS[kind], "Ts", "Delay"))
    _require_known(outer, [name for name in outer if name == "TimeUnit_" or not _is_about_time(name)])
    given = data["Delay"].fields()
    _require_known(given, ("Input", "Output", "IO", "Internal"), needed=("Input", "Output"))
    variable = _text(outer.get("Variable_")) or _text(outer.get("Variable"))
    if variable not in (*INVERSE, *DIRECT):
        raise InputError(f"Its Variable is '{variable}', which higs does not know. Convert it first, with ss(sys).")
    delays = {name: array(field, f"Its {name}Delay") for name, field in given.items()}
    return data, Timing(_period(data["Ts"]), _text(outer.get("TimeUnit_")) or "seconds", delays, variable in INVERSE)


def _octaves_layout(outer: Fields, kind: str) -> tuple[Fields, Timing]:
    """Reads Octave's layout, whose coefficients are in descending powers of z, however it shows them."""
    _require_known(outer, (*PARTS[kind], *OCTAVE), needed=(*PARTS[kind], "lti"))
    common = outer["lti"].fields()
    _require_known(common, OCTAVE_LTI, needed=("tsam",))
    period = _period(common["tsam"])
    return outer, Timing(None if period == OCTAVE_GAIN else period)


def _is_about_time(name: str) -> bool:
    return "delay" in name.lower() or "time" in name.lower()


def _require_known(fields: Fields, known: Collection[str], needed: Collection[str] = ()) -> None:
    """Refuses fields that lack one that is needed, or in which one that is not known is set."""
    for name in needed:
        require(name in fields, f"it has no {name}")
    for name, field in fields.items():
        require(name in known or _is_unset(field, name in OFFSETS), f"its {name} is set, which higs does not read")


def _is_unset(variable: Variable, is_offset: bool, depth: int = 0) -> bool:
    """Whether it is empty, or holds only what is. An offset of zero is none either."""
    if not variable.count:
        return True
    if variable.count > values.MAX_STATES or depth > DEEPEST:
        return False
    if variable.kind == "struct":
        return all(_is_unset(field, is_offset, depth + 1) for field in variable.fields().values())
    if variable.kind in ("cell", "struct array"):
        return all(_is_unset(variable.element(j), is_offset, depth + 1) for j in range(variable.count))
    return is_offset and variable.kind == "numbers" and not dense(variable.value()).any()


def _period(variable: Variable) -> Fraction:
    return numbers.typed(array(variable, "Ts").item(), "Ts")


def _text(variable: Variable | None) -> str:
    """Returns the text of a char array or a string. It is empty if there is none."""
    if variable is None or not variable.count:
        return ""
    if variable.kind == "string":  # Its words are a version, the dimensions, the length, and the text.
        words = array(variable.fields()["any"], "A string").ravel()
        require(words[:4].tolist() == [1, 2, 1, 1], "a string has an unknown layout")
        return words[5:].astype("<u8").tobytes().decode("utf-16-le")[: words[4]]
    require(variable.kind == "char" and variable.count < 100, "a name is not text")
    return str(variable.value())
