"""The default estimator: how often lines come and how large they are, each shrunk towards similar items."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from sparewise.domain.settings.demand import DemandSettings
from sparewise.models.demand.compound import compound_demand
from sparewise.models.demand.fading import BUSY_LINES, least_rates
from sparewise.models.demand.process import Demand
from sparewise.models.demand.states import INTERVAL, STATES
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.kernels import over_items
from sparewise.planning.demand import classical
from sparewise.planning.demand.evidence import Estimate, Evidence
from sparewise.planning.demand.line_rates import line_rates
from sparewise.planning.demand.line_sizes import line_sizes
from sparewise.planning.demand.priors import debiased_estimates, prior_shapes
from sparewise.planning.demand.similarity import Similarity

# A forecast steps down from the busy years among the last few, until it is below this share of their rate.
YEARS_REMEMBERED, LEAST_SHARE_KEPT = 4, 0.05


def hierarchical(evidence: Evidence, settings: DemandSettings) -> Estimate:
    """With nothing to learn from, this is `bayes`: the initial estimates, and their uncertainty."""
    untried = settings.model_copy(
        update={
            "distribution": "negative_binomial",
            "variance_to_mean": settings.variance_to_mean or 1.0,
            "variance_to_mean_slope": 0.0,
        }
    )
    if not evidence.has_lines:
        return classical.bayes(evidence, untried)

    estimates, notes = debiased_estimates(evidence, settings)
    shapes = prior_shapes(evidence, settings, estimates)
    demand, interval, record_share = _learn(evidence, estimates, shapes)

    is_unused = evidence.lines.sum(axis=1) == 0
    keeps_estimate = ~np.isnan(estimates) & (
        (evidence.exposure == 0) | np.isinf(shapes) | ((estimates == 0) & is_unused)
    )
    if keeps_estimate.any():
        new = classical.bayes(evidence, untried)
        demand = _replacing(demand, keeps_estimate, _by_period(new.demand, demand.period_years))
        interval[keeps_estimate] = new.interval[keeps_estimate]
    return Estimate(demand, interval, notes, record_share * ~keeps_estimate)


def _learn(evidence: Evidence, estimates: Floats, shapes: Floats) -> tuple[Demand, Floats, Floats]:
    similarity, period = Similarity.of(evidence), evidence.cell_years
    sizes = line_sizes(evidence, similarity)
    expected = estimates * evidence.base_activity / sizes.mean
    rates, weights, interval = line_rates(evidence, similarity, period, expected, shapes)
    record_share = _step_down(evidence, rates, weights, interval)

    growth = evidence.planned_activity / np.where(evidence.base_activity > 0, evidence.base_activity, 1)
    annual = (rates * weights).sum(axis=1) * sizes.mean * growth
    interval *= (sizes.mean * growth)[:, np.newaxis]
    grown = rates * growth[:, np.newaxis]
    if period and (growth > 1).any():
        # A period holds one line at most, so what growth cannot add in lines it adds to their size.
        grown = np.minimum(grown, 1 / period)
        lines = (grown * weights).sum(axis=1)
        sizes = sizes.scaled(np.divide(annual, lines * sizes.mean, out=np.ones_like(lines), where=lines > 0))

    whole = sizes.weights.sum(axis=1, keepdims=True)
    grown = np.minimum(grown * whole, 1 / period if period else np.inf)
    demand = Demand(grown, weights, sizes.sizes, sizes.weights / whole, period)
    size_doubt = (demand.variance_to_mean / demand.mean_size - 1) / (sizes.evidence + 1)
    return demand, _with_size_doubt(interval, annual, size_doubt), record_share


def _step_down(evidence: Evidence, rates: Floats, weights: Floats, interval: Floats) -> Floats:
    """Raise the rates that have fallen faster than a busy item's may, and return `Estimate.record_share`."""
    per_year, mean = evidence.timeline.blocks_per_year, (rates * weights).sum(axis=1)
    lines, years = (each[:, -YEARS_REMEMBERED * per_year :] for each in (evidence.lines, evidence.years))
    busy = np.flatnonzero(lines.sum(axis=1) >= BUSY_LINES)
    least, record = over_items(least_rates, [lines[busy], years[busy]], per_year)
    if evidence.cell_years:
        least = np.minimum(least, 0.5 / evidence.cell_years)
    has_fallen = least > np.maximum(mean[busy], LEAST_SHARE_KEPT * record)
    items, least, record = busy[has_fallen], least[has_fallen], record[has_fallen]
    rates[items], interval[items, 1] = least[:, np.newaxis], np.maximum(interval[items, 1], least)
    record_share = np.zeros(len(rates))
    record_share[items] = least / record
    return record_share


def _with_size_doubt(interval: Floats, annual: Floats, relative_variance: Floats) -> Floats:
    """Widen the interval of the rate by that of the mean size, adding the two in squares on a log scale."""
    annual = np.maximum(annual, 1e-100)[:, np.newaxis]
    reach = np.log(np.maximum(interval, 1e-200) / annual) * [-1, 1]
    doubt = ndtri(INTERVAL[1]) * np.sqrt(np.log1p(np.maximum(relative_variance, 0)))[:, np.newaxis]
    return np.asarray(annual * np.exp(np.hypot(np.maximum(reach, 0), doubt) * [-1, 1]) * (interval > 0))


def _by_period(demand: Demand, period: float) -> Demand:
    """Poisson lines as a sheet would show them: at most one in a period, of geometric size, with the same mean."""
    if not period:
        return demand
    merged = replace(demand, rates=-np.expm1(-demand.rates * period) / period)
    sets = demand.sizes[:, :1]
    mean_sets = demand.annual_demand / sets[:, 0] / np.maximum(merged.annual_lines, 1e-300)
    cells = compound_demand(demand.annual_demand, np.maximum(2 * mean_sets - 1, 1), "stuttering_poisson")
    return Demand(merged.rates, demand.weights, cells.sizes * sets, cells.size_weights, period)


def _replacing(demand: Demand, rows: Bools, other: Demand) -> Demand:
    """`demand` with these rows taken from `other`."""
    size_count = max(demand.sizes.shape[1], np.count_nonzero(other.size_weights[rows], axis=1).max())
    ours, theirs = _with_columns(demand, size_count), _with_columns(other, size_count)
    names = ("rates", "weights", "sizes", "size_weights")
    return replace(demand, **{n: np.where(rows[:, np.newaxis], getattr(theirs, n), getattr(ours, n)) for n in names})


def _with_columns(demand: Demand, size_count: int) -> Demand:
    spare_states = (0, 0), (0, STATES - demand.rates.shape[1])
    spare_sizes = np.arange(1, size_count - demand.sizes.shape[1] + 1)
    return Demand(
        np.pad(demand.rates, spare_states, "edge"),
        np.pad(demand.weights, spare_states),
        np.hstack([demand.sizes, demand.sizes[:, -1:] + spare_sizes])[:, :size_count],
        np.pad(demand.size_weights, ((0, 0), (0, len(spare_sizes))))[:, :size_count],
    )
