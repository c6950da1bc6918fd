"""The options that describe a plant and its controller, which `show`, `certify`, `simulate` and `tune` share."""

from pathlib import Path
from typing import Annotated

import typer

from higs.cli.help_layout import CONTROLLER, OUTPUT, PLANT


def option(group: str, metavar: str, help: str, *names: str) -> object:
    """Returns Typer's declaration of an option in one group of the help, for use in `Annotated`."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=group)


def flag(group: str, name: str, help: str) -> object:
    """Returns the same for an option that takes no value."""
    return typer.Option(name, help=help, rich_help_panel=group)


_PLANT_FILE = "A plant, in a .toml, .json, .mat, .npz or .csv file, or a folder of matrices."
_LOOP_FILE = "Or a loop file, which is a block diagram in TOML or JSON that holds its own plants and controller."
PlantFile = Annotated[Path | None, typer.Argument(metavar="PLANT", help=_PLANT_FILE)]
PlantOrLoop = Annotated[Path | None, typer.Argument(metavar="PLANT|LOOP", help=f"{_PLANT_FILE} {_LOOP_FILE}")]

Kh = Annotated[str | None, option(CONTROLLER, "K", "The gain k_h of the HIGS. Several channels take a list: 0.5,0.3.")]
Wh = Annotated[
    str | None,
    option(
        CONTROLLER,
        "W",
        "The discrete ω_h: the integrator's frequency in rad/s times the sample period. 50 rad/s at 1 kHz is 0.05.",
    ),
]
Delay = Annotated[str, option(CONTROLLER, "N", "Whole samples of delay between the HIGS and the plant.")]
Element = Annotated[
    str,
    option(
        CONTROLLER,
        "NAME",
        "Either higs, the paper's element, or projected, which clamps its integrator between 0 and k_h·input.",
    ),
]

Sample = Annotated[
    str | None, option(PLANT, "SECONDS", "The sample period, for a continuous model. The input is held for this long.")
]
Discrete = Annotated[bool, flag(PLANT, "--discrete", "The model is already in discrete time.")]
Inputs = Annotated[
    str | None,
    option(PLANT, "I,...", "Use these inputs, counted from 1. With no B, drive these coordinates.", "--input"),
]
Outputs = Annotated[
    str | None, option(PLANT, "J,...", "Use these outputs. With no B and no C, measure these coordinates.", "--output")
]
States = Annotated[str | None, option(PLANT, "J,...", "Measure these states in place of outputs.", "--output-state")]
ModelName = Annotated[str | None, option(PLANT, "NAME", "Read this model, if the file has several.")]
Mass = Annotated[str | None, option(PLANT, "FILE", "The mass matrix M, as Matrix Market, CSV or text.")]
Stiffness = Annotated[
    str | None, option(PLANT, "FILE", "The stiffness matrix K. With this and --mass, no plant file is needed.")
]
Damping = Annotated[str | None, option(PLANT, "FILE", "The damping matrix.")]
Rayleigh = Annotated[str | None, option(PLANT, "ALPHA,BETA", "Take ALPHA·M + BETA·K as the damping.")]
Settings = Annotated[
    list[str] | None,
    option(
        PLANT,
        "NAME=VALUE",
        'Give a value or a range to a parameter of the file, or to kh, wh or delay: m=0.02, "m=0.02±5%" or '
        '"m=[0.01,0.03]". Only `certify` covers a range; the other commands take its middle. May be repeated.',
        "--set",
    ),
]

CertificateFile = Annotated[Path | None, option(OUTPUT, "FILE", "Save the proof, for `higs recheck`.")]
Json = Annotated[bool, flag(OUTPUT, "--json", "Print one JSON object instead of text.")]
