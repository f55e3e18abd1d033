"""The estimators that forecast units and take their spread from a variance-to-mean ratio."""

from dataclasses import replace

import numpy as np

from sparewise.domain.errors import InputError
from sparewise.domain.notes import Note, Tally
from sparewise.domain.settings.demand import DemandSettings
from sparewise.models.demand.averages import smoothed_average, weighted_average
from sparewise.models.demand.bayes import catalogue_prior, pooled_ratio, posterior_states
from sparewise.models.demand.compound import compound_demand
from sparewise.models.demand.observed_sizes import observed_sizes
from sparewise.models.demand.process import Demand
from sparewise.models.numerics.arrays import Floats, Ints
from sparewise.models.numerics.kernels import over_items
from sparewise.planning.demand.evidence import Estimate, Evidence, sample_of
from sparewise.planning.demand.priors import debiased_estimates, prior_shapes

MOST_CELLS_FITTED = 30_000
MOST_ITEMS_FITTED = 4000
LEAST_ITEMS_IN_GROUP = 30


def given(evidence: Evidence, settings: DemandSettings) -> Estimate:
    """The initial estimate as exact. An item without one falls back on its own average."""
    is_missing = np.isnan(evidence.estimate) & ~evidence.items["is_superseded"].to_numpy()
    unknown = evidence.items["item_id"].filter(is_missing & (evidence.units.sum(axis=1) == 0))
    if len(unknown):
        others = f" (and {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
        raise InputError(
            f'items, column "initial_annual_demand": "{unknown[0]}"{others} has neither an estimate nor any history, '
            'and demand.method is "given". Enter an estimate, 0 for a part that is never used, or a failure rate in '
            "installations, or choose another method."
        )
    means = np.where(np.isnan(evidence.estimate), _averages(evidence), evidence.estimate)
    text, count = "Items with no initial_annual_demand, whose average use is taken instead: {}.", int(is_missing.sum())
    notes: list[str] = [Note(text, Tally(count))] * bool(count)
    return _point_estimate(evidence, settings, means, settings.variance_to_mean or 1.0, notes)


def weighted(evidence: Evidence, settings: DemandSettings) -> Estimate:
    annual = weighted_average(evidence.units, evidence.years, evidence.timeline.blocks_per_year, settings.year_weights)
    return _from_average(evidence, settings, annual)


def smoothing(evidence: Evidence, settings: DemandSettings) -> Estimate:
    annual = smoothed_average(evidence.units, evidence.years, settings.smoothing_constant)
    return _from_average(evidence, settings, annual)


def bayes(evidence: Evidence, settings: DemandSettings) -> Estimate:
    """A gamma prior from the initial estimate, or else from the item's group, updated by the units used."""
    alpha, alpha_notes = _alpha(evidence, settings)
    estimates, bias_notes = debiased_estimates(evidence, settings)
    units, shapes = evidence.units.sum(axis=1), prior_shapes(evidence, settings, estimates)
    ratio = _ratios(evidence, settings, alpha, np.where(units > 0, _averages(evidence), np.nan_to_num(estimates)))

    means = estimates.copy()
    # An estimate of zero leaves a gamma prior nothing to learn with, so use overrules it.
    needs_prior = np.isnan(estimates) | ((estimates == 0) & (units > 0))
    if needs_prior.any():
        by_group = evidence.pooled("priors of groups", lambda: _group_priors(evidence, ratio))
        means[needs_prior], shapes[needs_prior] = by_group[evidence.groups[needs_prior]].T
    states, weights, interval = over_items(posterior_states, [means, shapes, units, evidence.exposure, ratio])
    if np.isinf(shapes).all():
        states, weights = means[:, np.newaxis], np.ones((len(means), 1))

    ratio = _ratios(evidence, settings, alpha, (states * weights).sum(axis=1))
    planned = evidence.planned_activity[:, np.newaxis]
    demand = _in_sets(evidence, settings, states * planned, ratio, weights)
    return Estimate(demand, interval * planned, alpha_notes + bias_notes)


def _averages(evidence: Evidence) -> Floats:
    return np.asarray(evidence.units.sum(axis=1) / np.where(evidence.exposure > 0, evidence.exposure, 1))


