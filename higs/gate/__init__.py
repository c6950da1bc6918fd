"""Loads the suite, checks its claims and fuzzes its properties.

runner             `check`: selects claims and properties, and hands them to worker processes
fuzz_campaign      `fuzz`: runs the properties in rounds, for as long as asked
prove_in_process   `prove`: checks one claim in this process
worker_jobs        what a worker process does for `check` and `fuzz`
suite              finds the claims and the properties
claim_files        runs users' files, each once, and answers their imports
papers             the outline of the audited paper, and that of a user's files
claim_checker      runs one claim's proof, and holds the theorem against its statement
diagnosis          the searches that follow a failed proof, and their time limits
replace_z3         puts certificates in the place of Z3's word
certificate_files  reads and lays out the files of the suite's certificates
stored_examples    reads and lays out the files of the suite's examples
refresh            finds those certificates and examples again, and rewrites the files
strictness         what is asked beyond a proof: certificates, and under `strict` examples too
vacuity            looks for an example of what a claim assumes
premise_cases      finds those assumptions in a statement
nonzero_runs       what shows that a system has a trajectory other than zero
one_step           a system's step, and when another step can follow
glossary           the abbreviations of one derivation
properties         declares and runs one property
results            the verdicts, as data, and the exit status that they mean
"""
