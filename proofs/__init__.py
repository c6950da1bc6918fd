"""Claims about the real numbers, decided by Z3, and the theorems assembled from all the lemmas.

`paper_outline` has no claims. It is the audited paper in its own order, with the claims that check each place.
"""

READING_ORDER = (
    "element",
    "lossless",
    "chains",
    "stability",
    "as_printed",
    "gain_limit",
    "channels",
    "nonlinear",
    "one_sided_stop",
    "lyapunov",
    "loop",
    "observers",
    "certificates",
    "cones",
    "edges",
    "runs",
    "tables",
    "piecewise",
    "pairs",
    "growth",
    "cascades",
    "periodic",
    "accounts",
    "sector_gains",
    "driven_runs",
    "piecewise_gains",
    "errata",
)

# These modules use few lemmas of the others, so a second process starts with them. They are about half the work.
APART = (
    "noise",
    "cones",
    "edges",
    "runs",
    "tables",
    "piecewise",
    "pairs",
    "certificates",
    "growth",
    "cascades",
    "periodic",
    "accounts",
    "sector_gains",
    "driven_runs",
    "piecewise_gains",
    "element",
    "elementary",
)
