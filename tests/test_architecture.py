"""What import-linter cannot see: the kernel stays small, and only the kernel makes theorems."""

import ast
import re

from conftest import ROOT

import higs
from higs import advanced, mimo, siso
from higs.gate import suite


def imports(*places):
    paths = [path for place in places for path in ROOT.glob(place)]
    assert paths
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_a_claim_uses_another_folders_claims_by_id_and_never_imports_them():
    names = imports("higs/**/*.py", "symbolic/*.py", "proofs/*.py", "property_tests/*.py")
    assert [name for name in names if {"symbolic", "proofs", "property_tests"} & set(name.split(".")[:2])] == []


def test_only_the_kernel_makes_theorems():
    outside = [
        p for folder in ("higs", "symbolic", "proofs") for p in (ROOT / folder).rglob("*.py") if "kernel" not in p.parts
    ]
    assert [
        p for p in outside if re.search(r"(?<![\w.])_theorem\(|rules\._|__new__", p.read_text(encoding="utf-8"))
    ] == []


def test_only_the_checker_and_the_parser_make_certificates():
    sources = {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in ROOT.glob("higs/loops/**/*.py")}
    makers = {name for name, text in sources.items() if re.search(r"\b(Box)?Certificate\(|\._accepted\b", text)}
    trusted = ("checking/checker.py", "parsing/certificates.py", "models/certificate.py")
    trusted += ("checking/box_checker.py", "parsing/box_certificates.py", "models/box_certificate.py")
    assert makers == {f"higs/loops/{name}" for name in trusted}


def test_the_kernel_can_be_read_in_one_sitting():
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("higs/kernel/*.py"))
    lines = [line.strip() for line in re.sub(r'(?s)""".*?"""', "", text).splitlines()]
    assert sum(bool(line) and not line.startswith("#") for line in lines) < 850


def test_the_public_api_is_the_one_declared_for_type_checkers():
    declared = {name.rpartition(".")[2] for name in imports("higs/__init__.py") if name.startswith("higs.")}
    assert declared == {*higs.__all__, "__version__"}
    assert all(getattr(higs, name).__doc__ for name in higs.__all__)


def test_the_suite_and_the_examples_use_public_names_only():
    public = {module.__name__: set(module.__all__) for module in (higs, siso, mimo, advanced)}
    allowed = {f"{module}.{name}" for module, names in public.items() for name in names} | set(public)
    used = {
        name for name in imports("proofs/*.py", "symbolic/*.py", "examples/**/*.py") if name.split(".")[0] == "higs"
    }
    for path in (path for folder in ("proofs", "symbolic", "examples") for path in ROOT.glob(f"{folder}/**/*.py")):
        used |= {f"higs.{name}" for name in re.findall(r"\b(?:siso|mimo|advanced)\.\w+", path.read_text("utf-8"))}
    assert used - allowed == set()


def test_the_rendering_knows_no_particular_paper():
    paper = suite.audited_paper()
    names = [*paper.main_results, *paper.errata, *paper.theorems.values(), paper.beyond, "Petersen", "2403.16046"]
    sources = [path for path in (ROOT / "higs/render").rglob("*.*") if path.suffix in (".py", ".html", ".css")]
    assert [(path.name, name) for path in sources for name in names if name in path.read_text("utf-8")] == []
