"""What repair shops ask for: a part's demand is its own, and its share of each of its assemblies' repairs.

A part's history already holds whatever the shops drew from a site with users. So it counts as the part's own use only
as far as it exceeds what the repairs explain, and otherwise the part's own use is its initial estimate, or none.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from sparewise.domain.forecast import Forecast, Season
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import Note, such_as
from sparewise.domain.settings import Settings
from sparewise.models.demand.compound import compound_demand
from sparewise.models.demand.process import Demand
from sparewise.models.demand.states import INTERVAL
from sparewise.models.families.loads import loads_of, on_weights, shared_weights, variance, with_variance
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.planning.demand.activity import Activity
from sparewise.planning.demand.evidence import Estimate
from sparewise.planning.resupply import Resupply, parts_asked

# By how many standard deviations a part's history must exceed its repairs to show a use of its own.
CLEARLY = 2.0
TINY = 1e-300


class Traits(NamedTuple):
    """By item: its load in each of the shared states, the ratio of its demand, and its season."""

    loads: Floats
    ratio: Floats
    by_month: Floats


def with_shop_demand(
    inputs: Inputs, settings: Settings, forecast: Forecast, estimate: Estimate, activity: Activity, years: Floats
) -> tuple[Forecast, Estimate, list[str]]:
    """`years` is the length of each item's history. Assemblies come before their parts, a level at a time."""
    links, positions, demand, count = inputs.assemblies, inputs.positions, forecast.demand, inputs.items.height
    if links.is_empty():
        return forecast, estimate, []
    depth, resupply, shared = inputs.indenture, Resupply.of(inputs, settings), shared_weights(demand.rates.shape[1])
    loads = on_weights(loads_of(demand.rates, demand.weights), demand.weights, shared)
    by_month = np.ones((count, 12)) if forecast.season is None else forecast.season.by_month.copy()
    traits = Traits(loads, demand.variance_to_mean, by_month)
    annual, ahead, own = forecast.annual_demand, forecast.ahead.annual_demand, forecast.annual_demand
    stated = np.nan_to_num(positions.spread(activity.estimate)) * activity.planned * (forecast.shares > 0)
    is_read = positions.spread(np.isnan(activity.estimate) | (settings.demand.method != "given")) & (activity.past > 0)
    used = positions.sum(np.bincount(positions.find(inputs.lines), inputs.lines["quantity"], len(annual)) * is_read)
    has_own_use = np.zeros(count, np.bool_)

    for level in range(1, depth.max() + 1):
        is_part, into = depth == level, links.filter(depth[links["item"].to_numpy()] == level)
        asked = parts_asked(inputs, into, resupply.traffic(positions, annual).repaired)
        shop = np.bincount(asked.part, asked.units, len(annual))
        by_link = np.bincount(asked.link, asked.units, into.height).astype(np.float64)
        doubt = np.bincount(into["item"], by_link**2 * variance(loads, shared)[into["parent_item"]], count)
        expected = positions.sum(shop * is_read) * years
        deviation = np.sqrt(expected * traits.ratio + expected**2 * doubt / (positions.sum(shop) ** 2 + TINY))
        has_own_use |= is_part & (used > expected + CLEARLY * deviation)
        beyond = annual * positions.spread(1 - expected / np.maximum(used, TINY) * has_own_use)
        at_parts = positions.spread(is_part)
        own = np.where(at_parts, np.where(positions.spread(has_own_use), beyond, stated), own)
        _mix(traits, shared, np.flatnonzero(is_part), positions.sum(own), into, by_link)
        if forecast.season is not None:
            asked = parts_asked(inputs, into, resupply.traffic(positions, ahead).repaired)
            in_season = own * ahead / (annual + TINY) + np.bincount(asked.part, asked.units, len(annual))
            ahead = np.where(at_parts, in_season, ahead)
        annual = np.where(at_parts, own + shop, annual)

    parts, total, at_parts = np.flatnonzero(depth), positions.sum(annual), positions.spread(depth > 0)
    is_for_shops = (depth > 0) & (2 * positions.sum(own) <= total)
    demand = _with_sizes(demand, is_for_shops, traits.ratio, inputs.items["set_size"].to_numpy())
    rates, weights, interval = demand.rates.copy(), demand.weights.copy(), estimate.interval.copy()
    rates[parts], weights[parts] = (total / demand.mean_size)[parts, np.newaxis] * loads[parts], shared
    shape = 1 / np.maximum(variance(loads[parts], shared), 1e-30)[:, np.newaxis]
    interval[parts] = total[parts, np.newaxis] * special.gammaincinv(shape, INTERVAL) / shape
    if season := forecast.season:
        lines_ahead = np.where(at_parts, (ahead + TINY) / (annual + TINY), season.lines_ahead)
        season = Season(by_month, lines_ahead, np.where(depth > 0, 1.0, season.size_ahead))
    forecast = replace(
        forecast,
        demand=replace(demand, rates=rates, weights=weights),
        shares=np.where(at_parts, annual / positions.spread(total + TINY), forecast.shares),
        season=season,
        from_users=np.where(at_parts, own / (annual + TINY), 1.0),
    )
    record_share = None if estimate.record_share is None else estimate.record_share * ~is_for_shops
    notes = _notes(inputs.items["item_id"], (depth > 0) & (used > 0) & ~has_own_use, has_own_use)
    return forecast, replace(estimate, interval=interval, record_share=record_share), notes


