"""A simulation of a plan, a day at a time and many times over. It shares no code with the projection."""

from datetime import timedelta
from types import SimpleNamespace

import numpy as np


def simulate(run, days, repeats, jobs=(), seed=0):
    """By repeat and month: `spend`, `on_hand` at its end, `lines` and `filled`. The first site supplies any others.

    `jobs` are (item row, day, units, chance, units provided, day to order), at the first site.
    """
    random, items, tables, forecast = np.random.default_rng(seed), run.inputs.items, run.tables, run.forecast
    as_of, demand, count, sites = run.inputs.as_of, forecast.demand, items.height, run.inputs.sites["site_id"].to_list()
    shape, rows = (repeats, count, len(sites)), np.arange(count)

    def grid(table, column, site="site_id"):
        values = np.zeros(shape[1:])
        for item_id, site_id, value in table.select("item_id", site, column).iter_rows():
            values[items["item_id"].index_of(item_id), sites.index(site_id)] += value
        return values

    def days_of(column):
        return items[column].fill_null(0).cast(int).to_numpy()

    point, highest = (grid(tables["stock_levels"], column) for column in ("reorder_point", "max_level"))
    moved = grid(tables["transfers"], "quantity", "to_site_id") - grid(tables["transfers"], "quantity", "from_site_id")
    start = run.inputs.stock["on_hand"].to_numpy().reshape(shape[1:]) + moved - grid(tables["disposals"], "quantity")
    price, lead, pack = items["unit_price"].to_numpy(), days_of("lead_time_days"), items["order_multiple"].to_numpy()
    condemned = np.where(items["is_repairable"], items["condemnation_fraction"], 1.0)
    ship = int(run.inputs.sites["order_ship_days"].max())

    net, position = (np.broadcast_to(start, shape).copy() for _ in range(2))
    arrivals, owed_to_bases = np.zeros((400, *shape), np.float32), np.zeros(shape)
    result = SimpleNamespace(**{name: np.zeros((repeats, 24)) for name in ("spend", "on_hand", "lines", "filled")})
    today = tables["purchases"]
    for site in range(len(sites)):
        units = grid(today, "quantity")[:, site]
        arrivals[lead, :, rows, site] += units[:, np.newaxis]
        position[..., site] += units
    result.spend[:, 0] += today["value"].sum()
    for item, due_on, units in run.inputs.orders.select("item", "due_on", "quantity").iter_rows():
        arrivals[(due_on - as_of).days, :, item, 0] += units
        position[:, item, 0] += units

    state = (random.random((repeats, count, 1)) > demand.weights.cumsum(axis=1)[:, :-1]).sum(axis=2)
    daily = demand.rates[rows, state][..., np.newaxis] * forecast.shares.reshape(shape[1:]) / 365
    for day in range(days):
        date = as_of + timedelta(days=day)
        month = (date.year - as_of.year) * 12 + date.month - as_of.month
        net += arrivals[day % 400]
        arrivals[day % 400] = 0
        counts = random.poisson(daily * forecast.season_factor(date.month).reshape(shape[1:]))
        while counts.any():
            at = repeat, item, site = np.nonzero(counts)
            drawn = (random.random((len(item), 1)) > demand.size_weights[item].cumsum(axis=1)[:, :-1]).sum(axis=1)
            size, route = demand.sizes[item, drawn], random.random(len(item))
            np.add.at(result.lines[:, month], repeat, 1)
            np.add.at(result.filled[:, month], repeat, net[at] >= size)
            net[at] -= size
            counts[at] -= 1
            is_local = route > 1 - items["base_repair_fraction"].to_numpy()[item]
            is_returned = ~is_local & (route > condemned[item])
            position[at] -= size * ~is_local
            np.add.at(position, (repeat, item, 0), size * is_returned)
            np.add.at(arrivals, ((day + days_of("base_repair_days")[item]) % 400, *at), size * is_local)
            np.add.at(arrivals, ((day + days_of("depot_repair_days")[item]) % 400, repeat, item, 0), size * is_returned)
        for item, job_day, units, chance, provided, order_day in jobs:
            position[:, item, 0] -= provided * (day == order_day)
            if day == job_day:
                taken = units * (random.random(repeats) < chance)
                net[:, item, 0] -= taken
                position[:, item, 0] += provided - taken
        for base in random.permutation(np.arange(1, len(sites))):
            asked = (highest[:, base] - position[..., base]) * (position[..., base] <= point[:, base])
            position[..., base] += asked
            position[..., 0] -= asked
            owed_to_bases[..., base] += asked
            shipped = np.clip(net[..., 0], 0, owed_to_bases[..., base])
            net[..., 0] -= shipped
            owed_to_bases[..., base] -= shipped
            arrivals[(day + ship) % 400, ..., base] += shipped
        order = np.ceil((highest[:, 0] - position[..., 0]) / pack) * pack * (position[..., 0] <= point[:, 0])
        position[..., 0] += order
        arrivals[(day + lead) % 400, :, rows, 0] += order.T
        result.spend[:, month] += order @ price
        if (date + timedelta(days=1)).day == 1:
            result.on_hand[:, month] = net.clip(0).sum(axis=2) @ price
    return result