def _from_average(evidence: Evidence, settings: DemandSettings, annual: Floats) -> Estimate:
    """An item that has not been in service takes its initial estimate."""
    alpha, notes = _alpha(evidence, settings)
    means = annual / np.where(evidence.activity > 0, evidence.activity, np.nan)
    means = np.where(np.isnan(means), np.nan_to_num(evidence.estimate), means)
    return _point_estimate(evidence, settings, means, alpha, notes)


def _point_estimate(
    evidence: Evidence, settings: DemandSettings, means: Floats, alpha: float, notes: list[str]
) -> Estimate:
    annual = means * evidence.planned_activity
    demand = _in_sets(evidence, settings, annual[:, np.newaxis], _ratios(evidence, settings, alpha, means), None)
    return Estimate(demand, np.stack([annual, annual], axis=1), notes)


def _ratios(evidence: Evidence, settings: DemandSettings, alpha: float, means: Floats) -> Floats:
    """Demand in sets of n has a ratio of at least n."""
    sets, own = evidence.column("set_size", 1), evidence.column("variance_to_mean", None)
    if settings.distribution == "poisson":
        return sets
    if settings.distribution == "empirical":
        return _as_observed(evidence, np.ones((len(sets), 1)), None).variance_to_mean
    return np.maximum(np.where(np.isnan(own), alpha + settings.variance_to_mean_slope * means, own), sets)


def _in_sets(
    evidence: Evidence, settings: DemandSettings, means: Floats, ratio: Floats, weights: Floats | None
) -> Demand:
    if settings.distribution == "empirical":
        return _as_observed(evidence, means, weights)
    sets = evidence.items["set_size"].to_numpy()[:, np.newaxis]
    demand = compound_demand(means / sets, ratio / sets[:, 0], settings.distribution, weights)
    return replace(demand, sizes=demand.sizes * sets)


def _as_observed(evidence: Evidence, means: Floats, weights: Floats | None) -> Demand:
    sizes, chances = observed_sizes(evidence.item, evidence.quantity, evidence.items["set_size"].to_numpy())
    rates = means / (sizes * chances).sum(axis=1, keepdims=True)
    return Demand(rates, np.ones_like(means) if weights is None else weights, sizes, chances)


def _alpha(evidence: Evidence, settings: DemandSettings) -> tuple[float, list[str]]:
    """The given ratio, or the one fitted to the items that have none of their own."""
    if settings.variance_to_mean or settings.distribution in ("poisson", "empirical"):
        return settings.variance_to_mean or 1.0, []
    return evidence.pooled("variance to mean", lambda: _fitted_alpha(evidence, settings))


def _fitted_alpha(evidence: Evidence, settings: DemandSettings) -> tuple[float, list[str]]:
    candidates = np.flatnonzero((evidence.exposure > 0) & np.isnan(evidence.column("variance_to_mean", None)))
    cells = np.count_nonzero(evidence.units, axis=1)[candidates].sum()
    if cells == 0:
        return 1.0, []
    sample = sample_of(candidates, min(MOST_ITEMS_FITTED, len(candidates) * MOST_CELLS_FITTED // cells + 1))
    years = evidence.years[sample] * evidence.activity[sample, np.newaxis]
    alpha = pooled_ratio(evidence.units[sample], years, settings.variance_to_mean_slope * _averages(evidence)[sample])
    return alpha, [f"The variance-to-mean ratio that fits the history best is {alpha:,.2f}."]


def _group_priors(evidence: Evidence, ratio: Floats) -> Floats:
    """The mean and shape of each group's prior: its own, or the catalogue's where the group is small."""
    units, is_observed = evidence.units.sum(axis=1), evidence.exposure > 0

    def fit(members: Ints) -> tuple[float, float]:
        sample = sample_of(members, MOST_ITEMS_FITTED)
        return catalogue_prior(units[sample], evidence.exposure[sample], ratio[sample])

    priors, group = np.tile(fit(np.flatnonzero(is_observed)), (evidence.group_count, 1)), evidence.groups
    for number in np.flatnonzero(np.bincount(group[units > 0]) >= LEAST_ITEMS_IN_GROUP):
        priors[number] = fit(np.flatnonzero(is_observed & (group == number)))
    return priors
