"""Claims about the real numbers, decided by Z3, and the theorems assembled from all the lemmas."""

READING_ORDER = (
    "element",
    "lossless",
    "chains",
    "stability",
    "gain_limit",
    "channels",
    "lyapunov",
    "loop",
    "observers",
    "certificates",
    "cones",
    "edges",
    "runs",
    "tables",
    "piecewise",
    "growth",
    "cascades",
    "errata",
)

# These modules use few lemmas of the others, so a second process starts with them.
APART = ("certificates", "cones", "edges", "runs", "tables", "piecewise", "growth", "cascades")
