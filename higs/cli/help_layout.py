"""Sets a command's help in plain text, with its options in groups."""

from typing import Any

from typer.core import TyperCommand

ARGUMENTS = "Arguments"
CONTROLLER = "The controller"
PLANT = "The plant"
PROOF = "What to prove"
RUN = "What to simulate"
OUTPUT = "Output"
OPTIONS = "Options"  # those in no other group
GROUPS = (ARGUMENTS, CONTROLLER, PLANT, PROOF, RUN, OUTPUT, OPTIONS)


class GroupedCommand(TyperCommand):
    """A command whose help has a section for each of Typer's help panels, which Typer shows only in Rich's boxes."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Returns the words of the usage line. Some versions of Typer would put brackets around brackets."""
        pieces = ["[OPTIONS]"]
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                name = str(parameter.metavar)
                pieces.append(name if parameter.required or name.startswith("[") else f"[{name}]")
        return pieces

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Writes the arguments and the options, group by group."""
        groups: dict[str, list[tuple[str, str]]] = {title: [] for title in GROUPS}
        for parameter in self.get_params(ctx):
            if not (row := parameter.get_help_record(ctx)):
                continue
            if parameter.param_type_name == "argument":
                groups[ARGUMENTS].append((str(parameter.metavar), row[1]))
            else:
                groups[getattr(parameter, "rich_help_panel", None) or OPTIONS].append(row)
        for title, rows in groups.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
