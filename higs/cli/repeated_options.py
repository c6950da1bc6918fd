"""Options that are given more than once. The last value is used, and never in silence."""

from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperCommand

from higs.cli import console, number_lists

Repeats = Mapping[str, Sequence[str]]  # for each repeated option, its values in order
KEY = "higs.repeats"


class Command(TyperCommand):
    """Joins the words of each list, and warns on standard error of each repeated option."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = number_lists.joined(args, number_lists.options(self.params))
        single = [p for p in self.params if p.param_type_name == "option" and not getattr(p, "is_flag", False)]
        ctx.meta[KEY] = _repeated(args, [name for p in single if not p.multiple for name in p.opts])
        self.announce(ctx.meta[KEY])
        return super().parse_args(ctx, args)

    def announce(self, repeats: Repeats) -> None:
        for warning in warnings(repeats):
            console.remark(f"Warning: {warning}")


class LoopCommand(Command):
    """Leaves the warnings to the command, which puts them with those about the plant."""

    def announce(self, repeats: Repeats) -> None:
        pass


def warnings(repeats: Repeats) -> list[str]:
    return [
        f"{option} was given {len(values)} times, and only its last value, {values[-1]}, was used."
        for option, values in repeats.items()
    ]


def _repeated(arguments: Sequence[str], options: Sequence[str]) -> Repeats:
    found: dict[str, list[str]] = {}
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            break
        option, equals, value = argument.partition("=")
        if option in options:
            found.setdefault(option, []).append(value if equals else next(remaining, ""))
    return {option: values for option, values in found.items() if len(values) > 1}
