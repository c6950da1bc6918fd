"""What the tests of parameters share."""

from fractions import Fraction

from higs.loops import read_arguments
from higs.loops.readers import plant_sources

OPTIONS = {"kh": 0.4, "wh": 0.1, "sample": 0.04, "discrete": False, "model": None, "delay": 0, "element": "higs"}
PAPER = {"M": [["m1", 0], [0, "m2"]], "K": [["k1 + k2", "-k2"], ["-k2", "k2"]], "B": [0, 1]}
TOLERANCES = {"m1": "0.04 ± 10%", "m2": 0.02, "k1": [1.8, 2.2], "k2": "1 +- 0.1"}
PLAIN = {"M": [["0.04", 0], [0, "0.02"]], "K": [[3, -1], [-1, 1]], "B": [0, 1]}


def subject(source, parameters=None, also=(), **options):
    """The loop that `certify` is given. A plant has a controller and a period, unless the options say otherwise."""
    source = plant_sources.open_source(source)
    options = options if plant_sources.is_loop(source) else OPTIONS | options
    return read_arguments.subject(read_arguments.Request(source, options, parameters), also)


def box(source, parameters=None, also=(), **options):
    return {name: tuple(span) for name, span in subject(source, parameters, also, **options).parametric.box.items()}


def blocks(source, parameters=None, also=(), **options):
    """The blocks of the documented reading, with every parameter free."""
    parametric = subject(source, parameters, also, **options).parametric
    return parametric.tables(parametric.box)[0]["blocks"]


def ends(low, high=None):
    return Fraction(low), Fraction(low if high is None else high)


def loop_of(**more):
    """A loop file's table, with a HIGS that reads the block `p`."""
    return {"sample": 0.04, "blocks": {"h": {"kh": 0.4, "wh": 0.1, "input": "p"}, **more}}
