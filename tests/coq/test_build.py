"""Coq accepts what is exported, and nothing that is slightly off. `pytest -m coq` runs these."""

import os
import shutil
import subprocess
from contextlib import suppress

import pytest
from conftest import run_higs

from higs.claims import Claim, Hypothesis
from higs.coq import claim_module, project_files, run_make
from higs.coq.export_results import Export
from higs.coq.term_structure import Unexportable
from higs.kernel import axioms
from tests.coq import hard_derivations
from tests.kernel.test_kernel_fuzz import Walk

pytestmark = [pytest.mark.coq, pytest.mark.xdist_group("coq")]

CLAIMS = r'''
from fractions import Fraction
from higs import *

a, b = scalars("a b")
awkward, same = variable("forall"), variable("ω_h")
X, v = variable("X", "m", "n"), variable("R", "n")
t, z = time("t"), sequence("z")

@claim(a * a + b * b >= 2 * a * b)
def squares(pf):
    """A title with *) and (* and " and Admitted. in it."""
    pf.qed()

@claim(a * a + 1 >= 2 * a)
def corollary(pf):
    pf.qed(pf.use("squares", b=1))

SIGNS = Hypothesis("signs", (awkward >= 0) & (same > 0))

@claim(awkward / same > -Fraction(12345, 7), given=[SIGNS])
def odd_names(pf):
    pf.qed(SIGNS)

@claim(v.T @ X.T @ X @ v >= 0)
def gram(pf):
    pf.qed(pf.norm(X @ v))

@claim((abs(a + b) <= abs(a) + abs(b)) & (minimum(a, b) <= maximum(a, 0)))
def triangle(pf):
    pf.qed()

@claim(implies((z[0] >= 0) & forall(t, z[t + 1] == z[t] / 2), forall(t, z[t] >= 0)))
def halving(pf):
    with pf.suppose((z[0] >= 0) & forall(t, z[t + 1] == z[t] / 2)) as run:
        step = pf.have(forall(t, z[t + 1] == z[t] / 2), run)
        pf.induction(forall(t, z[t] >= 0), run, step(t))

j, phi, g = time("j"), function("phi"), function("g", [1, "n"])

@claim(forall(t, 2 * total(j, t + 1, j) == t * (t + 1)))
def gauss(pf):
    pf.induction(forall(t, 2 * total(j, t + 1, j) == t * (t + 1)))

@claim(function("h", [1, 1])(a + b, b) * phi(a) == phi(a) * function("h", [1, 1])(b + a, b))
def commuted(pf):
    pf.qed()

@claim(forall(t, total(j, t, g(z[j], v) ** 2) >= 0))
def squares_add_up(pf):
    pf.induction(forall(t, total(j, t, g(z[j], v) ** 2) >= 0))

@claim(forall(t, total(j, t, (a**j * square(v)) ** 2) >= 0))
def powers_add_up(pf):
    pf.qed(pf.use("squares-add-up", g=Abbreviation("G", [b, v], b * square(v)), z=Abbreviation("Z", [t], a**t)))
'''


def make(folder, env=None):
    run = subprocess.run(["make", "-C", folder], capture_output=True, encoding="utf-8", env=env, timeout=900)
    return run.returncode, " ".join((run.stdout + run.stderr).split())


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coq")
    (folder / "mine.py").write_text(CLAIMS, encoding="utf-8")
    assert run_higs("check", "mine.py", "--coq", "project", "--strict", cwd=folder).status == 0
    return folder / "project", make(folder / "project")


@pytest.fixture
def altered(built, tmp_path):
    def alter(path, old, new):
        folder = shutil.copytree(built[0], tmp_path / "project")
        text = (folder / path).read_text(encoding="utf-8")
        assert old in text
        (folder / path).write_text(text.replace(old, new, 1), encoding="utf-8")
        return folder

    return alter


def test_a_users_claims_are_accepted(built):
    status, output = built[1]
    assert status == 0 and "Coq has accepted 10 claims, on the axioms in Audit.v alone." in output


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        pytest.param("claims/halving.v", "(Now 1)", "(Now 2)", id="a step at another time"),
        pytest.param("claims/squares.v", "(Const (2 # 1))", "(Const (3 # 1))", id="a falsified step"),
        pytest.param("claims/corollary.v", "+ 1 >= 2%:R * a", "+ 1 > 2%:R * a", id="a stronger statement"),
        pytest.param("claims/halving.v", "z 0%N >= 0", "z 1%N >= 0", id="another time"),
        pytest.param("claims/gauss.v", "j < (t + 1)%N", "j < (t + 2)%N", id="one more term"),
        pytest.param("claims/commuted.v", "h (a + b) b", "h b (a + b)", id="swapped arguments"),
        pytest.param("claims/powers_add_up.v", "(a_function 2", "(a_function 1", id="a parameter left unbound"),
    ],
)
def test_what_is_false_is_rejected(altered, path, old, new):
    status, output = make(altered(path, old, new))
    assert status != 0 and f'File "./{path}"' in output and "accepted" not in output
    assert "Syntax error" not in output


