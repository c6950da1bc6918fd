"""What every public function that computes in this process does before it starts."""

import functools
from collections.abc import Callable
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

from higs.basics import flint_lock

P = ParamSpec("P")
T = TypeVar("T")


def public(function: Callable[P, T]) -> Callable[P, T]:
    """It waits for its turn, before any time limit starts, and takes NumPy's and SymPy's integers as Python's."""

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> T:
        with flint_lock.LOCK:
            return function(*arguments, **{name: _plain(value) for name, value in options.items()})

    call.__module__ = "higs"  # That is where `pickle` finds it, for a process pool.
    return call


def _plain(value: Any) -> Any:
    """NumPy's integers overflow, and neither JSON nor FLINT takes them."""
    return int(value) if isinstance(value, Integral) and not isinstance(value, int) else value
