"""The options that describe a plant and its controller, which `show`, `certify`, `simulate` and `tune` share."""

from pathlib import Path
from typing import Annotated

import typer


def option(metavar: str, help: str, *names: str) -> object:
    """Returns Typer's declaration of an option, for use in `Annotated`."""
    return typer.Option(*names, metavar=metavar, help=help)


PlantFile = Annotated[
    Path | None,
    typer.Argument(metavar="PLANT", help="A .json, .toml, .mat, .npz or .csv file, or a folder of matrices."),
]
PlantOrLoop = Annotated[
    Path | None,
    typer.Argument(
        metavar="PLANT|LOOP",
        help="A plant: .json, .toml, .mat, .npz, .csv or a folder. Or a loop file: .toml or .json.",
    ),
]
Kh = Annotated[str | None, option("K", "The gain k_h. For several channels: 0.5,0.3.")]
Wh = Annotated[str | None, option("W", "The discrete ω_h: the integrator frequency times the sample period.")]
Sample = Annotated[str | None, option("H", "The model is continuous; hold the input for H seconds.")]
Discrete = Annotated[bool, typer.Option("--discrete", help="The model is in discrete time.")]
Delay = Annotated[str, option("N", "Samples of delay between the HIGS and the plant.")]
Element = Annotated[str, option("NAME", "higs, or projected for the trimodal element.")]
Inputs = Annotated[
    str | None, option("I,...", "Use these inputs, or with no B drive these coordinates. From 1.", "--input")
]
Outputs = Annotated[str | None, option("J,...", "Use these outputs, or with no B and C these coordinates.", "--output")]
States = Annotated[str | None, option("J,...", "Measure these states instead of C, counted from 1.", "--output-state")]
ModelName = Annotated[str | None, option("NAME", "Use this one of the file's models.")]
Mass = Annotated[str | None, option("FILE", "M, as Matrix Market, CSV or text.")]
Stiffness = Annotated[str | None, option("FILE", "K, likewise. With --mass it needs no other file.")]
Damping = Annotated[str | None, option("FILE", "The damping matrix, likewise.")]
Rayleigh = Annotated[str | None, option("ALPHA,BETA", "Take ALPHA·M + BETA·K as the damping.")]
Settings = Annotated[
    list[str] | None,
    option("NAME=VALUE", 'Set a parameter, or kh, wh or delay: m=0.02, "m=0.02±5%" or "m=[0.01, 0.03]".', "--set"),
]
CertificateFile = Annotated[Path | None, option("FILE", "Save the proof, for `higs recheck`.")]
