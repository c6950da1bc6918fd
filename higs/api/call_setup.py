"""What every public function that computes in this process does before it starts."""

import functools
from collections.abc import Callable
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

from higs.basics import flint_lock

P = ParamSpec("P")
T = TypeVar("T")


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Wraps a function for the public API, so that one thread at a time runs it.

    The wait comes before any time limit starts. Keyword arguments that are NumPy's or SymPy's integers are passed on as
    Python's.
    """

    @functools.wraps(function)
    def call(*arguments: Any, **options: Any) -> T:
        with flint_lock.LOCK:
            return function(*arguments, **{name: _as_python_integer(value) for name, value in options.items()})

    call.__module__ = "higs"  # That is where `pickle` finds it, for a process pool.
    return call


def _as_python_integer(value: Any) -> Any:
    """Converts another library's integer to an `int`. NumPy's overflow, and neither JSON nor FLINT takes them."""
    if isinstance(value, Integral) and not isinstance(value, int):
        return int(value)
    return value
