"""Joins the value of an option that takes a list of numbers, which the shell may have split into several words."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable
from typing import Any

from higs.basics import numbers

WHOLE_NUMBER_OPTIONS = ("--input", "--output", "--output-state")
NAMED_STATE = re.compile(r"\(?[^\W\d][\w.]*=[-+−.\d].*")  # such as q1=0.5, as a witness is printed
ClickParameter = Any  # Its class is Click's or Typer's own, according to the version.


def list_options(parameters: Iterable[ClickParameter]) -> set[str]:
    """Returns the options that take a list: the gains, and every option whose help shows a comma."""
    names = set()
    for parameter in parameters:
        for name in parameter.opts:
            if name in ("--kh", "--wh") or "," in (parameter.metavar or ""):
                names.add(name)
    return names


def join_lists(arguments: Iterable[str], options: Collection[str]) -> list[str]:
    """Returns the arguments with each list as one word. A list ends before the first word that is no number."""
    waiting = deque(arguments)
    done = []
    while waiting and waiting[0] != "--":
        argument = waiting.popleft()
        option, equals, value = argument.partition("=")
        if option not in options:
            done.append(argument)
            continue
        done.append(option)
        if equals:
            waiting.appendleft(value)
        if states := _take_while(NAMED_STATE.fullmatch, waiting):
            done.append(" ".join(states))
        elif words := _take_while(numbers.is_part_of_list, waiting):
            entries = numbers.split(" ".join(words), option, whole=option in WHOLE_NUMBER_OPTIONS)
            done.append(",".join(entries))
    return [*done, *waiting]


def _take_while(matches: Callable[[str], object], waiting: deque[str]) -> list[str]:
    """Removes the leading words that match, and returns them."""
    words = []
    while waiting and matches(waiting[0]):
        words.append(waiting.popleft())
    return words
