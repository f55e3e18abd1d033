"""Laws that the actions must keep, over random catalogues at one site and in a network."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from sparewise.planning.actions.step import place_stock
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.runs.steps import run_until

pytestmark = pytest.mark.slow

ITEMS = 2500
CONDITIONS = ("on_hand", "unserviceable", "on_order", "in_repair")
ACTIONS = ("transfers", "repairs", "purchases", "disposals")
NETWORK = {"site_id": ["a", "b", "depot", "own"], "parent_site_id": ["depot", "depot", None, None]}


def random_folder(folder, rng, is_network, is_fractional, is_limited):
    def pick(*values):
        return [values[index] for index in rng.integers(len(values), size=ITEMS)]

    ids = [f"{item:04}" for item in range(ITEMS)]
    sites = NETWORK["site_id"] if is_network else ["main"]
    count = ITEMS * len(sites)

    def quantities(chance):
        units = rng.exponential(rng.choice([2, 8, 40], count)) * (rng.random(count) < chance)
        return units.round(1 if is_fractional else 0)

    chances = {"on_hand": 0.7, "unserviceable": 0.3, "on_order": 0.25, "in_repair": 0.15, "backordered": 0.15}
    tables = {
        "items": {
            "item_id": ids,
            "unit_price": pick(0, 3, 3, 40, 40, 900, 900),
            "lead_time_days": pick(0, 30, 200),
            "criticality": pick("vital", "essential", "auxiliary"),
            "initial_annual_demand": pick(0.0, 0.0, 0.05, 0.3, 2.0),
            "is_repairable": pick(True, True, False),
            "repair_survival_rate": pick(1.0, 0.5, 0.8, 0.0),
            "min_order_qty": pick(1, 1, 1, 7),
            "order_multiple": pick(1, 1, 1, 5),
            "minimum_level": pick(None, None, None, 6),
            "shelf_life_years": pick(None, None, 2),
            "foreign_annual_demand": pick(None, None, None, 1.5),
            "foreign_provisioning_qty": pick(None, None, None, None, 12),
        },
        "stock": {"item_id": np.repeat(ids, len(sites)), "site_id": sites * ITEMS}
        | {name: quantities(chance) for name, chance in chances.items()},
        "overrides": {"item_id": ids[::10], "retain_qty": rng.integers(0, 20, len(ids[::10]))},
    } | ({"sites": NETWORK} if is_network else {})
    if is_limited:
        tables["items"] |= {"maximum_level": pick(None, 8, 13, 30), "order_multiple": pick(1.0, 1.0, 2.5, 0.25, 5.0)}
    for name, table in tables.items():
        pl.DataFrame(table).write_csv(folder / f"{name}.csv")
    max_level = rng.choice([0, 0, 1, 2, 5, 12], count)
    order_qty = rng.integers(1, np.maximum(max_level, 1) + 1)
    return pl.DataFrame({"reorder_point": max_level - order_qty, "max_level": max_level})


@pytest.fixture(
    scope="module",
    params=[
        (False, False, "optimise"),
        (False, True, "optimise"),
        (True, False, "optimise"),
        (True, True, "optimise"),
        (True, False, "redistribute"),
        (False, True, "limited"),
        (True, True, "limited"),
    ],
    ids=["site", "site-fractions", "network", "network-fractions", "redistribute", "site-limits", "network-limits"],
)
def case(request, tmp_path_factory):
    is_network, is_fractional, mode = request.param
    folder, is_limited = tmp_path_factory.mktemp("laws"), mode == "limited"
    levels = random_folder(folder, np.random.default_rng(6), is_network, is_fractional, is_limited)
    settings = {"costs.move_cost": 15} if is_limited else {"costs.move_cost": 0, "stocking.metric.mode": mode}
    run = run_until("estimate_demand", folder, {"demand.method": "given"} | settings)
    inputs = run.inputs
    shape = inputs.items.height, inputs.sites.height
    assert run.tables["rejected_rows"].is_empty()

    def place(stock, levels=levels):
        flat = (pl.Series(name, grid.ravel()) for name, grid in stock.items())
        restocked = replace(inputs, stock=inputs.stock.with_columns(flat))
        return place_stock(Catalogue.of(restocked, run.forecast, run.settings), levels).tables

    def grid(table, site="site_id"):
        cells, units = np.zeros(shape), table.get_column("exact_quantity", default=table["quantity"])
        sites = np.searchsorted(inputs.sites["site_id"].to_list(), table[site].to_list()).astype(int)
        np.add.at(cells, (table["item_id"].cast(int).to_numpy(), sites), units.to_numpy())
        return cells

    stock = {name: inputs.stock[name].to_numpy().reshape(shape) for name in (*CONDITIONS, "backordered")}
    tables = place(stock)
    return SimpleNamespace(
        **stock,
        tables=tables,
        place=place,
        levels=levels,
        items=inputs.items,
        is_buying=mode != "redistribute",
        move_cost=settings["costs.move_cost"],
        has_ceiling=inputs.items.select(pl.coalesce("maximum_level", "shelf_life_years").is_not_null()).to_numpy(),
        is_depot=inputs.sites["is_depot"].to_numpy(),
        survival=inputs.items.select(pl.col("repair_survival_rate") * pl.col("is_repairable")).to_numpy(),
        reorder_point=levels["reorder_point"].to_numpy().reshape(shape),
        max_level=levels["max_level"].to_numpy().reshape(shape),
        position=stock["on_hand"] + stock["on_order"] + stock["in_repair"] - stock["backordered"],
        given=grid(tables["transfers"], "from_site_id"),
        received=grid(tables["transfers"], "to_site_id"),
        repaired=grid(tables["repairs"]),
        bought=grid(tables["purchases"]),
        scrapped=grid(tables["disposals"].filter(condition="serviceable")),
        scrapped_failed=grid(tables["disposals"].filter(condition="unserviceable")),
        cancelled=grid(tables["disposals"].filter(condition="on_order")),
    )


def applied(case, repairs_finish=False):
    restored = repairs_finish * case.repaired * case.survival
    return {
        "on_hand": case.on_hand + case.received - case.given - case.scrapped + restored,
        "unserviceable": case.unserviceable - case.repaired - case.scrapped_failed,
        "on_order": case.on_order + case.bought - case.cancelled,
        "in_repair": case.in_repair + case.repaired * (not repairs_finish),
    }


def is_filled(case, position):
    """To its maximum or, where a limit may leave no room for another pack, above its reorder point."""
    return np.where(case.has_ceiling, position > case.reorder_point + 1e-6, position >= case.max_level - 1e-6)


def layer(case, *names):
    rows = case.tables["stratification"].filter(pl.col("layer").is_in(names) if names else True)
    return np.bincount(rows["item_id"].cast(int).to_numpy(), rows["quantity"].to_numpy(), ITEMS)


def disposed(case):
    return (case.scrapped + case.scrapped_failed + case.cancelled).sum(axis=1)


def assets(case):
    return sum(getattr(case, name) for name in CONDITIONS).sum(axis=1)


def test_the_random_catalogue_calls_for_every_action(case):
    for units in (case.repaired, case.scrapped, case.scrapped_failed, case.cancelled):
        assert np.count_nonzero(units) > 50
    assert (np.count_nonzero(case.bought) > 50) if case.is_buying else not case.bought.any()
    assert (np.count_nonzero(case.given) > 50) == case.is_depot.any()


def test_layers_add_up_to_assets(case):
    np.testing.assert_allclose(layer(case), assets(case), atol=1e-6)
    assert (layer(case, "safety_stock", "lead_time_demand", "order_quantity") <= case.max_level.sum(axis=1)).all()
    assert (layer(case, "excess") >= disposed(case)).all()


def test_no_action_takes_more_than_is_there(case):
    for left in applied(case).values():
        assert left.min() > -1e-6


def test_nothing_is_disposed_of_below_the_level_or_the_red_line(case):
    after = applied(case)
    assert (after["on_hand"] - case.backordered >= case.max_level - 1e-6)[case.scrapped > 0].all()
    position = after["on_hand"] + after["on_order"] + after["in_repair"] - case.backordered
    assert (position >= case.max_level - 1e-6)[(case.cancelled > 0) & (case.given == 0)].all()
    usable = position + after["unserviceable"] * case.survival
    assert (usable >= case.max_level - 1e-6)[case.scrapped_failed * case.survival > 0].all()
    red_line = case.items["minimum_level"].fill_null(0).to_numpy()
    lost_usable = (case.scrapped + case.cancelled + case.scrapped_failed * case.survival).any(axis=1)
    assert (usable.sum(axis=1) >= red_line - 1e-6)[lost_usable].all()


def test_the_last_vital_unit_and_unpriced_items_are_kept(case):
    is_vital = (case.items["criticality"] == "vital").to_numpy()
    assert (assets(case) - disposed(case) >= np.minimum(assets(case), 1) - 1e-6)[is_vital].all()
    assert not disposed(case)[case.items["is_unpriced"].to_numpy()].any()


def test_nothing_usable_goes_while_the_item_is_bought_or_on_order(case):
    scrapped_usable = (case.scrapped + case.scrapped_failed * case.survival).any(axis=1)
    assert not (case.bought.any(axis=1) & (scrapped_usable | case.cancelled.any(axis=1))).any()
    assert (applied(case)["on_order"][scrapped_usable] < 1).all()


def test_buying_comes_after_every_useful_move_and_repair(case):
    after = applied(case, repairs_finish=True)
    is_bought = case.bought.any(axis=1) & case.items["minimum_level"].is_null().to_numpy()
    is_bought &= case.items["unit_price"].to_numpy() >= case.move_cost
    assert (applied(case)["on_hand"] - case.backordered - case.max_level < 1)[is_bought].all()
    position = after["on_hand"] - case.backordered + after["on_order"] + after["in_repair"] - case.bought
    left_to_repair = np.floor(after["unserviceable"] + 1e-6) * case.survival
    assert ((left_to_repair == 0) | (position + left_to_repair <= case.max_level + 1e-6))[is_bought].all()


def test_moves_conserve_stock_and_never_starve_the_giver(case):
    np.testing.assert_array_equal(case.given.sum(axis=1), case.received.sum(axis=1))
    assert not (case.given * case.received).any()
    after = applied(case)
    shelf, is_giver = after["on_hand"] - case.backordered, case.given > 0
    assert (shelf[is_giver] > -1e-6).all()
    assert is_filled(case, shelf + after["on_order"] + after["in_repair"])[is_giver].all()
    if case.is_buying:
        assert (shelf >= case.max_level - 1e-6)[is_giver & ~case.is_depot].all()


def test_every_shortage_is_met_by_units_somewhere(case):
    after = applied(case)
    gap = case.max_level - (after["on_hand"] + after["on_order"] + after["in_repair"] - case.backordered)
    gap -= (case.max_level - case.reorder_point) * case.has_ceiling
    unmet = np.where(case.position <= case.reorder_point, gap, np.minimum(gap, 0)).sum(axis=1)
    assert (unmet.max() < 1e-6) == case.is_buying


def test_stratifying_after_the_actions_asks_for_nothing_more(case):
    again = case.place(applied(case))
    assert {name: again[name]["item_id"].to_list() for name in ACTIONS} == {name: [] for name in ACTIONS}


def test_units_back_from_repair_at_most_need_moving(case):
    again = case.place(applied(case, repairs_finish=True))
    assert again["purchases"].is_empty()
    waiting_to_move = set(again["transfers"]["item_id"])
    # While users wait, a repair replaces an order only once it is done.
    awaited = case.items["item_id"].filter(case.backordered.any(axis=1)).implode()
    disposals = again["disposals"].remove(pl.col("item_id").is_in(awaited), condition="on_order")
    assert set(again["repairs"]["item_id"]) | set(disposals["item_id"]) <= waiting_to_move


def test_an_item_without_published_levels_is_flagged_and_left_alone(case):
    is_new = pl.int_range(pl.len()) % (2 * case.max_level.shape[1]) == 0
    tables = case.place({}, case.levels.select(pl.when(~is_new).then(pl.all())))
    flagged = tables["retention"].filter(pl.col("flags").str.contains("no_levels"))["item_id"]
    assert flagged.to_list() == case.items["item_id"].to_list()[::2]
    for name in ACTIONS:
        expected = case.tables[name].filter(~pl.col("item_id").is_in(flagged.implode()))
        assert tables[name]["item_id", "quantity"].equals(expected["item_id", "quantity"])
    assert tables["notes"]["message"].str.contains("No published levels").any()


def test_a_part_with_backorders_loses_no_usable_unit_and_no_needed_order(case):
    is_awaited = case.backordered.any(axis=1)
    is_awaited[::10] = False  # these have a retain_qty, which is the user's own word
    assert (layer(case, "excess")[is_awaited] > 0).sum() > 20
    assert not (case.scrapped + case.scrapped_failed * case.survival)[is_awaited].any()
    after = applied(case)
    without_repairs = after["on_hand"] + after["on_order"] - case.backordered - case.max_level
    assert (without_repairs > -1e-6)[is_awaited[:, np.newaxis] & (case.cancelled > 0)].all()


def test_an_order_is_in_packs_and_passes_the_maximum_only_if_no_smaller_one_serves(case):
    pack, least, most = (case.items[[name]].to_numpy() for name in ("order_multiple", "min_order_qty", "maximum_level"))
    np.testing.assert_allclose(case.bought / pack, (case.bought / pack).round(), atol=1e-6)
    assert (case.bought >= least)[case.bought > 0].all()
    if case.is_depot.any():
        return
    position = case.position + case.bought + case.repaired * case.survival
    is_over = (case.bought > 0) & (position > most + 1e-6)
    flagged = case.tables["purchases"].filter(pl.col("flags").str.contains("above_maximum"))["item_id"]
    assert sorted(flagged.cast(int)) == np.flatnonzero(is_over).tolist()
    smaller = position - np.where(case.bought - pack >= least, pack, case.bought)
    red_line = np.minimum(case.items[["minimum_level"]].fill_null(0).to_numpy(), case.reorder_point + 1)
    serves = (smaller > case.reorder_point + 1e-6) & (smaller >= red_line - 1e-6)
    assert not (is_over & serves & (case.max_level <= most)).any()
