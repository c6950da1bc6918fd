"""Each command's help explains every option, fits a terminal, and has an example that the command accepts."""

import re
import shlex

import pytest
import typer.main
from conftest import run_higs

from higs.cli import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help(name, monkeypatch, tmp_path):
    monkeypatch.setenv("COLUMNS", "80")
    command, text = COMMANDS[name], run_higs(name, "--help", cwd=tmp_path).out
    assert max(map(len, text.splitlines())) <= 80
    assert [parameter.name for parameter in command.params if not parameter.help] == []
    flags = {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
    assert set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text.partition("Exit status")[2], re.MULTILINE)) >= flags
    (example,) = re.findall(rf"^    higs {name} (.*)", text, re.MULTILINE)
    assert any(command.make_context(name, shlex.split(example)).params.values())


def test_the_options_of_certify_are_grouped(tmp_path):
    sections = run_higs("certify", "--help", cwd=tmp_path).out.split("\n\n")
    groups = [set(re.findall(r"^  (--[\w-]+)", section, re.MULTILINE)) for section in sections]
    assert {"--kh", "--wh", "--delay", "--element"} in groups
    assert {"--plot", "--certificate", "--json"} in groups
