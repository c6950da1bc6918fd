"""Finds the options that are given more than once. The last value is used, and never in silence."""

from collections.abc import Mapping, Sequence
from typing import Any

from higs.cli import console, help_layout, number_lists

Repeats = Mapping[str, Sequence[str]]  # for each repeated option, its values in order
KEY = "higs.repeats"  # under which the context's `meta` holds them
ClickContext = Any  # Its class is Click's or Typer's own, according to the version.


class Command(help_layout.GroupedCommand):
    """A command that joins the words of each list, and warns on standard error of each repeated option."""

    def parse_args(self, ctx: ClickContext, args: list[str]) -> list[str]:
        """Joins the lists and records the repeated options, and then parses as Typer does."""
        args = number_lists.join_lists(args, number_lists.list_options(self.params))
        single_valued: list[str] = []
        for parameter in self.params:
            takes_a_value = parameter.param_type_name == "option" and not getattr(parameter, "is_flag", False)
            if takes_a_value and not parameter.multiple:
                single_valued += parameter.opts
        ctx.meta[KEY] = _repeated(args, single_valued)
        self.announce(ctx.meta[KEY])
        return super().parse_args(ctx, args)

    def announce(self, repeats: Repeats) -> None:
        """Prints a warning for each repeated option."""
        for warning in warnings(repeats):
            console.remark(f"Warning: {warning}")


class LoopCommand(Command):
    """A command that prints the warnings itself, together with those about the plant."""

    def announce(self, repeats: Repeats) -> None:
        """Prints nothing."""


def warnings(repeats: Repeats) -> list[str]:
    """Returns a warning for each repeated option."""
    return [
        f"{option} was given {len(values)} times, and only its last value, {values[-1]}, was used."
        for option, values in repeats.items()
    ]


def _repeated(arguments: Sequence[str], options: Sequence[str]) -> Repeats:
    """Returns those of the options that occur more than once in the arguments, with their values."""
    found: dict[str, list[str]] = {}
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            break
        option, equals, value = argument.partition("=")
        if option in options:
            found.setdefault(option, []).append(value if equals else next(remaining, ""))
    return {option: values for option, values in found.items() if len(values) > 1}
