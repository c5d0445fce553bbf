"""Cross-checks, sweeps, solver comparisons and the papers' tables."""