def test_an_admitted_proof_is_rejected(altered):
    status, output = make(altered("claims/gram.v", "Qed.\n\nTheorem", "Admitted.\n\nTheorem"))
    assert status != 0 and "a proof is admitted" in output


@pytest.mark.parametrize(
    "cheat",
    [
        pytest.param("Lemma gift : False. Proof. Admitted (* hidden *) .", id="a hidden Admitted"),
        pytest.param("Axiom gift : False.", id="an axiom"),
        pytest.param(
            "Module Epsilon. Axiom epsilon_statement : False. End Epsilon. Notation gift := Epsilon.epsilon_statement.",
            id="an axiom under an allowed name",
        ),
        pytest.param(
            "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. Set Guard Checking."
            " Notation gift := (loop 0).",
            id="an endless recursion",
        ),
    ],
)
def test_any_other_axiom_is_rejected(altered, cheat):
    forged = f"{cheat}\nTheorem statement : False. Proof. exact: gift. Qed.\nTheorem genuine"
    status, output = make(altered("claims/gram.v", "Theorem statement", forged))
    assert status != 0 and "the axioms above are not allowed" in output


def test_the_report_is_not_fooled_by_a_calling_make(built, altered, monkeypatch):
    monkeypatch.setitem(os.environ, "MAKEFLAGS", "i")
    export = Export({"squares": None}, {})
    assert run_make.build(built[0], export).accepted("squares")
    refused = run_make.build(altered("claims/squares.v", "(Const (2 # 1))", "(Const (3 # 1))"), export)
    assert not refused.accepted("squares") and "squares.v" in refused.objection


def as_module(name, theorem):
    given = tuple(Hypothesis(f"h{j}", formula) for j, formula in enumerate(theorem.hypotheses))
    text = claim_module.write(Claim("walk", "", "", theorem.conclusion, given, None), theorem, {}.get).text
    return [f"Module {name}.", *(line for line in text.splitlines() if not line.startswith("From ")), f"End {name}."]


def random_derivations(seeds):
    """The theorems of the kernel's fuzzer, each as a Coq module, and the rules that they end with."""
    lines, rules = [], set()
    for seed in seeds:
        walk = Walk(seed)
        for number, (rule, theorem) in enumerate(filter(None, (walk.step() for _ in range(80)))):
            with suppress(Unexportable):
                lines += as_module(f"{rule}_{seed}_{number}", theorem)
                rules.add(rule)
    return lines, rules


def test_coq_accepts_whatever_the_kernel_derives(built, tmp_path):
    lines, rules = random_derivations(range(4))
    assert len(rules) >= 18
    assert_accepted(lines, built[0], tmp_path)


def test_coq_accepts_hard_derivations_about_functions_and_sums(built, tmp_path):
    lines = []
    for derive in hard_derivations.ALL:
        for number, theorem in enumerate(derive()):
            lines += as_module(f"{derive.__name__}_{number}", theorem)
    assert_accepted(lines, built[0], tmp_path)


def test_coq_accepts_the_fact_about_any_storage_function(built, tmp_path):
    fact = axioms.cite("available-storage")
    module = claim_module.write(Claim("storage", "", "", fact.conclusion, (), None), fact, {}.get)
    folder = shutil.copytree(built[0], tmp_path / "project")
    for path, text in project_files.files_to_write(folder, Export({"storage": module}, {})).items():
        if isinstance(text, str):
            path.write_text(text, encoding="utf-8")
    status, output = make(folder)
    assert status == 0 and "(V : 'cV[R]_n.+1 -> R)" in module.text, output


def assert_accepted(lines, project, folder):
    head = ["From Higs Require Import Reading.", "From Higs Require Facts Schemes."]
    (folder / "modules.v").write_text("\n".join([*head, *lines]), encoding="utf-8")
    command = ["coqc", "-w", "none", "-Q", project / "library", "Higs", "modules.v"]
    run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=900)
    assert run.returncode == 0, run.stderr
