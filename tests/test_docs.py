"""The manual's commands, examples and tables are run, and held against what the product does."""

import re
import shlex
import shutil
import tomllib

import pytest
from conftest import ROOT, run_higs, run_python

from higs.kernel.cited_facts import FACTS
from higs.loops.checking.checker import ARGUMENTS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*/*.md"))]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def comparable(text, command):
    """Line breaks and timings are left out, and so are the numbers of a witness, which Z3 is free to choose."""
    text = re.sub(r"in [\d.]+ s\.", "in some s.", " ".join(text.split()))
    return re.sub(r"(?<= )−?\d+(/\d+)?\b", "#", text) if "drop" in command or "wrong" in command else text


def run_session(block, folder):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        run = run_higs(*shlex.split(command, comments=True)[1:], cwd=folder)
        assert run.status == int(command.partition("# exit ")[2] or 0), (command, run.err)
        pattern = ".*".join(re.escape(comparable(part, command)) for part in shown.split("…"))
        assert re.fullmatch(pattern, comparable(run.out, command)), (command, run.out)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in read(page)], ids=lambda page: f"{page.parent.name}/{page.name}"
)
def test_commands_and_examples(page, tmp_path):
    if page.parent.name != "tutorials":  # Those start in an empty folder.
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name, kind, block in re.findall(r"(?:`(\w+\.\w+)`:\n\n)?```(\w+)\n(.*?)```", read(page), re.DOTALL):
        if kind == "console":
            run_session(block, tmp_path)
        elif kind == "python":
            (tmp_path / (name or "example.py")).write_text(block, encoding="utf-8")
            assert run_python(name or "example.py", tmp_path).status == 0
        elif kind == "toml" and name:
            (tmp_path / name).write_text(block, encoding="utf-8")
        elif kind == "toml":
            example = re.search(r"This is `(examples/.+?)`", read(page))[1]
            assert tomllib.loads(block) == tomllib.loads(read(example))
        elif kind == "yaml":
            run_session("".join(f"$ {line}\n…\n" for line in re.findall(r"run: (higs .*)", block)), tmp_path)


def test_ci_runs_the_readmes_commands():
    gate, tests = re.search(r"```sh\n(.*)\n(.*)\n```", read("README.md")).groups()
    assert gate in read(".github/workflows/ci.yml") and tests in read(".github/workflows/ci.yml")
    assert tests in read(".ci/run")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_and_paths_exist(page):
    links = re.findall(r"\]\((?!https)([^)#]+)", read(page))
    paths = re.findall(r"`((?:higs|tests|examples|benchmarks|proofs|docs)/[\w./]+)`", read(page))
    assert [name for name in links if not (page.parent / name).exists()] == []
    assert [name for name in paths if not (ROOT / name).exists()] == []


def anchors(page):
    """The anchors that GitHub gives a page's headings."""
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", read(page), flags=re.DOTALL), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_anchors_exist(page):
    links = re.findall(r"\]\((?!https)([^)#]*)#([^)]*)\)", read(page))
    assert [(name, anchor) for name, anchor in links if anchor not in anchors(page.parent / (name or page.name))] == []


def test_the_readme_links_to_every_page():
    linked = {ROOT / name for name in re.findall(r"\]\(([^)#]+\.md)", read("README.md"))}
    assert linked == set(PAGES[1:])


def test_the_claims_that_the_manual_names_exist(checker):
    explanation = read("docs/explanation/proofs.md") + read("docs/explanation/trust.md")
    hypotheses = {hypothesis.name for claim in checker.claims.values() for hypothesis in claim.given}
    named = set(re.findall(r"`(\w+(?:-\w+)+)`", explanation))
    assert named - {*checker.claims, *hypotheses, *FACTS, *ARGUMENTS} == set()


def test_the_table_of_equations(checker):
    cells = re.findall(
        r"((?:\(\d+\)(?:, )?)+) \| `([\w-]+)`", read("docs/explanation/proofs.md").partition("numbered equations")[2]
    )
    pairs = [(int(number), name) for numbers, name in cells for number in re.findall(r"\d+", numbers)]
    assert sorted(number for number, _ in pairs) == list(range(1, 31))
    assert [(number, name) for number, name in pairs if number not in checker.claims[name].equations] == []


def test_the_tables_of_claims_and_facts(checker):
    listed = set(re.findall(r"^\| `([\w-]+)` \|", read("docs/explanation/proofs.md"), re.MULTILINE))
    assert {name for name in checker.claims if name.startswith("erratum-")} <= listed
    facts = re.findall(r"^\| `([\w-]+)` \|.*\| `([\w-]+)` \|$", read("docs/explanation/trust.md"), re.MULTILINE)
    assert [fact for fact, user in facts if fact in checker.result(user).cites] == list(FACTS)
