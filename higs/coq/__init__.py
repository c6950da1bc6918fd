"""Writes the kernel's derivations as a Coq project. Nothing here is trusted: Coq checks whatever it writes.

export_claims      `check --coq`: gathers the files of the claims and their lemmas, under a time limit
worker_jobs        what a worker process does for the export
export_results     what was exported, and what Coq said of it
claim_module       one claim as one file, with a lemma for each step of the kernel
rule_reasons       the side conditions of the kernel's algebraic rules
axiom_proofs       the kernel's axioms and cited facts, proved from `library/`
formula_data       terms and formulas as data for the rules in `library/`
mathcomp_notation  the same in ordinary MathComp notation
term_structure     takes terms apart, in the same way for both
project_files      the project's folder: the claims, `library/` and `template/`
run_make           runs `make` on that folder, for the report
"""
