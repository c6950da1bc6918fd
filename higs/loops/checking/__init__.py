"""The checker of arguments about one loop. It is trusted, and uses no reader, no search, no Z3 and no SciPy.

checker            the one way to a verdict: which argument proves what, and what has been proved so far
exact_arguments    the theorem, and the reasons for instability that need no evidence
hypotheses         the theorem's hypotheses, decided exactly
polynomial_tests   the exact tests on polynomials that those use
hidden_subspace    the subspace that a symmetry hides from the output
closed_loop        the closed loop, in balls
quadratic_form     checks that one quadratic form proves a rate of decay, or of growth
form_ceiling       bounds a form from above, for the overshoot
cone_table         the cones of the switching rule, for one HIGS or two
piecewise_forms    checks the same of a form for each cone of the switching rule
growing_orbit      checks that a determinant's sign proves an orbit that grows at every step
periodic_orbit     checks that an orbit takes a word of modes, and returns to a larger multiple of its start
gain_bounds        checks a bound on the l2 gain or the peak gain between two signals
box_checker        the one way to a verdict on a loop with parameters, and to its share and its margin
box_theorem        the theorem's hypotheses, at every point of a box
box_forms          checks that forms which vary with the parameters prove a rate of decay on a box
ball_operators     lets `higs.inequalities` run on balls
saved_certificate  verifies a certificate from a file
safe_figures       the limits and bounds that are printed beside a verdict, rounded to the safe side
"""
