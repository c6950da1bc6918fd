"""Positivstellensatz certificates, which take the place of Z3's word in a finished proof.

A certificate splits a step into cases. In each, products of the inequalities, squares and multiples of the equations
add up to zero, although one product is positive. The search can miss a true step.

Checking them needs only the kernel:

    certificate_format  a certificate as data, and as text
    queries             one step that Z3 decided, and its proof from a certificate
    rebuild_theorem     the same theorem, with those steps replaced

Finding them needs Z3, SciPy and FLINT, and is loaded only for a search:

    certificate_search  which products, squares and sign splits to try on a case
    case_splits         splits a query into cases
    polynomial_systems  the literals of a case, less the unknowns that its equations fix
    candidate_squares   which squares may help
    gram_matrices       writes a polynomial as a sum of squares
    linear_program      one attempt: a linear program, made exact
"""
