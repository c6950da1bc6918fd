"""Claims derived with SymPy and checked by expansion: storage functions, W and the example."""

READING_ORDER = ("storage", "lemma_1", "lyapunov", "example", "errata", "matrices")
