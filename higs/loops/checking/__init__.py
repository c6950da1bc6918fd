"""The checker of arguments about one loop. It is trusted, and uses no reader, no search, no Z3 and no SciPy.

checker          the one way to a verdict: which argument proves what, and what has been proved so far
exact_arguments  the theorem, and the reasons for instability that need no evidence
hypotheses       the theorem's hypotheses, decided exactly
polynomials      the exact tests on polynomials that those use
hidden           the subspace that a symmetry hides from the output
closed           the closed loop, in balls
rate             one quadratic form proves a rate of decay, or of growth
piecewise        so does a form for each cone of the switching rule
growing_orbit    a determinant's sign proves an orbit that grows at every step
operators        lets `higs.inequalities` run on balls
saved            verifies a certificate from a file
figures          the limits and bounds that are printed beside a verdict
"""
