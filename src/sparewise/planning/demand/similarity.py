"""What makes items alike before any demand is seen."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.models.demand.classes import ClassPrior, fit_class_prior
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.pooling import Pooled
from sparewise.planning.demand.evidence import Evidence


@dataclass(frozen=True)
class Similarity:
    """A row of centred features and a group number for each item."""

    features: Floats
    groups: Ints
    group_count: int

    @classmethod
    def of(cls, evidence: Evidence) -> "Similarity":
        """Today's levels and stock are left out on purpose: in a backtest they date from after the cut."""
        pooled = evidence.pooled
        price = _standardised(np.log(evidence.column("unit_price", None)), "price", pooled)
        amounts = [
            price**2,
            np.log1p(evidence.column("lead_time_days", 0) / 30),
            np.log1p(evidence.column("installed_qty", 0)),
            np.log(np.maximum(evidence.base_activity, 1e-3)),
            np.log(np.nan_to_num(evidence.estimate) + 0.1),
        ]
        marks = evidence.items.select(
            "is_unpriced",
            "is_repairable",
            vital=pl.col("criticality") == "vital",
            auxiliary=pl.col("criticality") == "auxiliary",
            is_installed=pl.col("installed_qty") > 0,
        ).to_numpy()
        marks = np.column_stack([marks, np.isnan(evidence.estimate)])
        amounts = [_standardised(values, f"feature {number}", pooled) for number, values in enumerate(amounts)]
        features = np.column_stack([price, *amounts, marks - pooled("marks", lambda: marks.mean(axis=0))])
        varies = pooled("features that vary", lambda: features.any(axis=0))
        return cls(features[:, varies], evidence.groups, evidence.group_count)

    def fit(self, sample: Ints, log_likelihood: Floats, base: Floats, profile: Floats, traits: Floats) -> ClassPrior:
        """The prior over classes, from the likelihood of the sampled items."""
        features, groups = self.features[sample], self.groups[sample]
        return fit_class_prior(log_likelihood, features, groups, self.group_count, base, profile, traits)


def _standardised(values: Floats, name: str, pooled: Pooled) -> Floats:
    """Outliers are drawn in, so that no slope is extrapolated far."""
    mean, deviation = pooled(name, lambda: (values.mean(), values.std()))
    if deviation < 1e-9:
        return np.zeros_like(values)
    return np.asarray(np.clip((values - mean) / deviation, -3, 3))
