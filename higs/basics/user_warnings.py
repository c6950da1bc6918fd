"""Warnings: how they are labelled in a result, and how they reach Python's own."""

import sys
import traceback
import warnings
from collections.abc import Iterable

LABEL = "Warning: "


def labelled(warning: str) -> str:
    return LABEL + warning


def issue(labelled_warnings: Iterable[str]) -> None:
    """Called by a public function, so that each warning points at the line that called that function."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._getframe()))
    level = next((level for level, module in enumerate(modules, 1) if not module.startswith("higs.")), 1)
    for warning in labelled_warnings:
        warnings.warn(warning.removeprefix(LABEL), stacklevel=level)
