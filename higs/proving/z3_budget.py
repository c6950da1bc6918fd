"""Bounds the work of each Z3 query in resource units, which unlike seconds are the same on every machine."""

from collections.abc import Iterator
from contextlib import contextmanager

import z3

_limits = [0]  # a stack: no bound, and then the bounds of the enclosing blocks


@contextmanager
def bounded(units: int) -> Iterator[None]:
    """Limits each Z3 query within a `with` block to this many resource units. With 0 there is no bound."""
    context = z3.main_ctx().ref()
    _limits.append(units)
    z3.Z3_update_param_value(context, "rlimit", str(units))
    try:
        yield
    finally:
        _limits.pop()
        z3.Z3_update_param_value(context, "rlimit", str(_limits[-1]))
