"""Measurements. Run one with `python -m benchmarks.NAME`; docs/reference/benchmarks.md has the results."""
