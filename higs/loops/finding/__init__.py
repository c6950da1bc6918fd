"""Searches, in floating point, for rates and the matrices that prove them. Nothing here is trusted.

offers        how a search hands a candidate to the checker, which is all that it can do for a verdict
search        a Lyapunov matrix, by `riccati` in good `coordinates`; `cascade` for HIGS that feed one another
conditioning  a realisation that floats can run, for a model whose own coordinates they cannot
growth        an indefinite form, for instability
pieces        a form for each cone: `switching` sets the problem up, and `semidefinite` gives it to Clarabel
outlook       what a simulation suggests
probes        a growing orbit, frequencies at which a plant is not NI, and poles that floats cannot place
witnesses     a state from which an unstable loop does not decay
poles         the modes of a model
rounding      whether a verdict hangs on the last digits
storage       a P for the simulation's W
effort        the time limit and the progress; `floats` is the setting, and `exactly` turns floats into fractions
"""
