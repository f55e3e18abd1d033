"""Naming the pattern of each item's history."""

import numpy as np
import polars as pl

from sparewise.planning.demand.evidence import Evidence

# The customary cut-offs of Syntetos, Boylan and Croston.
LONG_INTERVAL = 1.32
HIGH_SQUARED_VARIATION = 0.49
PATTERNS = pl.Series(["smooth", "erratic", "intermittent", "lumpy", "none"])


def patterns(evidence: Evidence) -> pl.Series:
    """By the mean interval between months with demand, and by how much those months' totals vary."""
    units = evidence.units
    active = np.maximum(np.count_nonzero(units, axis=1), 1)
    total = units.sum(axis=1)
    is_rare = np.count_nonzero(evidence.years, axis=1) / active >= LONG_INTERVAL
    is_variable = active * np.einsum("ij,ij->i", units, units) >= (1 + HIGH_SQUARED_VARIATION) * total**2
    return PATTERNS.gather(np.where(total > 0, 2 * is_rare + is_variable, 4))
