"""What the parts of a model are called: in this format, and in other tools and textbooks."""

import re

from higs.loops.models.plant import Form as Form
from higs.loops.parsing.plants import CONTINUOUS as CONTINUOUS
from higs.loops.parsing.plants import MODE as MODE

REQUIRED: dict[Form, tuple[str, ...]] = {
    "state space": ("A", "B", "C"),
    "second order": ("M", "K", "B"),
    "modal": ("modes",),
    "transfer function": ("num", "den"),
}
OPTIONAL: dict[Form, tuple[str, ...]] = {"state space": ("D", "E", "P"), "second order": ("D", "C")}
TIME = ("dt", "Ts")
SAMPLE, OWN_DELAY, AS_WRITTEN = "sample", "delay_samples", "as_written"  # at the top of a file, in this spelling alone
PARAMETERS = "parameters"  # likewise
FORMS = "A, B and C; or M, K and B; or modes; or num and den"
ROLES = {"M": "mass", "K": "stiffness", "D": "damping", "B": "input", "C": "output"}

# Read where the format's own name is absent and the shape fits. E, Cp and Cv are pyMOR's names.
ALIASES: dict[Form, dict[str, tuple[str, ...]]] = {
    "state space": {"B": ("Bu", "Bin", "input"), "C": ("Cy", "Cout", "output")},
    "second order": {
        "M": ("mass",),
        "K": ("stiffness",),
        "D": ("E", "damping", "damp", "damper", "Cdamp", "Cd", "Dd"),
        "B": ("Bu", "Bin", "F", "input", "force"),
        "C": ("Cp", "Cq", "Cy", "Cd", "Cout", "output"),
    },
}
VELOCITY_OUTPUT, RAYLEIGH = "Cv", "rayleigh"

# The columns of a table of modes: patterns for their plain names without brackets, and the unit that each implies.
COLUMNS = {"freq_hz": "the frequency", "damping": "the damping (zeta)", "gain": "the gain (residue)"}
_BARE = "(natural|nat|eigen|modal|resonance)?(freqs?|frequency|frequencies)"
_HERTZ, _ANGULAR = "f[n0]?", "(omegas?|w|ω)[n0]?|angularfrequency"
_FREQUENCY = f"({_BARE}|{_HERTZ}|{_ANGULAR})"
_DAMPING = "((modal|critical)?damp(ing)?(ratios?)?|zetas?|xi|ksi|ζ|ξ|dr)"
_PERCENT = "(%|pct|percent)(of)?(crit(ical)?)?"
_COLUMNS = (
    ("freq_hz", "Hz", f"{_FREQUENCY}?(in)?hz|{_HERTZ}"),
    ("freq_hz", "kHz", f"{_FREQUENCY}(in)?khz"),
    ("freq_hz", "rad/s", f"{_FREQUENCY}(in)?rad((/|per)?s(ec)?)?|{_ANGULAR}"),
    ("freq_hz", "", _BARE),
    ("damping", "percent", f"{_DAMPING}(in)?{_PERCENT}|{_PERCENT}{_DAMPING}"),
    ("damping", "", _DAMPING),
    ("gain", "", "(modal)?(gains?|residues?)|modalconstants?|kappa|κ"),
)

# These have too many other uses to be read. Where the shape fits, each is another reading of a second-order model.
LOOKALIKES = {"D": ("b", "c", "Cv", "G", "R", "Z"), "C": ("H", "L")}

# Numbers that would change a model, and that the format has no place for.
DELAY = ("delay", OWN_DELAY, "InputDelay", "OutputDelay", "ioDelay", "InternalDelay", "deadtime", "Td")
FEEDTHROUGH = ("D", "feedthrough")
PERIOD = (*TIME, "sample", "SampleTime", "SamplingTime", "SamplePeriod", "SamplingPeriod", "period", "Tsample")
CONSTRAINTS = tuple(f"{kind}{what}" for kind in ("free", "fixed", "constrained") for what in ("", "dof", "dofs"))
DAMPING = ("zeta", "xi", "alpha", "beta", "eta", "rayleigh", "DampingRatio", *ALIASES["second order"]["D"][1:])
# Of modes.
LABELS = ("", "#", "n", "set", "mode", "ModeNo", "ModeNo.", "ModeNumber", "number", "no", "no.", "index", "id")
FACTOR = ("gain", "k", "scale", "sign")

# What a file may say about how its numbers are to be read.
DISCRETE, VARIABLE = ("discrete", "IsDiscrete"), ("Variable",)
TIME_UNIT = ("TimeUnit", "TimeUnits")
FREQUENCY_UNIT = ("FreqUnit", "FreqUnits", "FrequencyUnit", "FrequencyUnits")

# A column of times in a record, whose second group is its unit, and the seconds in each unit.
TIMES = re.compile(
    r"(t(?![A-Za-z])|(?i:time ?stamp|elapsed(?:[ _]?time)?|times?|tout|zeit|temps))"
    r"(?:(?:[ _/,-]+(?:in )?|(?<=[a-z])(?=[A-Z]))(\w+))?|(?i:seconds|secs?)"
)
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}


def plain(name: object) -> str:
    """Returns the name without its case, its underscores and its spaces."""
    return re.sub(r"[\s_-]", "", str(name)).lower()


def among(key: object, names: tuple[str, ...]) -> bool:
    """Whether the key is one of these names, however it is spelt."""
    return plain(key) in map(plain, names)


def column(key: object) -> tuple[str, str]:
    """Returns the column of a table of modes that this name stands for, and its unit. Either may be empty."""
    text = re.sub(r"[][(),.]", "", plain(key).replace("(1)", ""))
    return next(((name, unit) for name, unit, pattern in _COLUMNS if re.fullmatch(pattern, text)), ("", ""))


def unit(key: object) -> str:
    """Returns the unit that a column's name gives or implies: Hz, kHz, rad/s, percent, or none."""
    return column(key)[1]


def variant_of(key: object) -> str | None:
    """Returns the matrix of which this name could be another version: K for K2 or K_new, and A for Ad."""
    match = re.fullmatch(r"([ABCDEKM])(?:[a-z]|[0-9]+|_\w+)?|([a-ekm])", str(key).strip())
    return (match[1] or match[2]).upper() if match else None


def is_own(key: object) -> bool:
    """Whether this is one of the format's own names."""
    return any(among(key, names) for names in (*REQUIRED.values(), *OPTIONAL.values(), TIME, MODE))


def may_be_read(key: object) -> bool:
    """Whether a variable of this name could be read as a part of a model."""
    aliases = (names for roles in ALIASES.values() for names in roles.values())
    return is_own(key) or bool(column(key)[0]) or any(among(key, names) for names in aliases)


def matters(key: object) -> bool:
    """Whether a variable of this name could have to do with a model, and so is worth loading."""
    others = [names for roles in (*ALIASES.values(), LOOKALIKES) for names in roles.values()]
    others += [DELAY, FEEDTHROUGH, PERIOD, DAMPING, FACTOR, CONSTRAINTS]
    others += [DISCRETE, VARIABLE, TIME_UNIT, FREQUENCY_UNIT, ("phase",)]
    return is_own(key) or bool(variant_of(key) or column(key)[0]) or any(among(key, names) for names in others)
