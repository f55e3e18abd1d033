"""Superseded, discontinued and blocked parts. Each folder holds many independent cases."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import sparewise
from sparewise.planning.actions.step import place_stock
from sparewise.runs.steps import run_until
from tests.planning.actions.parts import AS_OF, NETWORK, held, issues, levels, part, rows

ACTIONS = ("transfers", "repairs", "purchases", "disposals")


def actions(result, *item_ids):
    found = (
        (name, *row)
        for name in ACTIONS
        for row in result[name].select("item_id", pl.col("^(from_|to_)?site_id$", "^condition$"), "quantity").rows()
    )
    return sorted(row for row in found if row[1] in item_ids)


def test_an_old_part_and_its_successor_are_one_stock(make_folder):
    pairs = {
        "owed": (held("", 0, backordered=3), held("", 30)),
        "owed_short": (held("", 1, backordered=3), held("", 0)),
        "used_up": (held("", 40), held("", 0)),
        "few": (held("", 2), held("", 0)),
        "blocked": (held("", 40, backordered=2), held("", 0)),
        "ordered": (held("", 0, on_order=20), held("", 0)),
        "failed": (held("", 0, unserviceable=4), held("", 0)),
        "flood": (held("", 2000), held("", 50)),
    }
    items, stock = [], []
    for name, (old, new) in pairs.items():
        status = "blocked" if name == "blocked" else "discontinued" if name == "used_up" else None
        items += [part(f"{name}_old", superseded_by=f"{name}_mid", status=status, unit_price=100)]
        items += [part(f"{name}_mid", superseded_by=name), part(name)]
        stock += [old | {"item_id": f"{name}_old"}, new | {"item_id": name}]
    history = [row for name in pairs for row in issues(f"{name}_old")]
    overrides = [levels(name, 3, 9) for name in pairs]
    result = sparewise.plan(
        make_folder(items=items, stock=stock, transactions=history, overrides=overrides), {"as_of": AS_OF}
    )

    assert rows(result.purchases, "item_id", "quantity") == [
        ("blocked", 11),
        ("failed", 5),
        ("few", 7),
        ("owed_short", 11),
    ]
    assert rows(result.repairs, "item_id", "quantity") == [("failed_old", 4)]
    kept = result.retention.filter(item_id="flood").select(pl.col("max_level") + pl.col("own_qty")).item()
    assert rows(result.disposals, "item_id", "quantity") == [("blocked_old", 40), ("flood_old", 2050 - kept)]
    assert result.disposals["value"].sum() == 100 * result.disposals["quantity"].sum()
    told = result.substitutions.rows_by_key("item_id", named=True, unique=True)
    assert (told["owed_old"]["successor_id"], told["owed_old"]["backorders_passed"]) == ("owed", 3)
    assert told["used_up_old"]["to_use_up"] == 40
    # 40 units last 20 months at 24 a year.
    short = result.shortages.filter(item_id="used_up_old").row(0, named=True)
    assert short["successor_id"] == "used_up"
    assert date(2027, 7, 1) < short["runs_out_on"] < date(2027, 11, 1)
    layers = dict(result.stratification.group_by("item_id").agg(pl.sum("quantity")).rows())
    owned = {row["item_id"]: row["on_hand"] + row.get("on_order", 0) + row.get("unserviceable", 0) for row in stock}
    assert layers == {name: units for name, units in owned.items() if units}


@pytest.mark.parametrize("positions", ["all", "named"])
def test_old_stock_at_another_site_is_moved_before_the_successor_is_bought(make_folder, positions):
    folder = make_folder(
        items=[part("old", superseded_by="new"), part("new")],
        sites=NETWORK,
        stock=[
            held("old", 3, site_id="b"),
            held("new", 1, site_id="depot"),
            held("old", 0, site_id="a", backordered=1),
        ],
        transactions=issues("old", site_id="a"),
        overrides=[
            levels("new", units - 1, units, site_id=site) for site, units in {"a": 5, "b": 0, "depot": 0}.items()
        ],
    )
    assert actions(sparewise.plan(folder, {"as_of": AS_OF, "positions": positions}), "old", "new") == [
        ("purchases", "new", "a", 2),
        ("transfers", "new", "depot", "a", 1),
        ("transfers", "old", "b", "a", 3),
    ]


def test_a_level_published_before_the_supersession_buys_the_successor(make_folder):
    folder = make_folder(
        items=[part("new"), part("old", superseded_by="new")], stock=[held("old", 2)], transactions=issues("old")
    )
    published = pl.DataFrame({"reorder_point": [-1, 3], "max_level": [0, 9]})
    tables = place_stock(run_until("estimate_demand", folder).catalogue, published).tables
    assert actions(tables, "old", "new") == [("purchases", "new", "main", 7)]


def test_a_part_that_cannot_be_bought_is_listed_with_the_day_that_it_runs_out(make_folder):
    cases = {"out": ("discontinued", 0), "soon": ("discontinued", 12), "plenty": ("discontinued", 700)}
    cases |= {"stopped": ("blocked", 5000), "live": ("active", 0)}
    folder = make_folder(
        items=[
            *(part(name, status=status) for name, (status, _) in cases.items()),
            part("dead", status="discontinued"),
        ],
        stock=[held(name, units) for name, (_, units) in cases.items()],
        transactions=[row for name in cases for row in issues(name)],
    )
    result = sparewise.plan(folder, {"as_of": AS_OF})
    assert result.purchases["item_id"].to_list() == ["live"]
    assert result.disposals.is_empty()  # 700 are used within max_years, and could not be bought again
    days = {name: (day - AS_OF).days for name, day in result.shortages["item_id", "runs_out_on"].rows()}
    assert days == pytest.approx({"out": 0, "stopped": 0, "soon": 12 * 15}, rel=0.1)
    assert rows(result.stratification.filter(item_id="stopped"), "layer", "quantity") == [("blocked", 5000)]
    assert "discontinued" in result.stock_levels.filter(item_id="out")["flags"].item()
    assert result.notes["message"].str.contains(r"not bought, and short .*\(out, stopped, soon|stopped, out").any()
    (folder / "stock.csv").unlink()
    assert sparewise.plan(folder).shortages.is_empty()


def test_a_discontinued_part_is_still_moved_and_repaired(make_folder):
    folder = make_folder(
        items=[part("x", status="discontinued", initial_annual_demand=1)],
        sites=NETWORK,
        stock=[held("x", 0, site_id="a", unserviceable=1), held("x", 2, site_id="b")],
        overrides=[levels("x", units - 1, units, site_id=site) for site, units in {"a": 5, "b": 0, "depot": 0}.items()],
    )
    assert actions(sparewise.plan(folder), "x") == [("repairs", "x", "a", 1), ("transfers", "x", "b", "a", 2)]


def test_random_families_lose_no_unit_and_act_only_on_what_each_part_holds(make_folder):
    rng, ids = np.random.default_rng(3), [f"{item:03}" for item in range(600)]
    successors = [ids[item + 1] if item % 3 < 2 else None for item in range(len(ids))]
    items = pl.DataFrame({"item_id": ids, "superseded_by": successors}).with_columns(
        unit_price=rng.choice([40, 900], len(ids)),
        lead_time_days=30,
        initial_annual_demand=rng.choice([0, 0.3, 2, 60], len(ids)),
        status=rng.choice(["active"] * 6 + ["discontinued", "blocked"], len(ids)),
        repair_survival_rate=rng.choice([1, 1, 0.5], len(ids)),
    )
    chances = {"on_hand": 0.4, "unserviceable": 0.15, "on_order": 0.1, "in_repair": 0.05, "backordered": 0.04}
    stock = items.select("item_id").join(pl.DataFrame({"site_id": NETWORK["site_id"]}), how="cross")
    stock = stock.with_columns(
        pl.Series(name, (rng.exponential(6, stock.height) * (rng.random(stock.height) < chance)).round(1))
        for name, chance in chances.items()
    )
    result = sparewise.plan(make_folder(items=items, sites=NETWORK, stock=stock), {"demand.method": "given"})

    def taken(table, site="site_id"):
        units = table.group_by("item_id", site_id=site).agg(pl.sum("quantity"))
        return stock.join(units, ["item_id", "site_id"], "left", maintain_order="left")["quantity"].fill_null(0)

    gone = {
        name: taken(result.disposals.filter(condition=name)) for name in ("serviceable", "unserviceable", "on_order")
    }
    assert (taken(result.transfers, "from_site_id") + gone["serviceable"] <= stock["on_hand"]).all()
    assert (taken(result.repairs) + gone["unserviceable"] <= stock["unserviceable"]).all()
    assert (gone["on_order"] <= stock["on_order"]).all()
    owned = (
        stock.group_by("item_id")
        .agg(quantity=pl.sum_horizontal(list(chances)[:4]).sum())
        .filter(pl.col("quantity") > 0)
    )
    placed = result.stratification.group_by("item_id").agg(pl.sum("quantity"))
    assert dict(placed.rows()) == pytest.approx(dict(owned.rows()))

    facts = items.with_columns(family=pl.int_range(pl.len()) // 3)
    bought = facts.join(result.purchases, "item_id", "semi")
    assert bought.height > 10
    assert rows(bought.unique(["status", "superseded_by"]), "status", "superseded_by") == [("active", None)]
    usable = facts.filter(pl.col("status") != "blocked")
    scrapped = usable.join(result.disposals.filter(pl.col("condition") != "on_order"), "item_id", "semi")
    assert scrapped["superseded_by"].count() > 10
    awaited = facts.join(stock.filter(pl.col("backordered") > 0), "item_id", "semi")
    assert not set(scrapped["family"]) & {*bought["family"], *awaited["family"]}