def redirected(forecast: Forecast, inputs: Inputs, settings: Settings) -> Forecast:
    """The forecast where assemblies are repaired as in these inputs, and no longer as they were in the history.

    Users ask for what they did. A part's rate is as uncertain, and its lines as large, as they were.
    """
    if forecast.from_users is None:
        return forecast
    links, depth, positions, demand = inputs.assemblies, inputs.indenture, inputs.positions, forecast.demand
    resupply, at_parts = Resupply.of(inputs, settings), positions.spread(depth > 0)
    own, ahead = (forecast.of_users(each.annual_demand) for each in (forecast, forecast.ahead))
    annual, ahead = own.copy(), ahead.copy()
    for level in range(1, depth.max() + 1):
        into = links.filter(depth[links["item"].to_numpy()] == level)
        for rates in annual, ahead:
            asked = parts_asked(inputs, into, resupply.traffic(positions, rates).repaired)
            rates += np.bincount(asked.part, asked.units, len(rates))
    total, season = positions.sum(annual), forecast.season
    rates = (total / demand.mean_size)[:, np.newaxis] * loads_of(demand.rates, demand.weights)
    if season:
        season = season._replace(lines_ahead=np.where(at_parts, (ahead + TINY) / (annual + TINY), season.lines_ahead))
    return replace(
        forecast,
        demand=replace(demand, rates=np.where((depth > 0)[:, np.newaxis], rates, demand.rates)),
        shares=np.where(at_parts, annual / positions.spread(total + TINY), forecast.shares),
        season=season,
        from_users=np.where(at_parts, own / (annual + TINY), 1.0),
    )


def _mix(traits: Traits, shared: Floats, parts: Ints, own: Floats, links: pl.DataFrame, units: Floats) -> None:
    """Give these parts the traits of their own use and of their assemblies, which vary independently."""
    assembly, share = links["parent_item"].to_numpy(), links["replacement_share"].to_numpy()
    source, to = np.append(parts, assembly), np.append(np.arange(len(parts)), np.searchsorted(parts, links["item"]))
    weight = np.append(own[parts] + TINY, units)
    weight /= np.bincount(to, weight)[to]

    def mean(values: Floats) -> Floats:
        return np.column_stack([np.bincount(to, weight * column) for column in values[source].T])

    wanted = np.bincount(to, weight**2 * variance(traits.loads[source], shared)).astype(np.float64)
    traits.loads[parts] = with_variance(mean(traits.loads), shared, wanted)
    # Each unit of an assembly's line needs the part with the chance `share`.
    traits.ratio[parts] = 1 + np.bincount(
        to, weight * np.append(np.ones(len(parts)), share) * (traits.ratio[source] - 1)
    )
    traits.by_month[parts] = mean(traits.by_month)


def _with_sizes(demand: Demand, is_new: Bools, ratio: Floats, set_size: Ints) -> Demand:
    """These items' lines are whole sets, and have this ratio if the sets allow it."""
    sets = set_size[is_new]
    if not sets.size:
        return demand
    new = compound_demand(np.ones(len(sets)), np.maximum(ratio[is_new] / sets, 1).round(2))
    width = max(new.sizes.shape[1], demand.sizes.shape[1])
    (sizes, chances), (new_sizes, new_chances) = (
        (
            np.pad(each.sizes, spare := ((0, 0), (0, width - each.sizes.shape[1])), "edge"),
            np.pad(each.size_weights, spare),
        )
        for each in (demand, new)
    )
    sizes[is_new], chances[is_new] = new_sizes * sets[:, np.newaxis], new_chances
    return replace(demand, sizes=sizes, size_weights=chances)


def _notes(item_ids: pl.Series, is_explained: Bools, has_own_use: Bools) -> list[str]:
    texts = (
        "Repairs of their assemblies explain all the history of {}, so it is not counted again. If users also draw "
        "such a part directly, give that as its initial_annual_demand.",
        "The history of {} is more than repairs of their assemblies explain. The rest is planned as users' own demand. "
        "If only shops draw such a part, raise its replacement_share.",
    )
    named = (item_ids.filter(is_named) for is_named in (is_explained, has_own_use))
    return [Note(text, such_as(ids, "part")) for text, ids in zip(texts, named, strict=True) if len(ids)]
