"""Searches, in floating point, for rates and the matrices that prove them. Nothing here is trusted.

offers                 how a search hands a candidate to the checker, which is all that it can do for a verdict
lyapunov_search        finds a Lyapunov matrix
cascade_search         finds one for HIGS that feed one another, or differ
settling_search        replaces an accepted Lyapunov matrix by one with a shorter settling bound
growth_search          finds an indefinite form, for instability
periodic_search        finds an orbit that returns to a larger multiple of its start
piecewise_search       finds a form for each cone of the switching rule
piecewise_settling     replaces accepted ones by forms with a shorter settling bound
low_rank_search        finds such forms for a large loop, where they differ by a low-rank term
low_rank_program       the small program and the Riccati equation that give those
box_search             finds forms that vary with a loop's parameters
box_conditions         sets up that search's conditions
box_samples            such a loop in floats, at sample points
box_probes             simulates it at many points, to suggest where it is unstable
box_cuts               cuts a box of parameters into parts, and picks points in it
cone_facets            the rows that bound a cone
few_digits             rounds low-rank forms to the digits that they need
switching_conditions   sets up the piecewise search's conditions
form_solver            solves for the forms, where Clarabel would be slow
form_equations         that solver's linear equations
multiplier_solver      solves for the multipliers of given forms, and thins them out
interior_point         the step that those two and `gain_solver` share
sector_gains           finds one form that bounds a gain
piecewise_gains        finds a form for each cone that bounds a gain
gain_conditions        sets up that search's inequalities
gain_solver            solves them for the least bound
path_coordinates       a gain's path in floats, in the coordinates in which those searches run
trial_inputs           the gains that simulated inputs reach
clarabel_programs      gives the semidefinite programs to Clarabel
dense_programs         improves a feasible point of a small semidefinite program
riccati                solves the Riccati equations that give one quadratic form
balanced_coordinates   the coordinates in which the searches run
well_conditioned       a realisation that floats can run, for a model whose own coordinates they cannot
to_fractions           turns what was found into exact numbers in the user's coordinates
feedthrough            the elements of a loop, which may feed one another, apart from its plant
trial_simulation       a quick simulation, which suggests decay or growth
float_probes           a growing orbit, frequencies at which a plant is not NI, and poles that floats cannot place
instability_witnesses  a state from which an unstable loop does not decay
poles                  the modes of a model
rounding_sensitivity   whether a verdict hangs on the last digits
float_storage          a P for the simulation's W
time_and_progress      the time limit and the progress
float_setting          the threads and precision with which searches run, and small helpers for floats
"""
