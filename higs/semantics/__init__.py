"""What formulas mean at fixed dimensions: exact evaluation, and the search for examples.

This package shares the kernel's syntax and none of its reasoning, so each is a check on the other.

These check, and are trusted:
algebraic_numbers  irrational numbers, and the exact sign of a polynomial at them
function_format    a function as a formula, read and written
witness_format     values for a formula's variables, and their JSON
term_values        the value of a term
conditions         comparisons of polynomials, joined by "and" and "or"
notions            the tests for `definite`, `observable` and the like
rewriting          normal forms, and sums written out
cells              quantifiers over a few real variables
long_run           sums at all times, and limits
windows            statements about every sequence
formula_truth      whether a formula holds
recurrences        sequences that go on by a law, whatever their start
limits             whether a formula holds for all small ε, at all times, or at late ones
instability        the arguments that refute stability
examples           what a witness must satisfy, by each argument

These only suggest:
z3_search          asks Z3 for a witness of one size
random_search      tries matrices of small whole numbers
float_constraints  a formula as constraints on floats
float_search       meets them by least squares, and rounds
sample_points      shows Z3 a quantifier at a few points
function_templates the functions that are tried
function_search    tries them, by each argument
witness_search     which searches are tried, and in which order
deadline           the time that they have left
"""
