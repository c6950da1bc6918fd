"""Options that take a list of numbers, which the shell may have split into several words."""

import re
from collections import deque
from collections.abc import Collection, Iterable
from typing import Any

from higs.basics import numbers

COUNTS = ("--input", "--output", "--output-state")
NAMED = re.compile(r"\(?[^\W\d][\w.]*=[-+−.\d].*")


def options(parameters: Iterable[Any]) -> set[str]:
    """The gains, and every option whose help shows a comma."""
    return {name for p in parameters for name in p.opts if name in ("--kh", "--wh") or "," in (p.metavar or "")}


def joined(arguments: Iterable[str], options: Collection[str]) -> list[str]:
    """The arguments, with each list as one word with commas. A list ends before the first word that is no number."""
    waiting, done = deque(arguments), []
    while waiting and waiting[0] != "--":
        option, equals, value = (argument := waiting.popleft()).partition("=")
        if option not in options:
            done.append(argument)
            continue
        if equals:
            waiting.appendleft(value)
        words = []
        if waiting and NAMED.fullmatch(waiting[0]):  # States by their names, as a witness is printed.
            while waiting and NAMED.fullmatch(waiting[0]):
                words.append(waiting.popleft())
            done += [option, " ".join(words)]
            continue
        while waiting and numbers.is_part_of_list(waiting[0]):
            words.append(waiting.popleft())
        done += (
            [option, ",".join(numbers.split(" ".join(words), option, whole=option in COUNTS))] if words else [option]
        )
    return [*done, *waiting]
