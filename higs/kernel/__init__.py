"""The trusted core: the only code that can make a `Theorem`.

Read it in this order:

    syntax        terms, formulas and substitution
    normal_forms  when two terms, or two formulas, are the same
    rules         theorems and the rules of inference
    axioms        what is true of vectors, time steps and channels
    z3_query      the one question that is put to Z3
    definitions   what definite, observable, detectable and the like mean
    cited_facts   the textbook facts that may be cited

Nothing here searches, prints or reads a file, and nothing here imports the rest of the package.
"""
