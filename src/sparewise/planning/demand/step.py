"""The estimation step: each item's demand over all sites, then each site's share of it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import Note, Tally, note_rows
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.domain.settings.demand import DemandSettings
from sparewise.models.demand.site_shares import site_factors
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.models.numerics.pooling import Pooled
from sparewise.planning.demand import classical, remarks
from sparewise.planning.demand.activity import site_activity
from sparewise.planning.demand.empty_shelves import empty_spells
from sparewise.planning.demand.evidence import Estimate, Evidence, gather
from sparewise.planning.demand.hidden_demand import with_hidden_demand
from sparewise.planning.demand.hierarchical import hierarchical
from sparewise.planning.demand.openings import from_openings
from sparewise.planning.demand.patterns import patterns
from sparewise.planning.demand.record import Record
from sparewise.planning.demand.remarks import Finding
from sparewise.planning.demand.season_ahead import season_ahead
from sparewise.planning.demand.seasons import find_seasons
from sparewise.planning.demand.shops import with_shop_demand

METHODS: dict[str, Callable[[Evidence, DemandSettings], Estimate]] = {
    "hierarchical": hierarchical,
    "bayes": classical.bayes,
    "weighted": classical.weighted,
    "smoothing": classical.smoothing,
    "given": classical.given,
}


def estimate_demand(inputs: Inputs, settings: Settings) -> tuple[Forecast, Tables]:
    """The forecast, and `demand_estimates` with a row per position."""
    positions, method = inputs.positions, settings.demand.method
    activity = site_activity(inputs, inputs.line_counts.astype(np.float64), trust_estimates=method == "given")
    record, findings, notes = _as_it_really_was(inputs, activity.past > 0, reads_history=method != "given")

    factors = _site_factors(record, activity.past, inputs.pooled)
    if method == "given":
        factors[~np.isnan(positions.spread(activity.estimate))] = 1
    planned = activity.planned * factors * ~inputs.column("is_superseded").to_numpy()
    total = positions.sum(planned)
    shares = planned / positions.spread(np.where(total > 0, total, 1))
    is_part = inputs.indenture > 0
    # A part that only shops use needs no estimate of its own.
    needs_none = is_part & np.isnan(activity.estimate) & (positions.sum(record.counts) == 0) & (method == "given")
    estimates = np.where(needs_none, 0.0, activity.estimate)
    evidence, one_offs = gather(inputs, record, activity.past * factors, planned, estimates)
    if method != "given":
        findings.append(remarks.of_one_offs(record, one_offs, is_discounted=method == "hierarchical"))
    days_open = record.days_open(inputs.sites.height)
    del record

    # The matrices are small and the items already run in parallel, so BLAS's own threads would only get in the way.
    with threadpool_limits(1, "blas"):
        seeks_seasons = method == "hierarchical" and settings.demand.seasonality == "auto"
        profiles = find_seasons(evidence) if seeks_seasons else None
        estimate = METHODS[method](profiles.taken_out_of(evidence) if profiles else evidence, settings.demand)
    season = season_ahead(inputs, settings, profiles, shares) if profiles else None
    forecast = Forecast(estimate.demand, positions, shares, season, days_open=days_open)
    gaps = _gaps(evidence, is_part, int(inputs.line_counts[activity.past == 0].sum()))
    forecast, estimate, on_parts = with_shop_demand(
        inputs, settings, forecast, estimate, activity, evidence.years.sum(1)
    )
    if estimate.record_share is not None:
        findings.append(remarks.of_fading(inputs, forecast, estimate.record_share))
    if profiles and season:
        findings.append(remarks.of_seasons(inputs, forecast, season, profiles, settings.demand.days_to_next_review))
    by_position, on_findings = remarks.told(inputs, findings)
    forecast = replace(forecast, remarks=by_position)

    states = {"demand_states": _states(inputs, forecast)} if method == "bayes" else {}
    return forecast, states | {
        "demand_estimates": _table(inputs, settings, forecast, estimate, patterns(evidence)),
        "notes": note_rows("demand", gaps + estimate.notes + notes + on_findings + on_parts),
    }


def _as_it_really_was(inputs: Inputs, is_active: Bools, reads_history: bool) -> tuple[Record, list[Finding], list[str]]:
    """Without the time before a site opened or while its shelf was empty, and with what users are waiting for."""
    record = Record.of(inputs, is_active)
    if not (reads_history and len(record.timeline)):
        return record, [], []
    record, opened = from_openings(inputs, record)
    new_sites, notes = remarks.of_openings(inputs, record, opened, is_active)
    if inputs.stock is None:
        return record, [new_sites], notes
    spells = empty_spells(inputs, record, inputs.stock, is_active)
    record, hidden = with_hidden_demand(record, spells, inputs.items["set_size"].to_numpy())
    return record, [new_sites, remarks.of_empty_shelves(hidden)], notes


def _site_factors(record: Record, activity: Floats, pooled: Pooled) -> Floats:
    """Each position's rate over what its activity predicts, judged by the time that counts there."""
    positions, watched = record.positions, activity * record.share_watched
    factors = site_factors(np.where(watched > 0, record.counts, 0.0), watched, positions, positions.site, pooled)
    if np.array_equal(watched, activity):
        return factors
    mean = positions.sum(factors * activity) / np.maximum(positions.sum(activity), 1e-300)
    return np.where(activity > 0, factors / positions.spread(np.where(mean > 0, mean, 1)), 1.0)


