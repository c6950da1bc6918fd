"""Labels the warnings in a result, and issues them through Python's `warnings`."""

import sys
import traceback
import warnings
from collections.abc import Iterable

LABEL = "Warning: "


def labelled(warning: str) -> str:
    """Returns the warning with the label that marks it as one in a result."""
    return LABEL + warning


def issue(labelled_warnings: Iterable[str]) -> None:
    """Issues the warnings without their labels. Each points at the line outside `higs` that made the call."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next((level for level, module in enumerate(modules, 1) if not module.startswith("higs.")), 1)
    for warning in labelled_warnings:
        warnings.warn(warning.removeprefix(LABEL), stacklevel=level)
