"""The engineers' initial estimates as gamma priors."""

import numpy as np

from sparewise.domain.settings.demand import DemandSettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Floats
from sparewise.planning.demand.evidence import Evidence

# In a smaller group, the bias would be little more than each item's own history counted twice.
LEAST_ITEMS_TO_DEBIAS = 10
# Units added to both sides of the ratio, so that a short history cannot wipe the estimates out.
UNITS_OF_TRUST = 5.0
USUAL_UNCERTAINTY_RATIO = 3.0


def debiased_estimates(evidence: Evidence, settings: DemandSettings) -> tuple[Floats, list[str]]:
    """The initial estimates times the given factor, or times their group's use over its expected use."""
    if settings.debias != "group":
        return evidence.estimate * (1.0 if settings.debias == "none" else settings.debias), []
    if (factor := evidence.pooled("bias of estimates", lambda: _bias(evidence))) is None:
        return evidence.estimate, []
    note = f"Initial estimates are multiplied by {factor:.2f}, to match the use of the items that have one."
    return evidence.estimate * factor, [f'{note} Set demand.debias = "none" to take them as they are.']


def _bias(evidence: Evidence) -> float | None:
    is_tested = (evidence.estimate > 0) & (evidence.exposure > 0)
    if is_tested.sum() < LEAST_ITEMS_TO_DEBIAS:
        return None
    expected = evidence.estimate[is_tested] @ evidence.exposure[is_tested]
    return float((evidence.units.sum(axis=1)[is_tested].sum() + UNITS_OF_TRUST) / (expected + UNITS_OF_TRUST))


def prior_shapes(evidence: Evidence, settings: DemandSettings, estimates: Floats) -> Floats:
    """The mean over the uncertainty period, divided by the uncertainty ratio. Infinite for a ratio of 0.

    The default ratio suits parts used several times a year. For a slow mover it says that the part is either never
    used or used often, and would call for dozens. So `hierarchical` keeps the shape at 1 or more unless told a ratio.
    """
    mean = estimates * settings.uncertainty_period_days / DAYS_PER_YEAR
    given = settings.uncertainty_ratio
    general = np.full_like(mean, USUAL_UNCERTAINTY_RATIO if given is None else given)
    if settings.method == "hierarchical" and given is None:
        general = np.where(mean > 0, np.minimum(general, mean), general)
    own = evidence.column("uncertainty_ratio", None)
    ratio = np.where(np.isnan(own), general, own)
    return np.asarray(np.divide(mean, ratio, out=np.full_like(mean, np.inf), where=ratio > 0))