def _table(
    inputs: Inputs, settings: Settings, forecast: Forecast, estimate: Estimate, pattern: pl.Series
) -> pl.DataFrame:
    item = inputs.positions.item
    table = inputs.labels.with_columns(method=pl.lit(settings.demand.method), pattern=pattern.gather(item))
    return _with_rates(table, forecast, *(estimate.interval[item].T * forecast.shares))


def restated(estimates: pl.DataFrame, forecast: Forecast) -> pl.DataFrame:
    """`demand_estimates` for a forecast whose shop demand has moved. An item's interval keeps its proportions."""
    positions, names = forecast.positions, ("annual_demand", "annual_demand_low", "annual_demand_high")
    mean, *ends = (positions.spread(positions.sum(estimates[name].to_numpy())) for name in names)
    low, high = (forecast.annual_demand * np.divide(end, mean, np.ones(len(mean)), where=mean > 0) for end in ends)
    return _with_rates(estimates, forecast, low, high)


def _with_rates(table: pl.DataFrame, forecast: Forecast, low: Floats, high: Floats) -> pl.DataFrame:
    annual = forecast.annual_demand
    return table.with_columns(
        annual_demand=annual,
        annual_demand_low=np.minimum(low, annual),
        annual_demand_high=np.maximum(high, annual),
        annual_lines=forecast.annual_lines,
        variance_to_mean=forecast.positions.spread(forecast.demand.variance_to_mean),
        demand_ahead=forecast.ahead.annual_demand,
        lines_ahead=forecast.of_users(forecast.ahead.annual_lines),
        shop_demand=annual - forecast.of_users(annual),
    )


def _states(inputs: Inputs, forecast: Forecast) -> pl.DataFrame:
    """The posterior as Sherbrooke (1966) tabulates it. States with no chance to speak of are left out."""
    demand = forecast.in_use
    item, state = np.nonzero(demand.weights > 1e-12)
    return pl.DataFrame(
        {
            "item_id": inputs.items["item_id"].gather(item),
            "annual_demand": demand.rates[item, state] * demand.mean_size[item],
            "chance": demand.weights[item, state],
        }
    ).with_columns(state=pl.col("annual_demand").rank("ordinal").over("item_id"))


def _gaps(evidence: Evidence, is_part: Bools, idle_lines: int) -> list[str]:
    notes: list[str] = []
    unknown = int((np.isnan(evidence.estimate) & ~is_part & ~evidence.items["is_superseded"].to_numpy()).sum())
    if not evidence.has_lines and unknown:
        text = (
            "There is no demand history, so items with no initial estimate get no demand: {} of {:,}. Add "
            "transactions, or fill in initial_annual_demand."
        )
        notes.append(Note(text, Tally(unknown), evidence.pooled("item_count", lambda: len(is_part))))
    if idle_lines:
        text = (
            "Lines left out of the forecast because their site's activity_level is 0: {}. Give such a site the level "
            "it had during the history, and a planned_activity_level of 0 if it is closing."
        )
        notes.append(Note(text, Tally(idle_lines)))
    return notes
