"""Lyapunov's method, written out as steps for the system at hand. Its lemmas are in `proofs/bounds.py`.

stated_bounds     for any other V, the constants that the premises bound it with
method            from V to the stability that a goal states
quadratic_forms   reads the matrices off a quadratic form
losses            the forms by which V may fall
form_floors       a constant that bounds a definite form from below
quadratic_bounds  constants that bound any form from above
trajectories      from bounds on one step to bounds on every trajectory
plain_terms       leaves zeros and factors of one out of a step
step_helpers      what the others use of a `Proof`, and small aids to writing steps
"""
