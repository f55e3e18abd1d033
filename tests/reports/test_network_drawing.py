"""A depot, four hubs and their bases, with an assembly. The figures are held to the inputs and the published tables."""

import polars as pl
import pytest

from sparewise.desk.part import read_part
from sparewise.reports.network_drawing import Drawing
from sparewise.reports.part_network import PartNetwork
from sparewise.warehouse.reading import connect
from tests.desk.conftest import Client

MARKUP = '<b a="1">&amp;'
SETTINGS = 'as_of = 2026-01-01\n[demand]\nmethod = "given"\n[stocking.metric]\nmultiplier = 2e5\n'


@pytest.fixture(scope="module")
def deep(make_folder, publish):
    hubs = [{"site_id": f"H{hub}", "parent_site_id": "D", "order_ship_days": 5 + hub} for hub in range(4)]
    bases = [{"site_id": f"B{at}", "parent_site_id": f"H{at % 4}", "order_ship_days": 1 + at % 3} for at in range(20)]
    bases[7]["site_id"] = MARKUP
    pump = {"item_id": "PUMP", "unit_price": 9000, "lead_time_days": 120, "initial_annual_demand": 6}
    pump |= {"base_repair_fraction": 0.25, "base_repair_days": 4, "depot_repair_days": 30, "condemnation_fraction": 0.1}
    folder = make_folder(
        SETTINGS,
        items=[pump, {"item_id": "SEAL", "unit_price": 50, "lead_time_days": 40}],
        sites=[{"site_id": "D"}, *hubs, *bases],
        assemblies=[{"parent_item_id": "PUMP", "item_id": "SEAL", "replacement_share": 0.6}],
        stock=[{"item_id": "PUMP", "site_id": "H1", "on_hand": 7}],
    )
    publish(folder, folder / "output")
    return folder


@pytest.fixture(scope="module")
def pump(deep):
    with connect(deep / "output") as db:
        return read_part(db, "PUMP").network


def test_each_site_hangs_from_its_supplier_with_its_published_figures(deep, pump, ask):
    drawing, given = Drawing.of(pump), pl.read_csv(deep / "sites.csv")
    place = {row.name: index for index, row in enumerate(drawing.rows)}
    levels = ask(deep / "output", "from stock_levels where item_id = 'PUMP'").join(given, "site_id")
    for site in levels.drop_nulls("parent_site_id").iter_rows(named=True):
        row = drawing.rows[place[site["site_id"]]]
        assert drawing.rows[drawing.above(place[row.name])].name == site["parent_site_id"]
        assert (row.edge, row.level) == (f"{site['order_ship_days']} d", site["max_level"])
        assert (row.wait_days, row.repair_share) == pytest.approx((site["expected_wait_days"], 0.25))
        assert row.stock == 7 * (row.name == "H1")
    assert drawing.rows[0].repair_share == pytest.approx(1 - 0.1 / 0.75**2)
    assert drawing.supply == "D repairs in 30 days and buys in 120 days."
    seals = ask(deep / "output", "select sum(max_level)::int from stock_levels where item_id = 'SEAL'").item()
    assert (drawing.rows[-1].name, drawing.rows[-1].edge, drawing.rows[-1].level) == ("SEAL", "60%", seals)


def test_hundreds_of_sites_are_summed_up_without_losing_a_unit_or_the_site_in_hand(pump):
    more = pl.concat([pump.sites.filter(~pl.col("is_depot"))] * 25).with_columns(
        site_id=pl.format("N{}", pl.int_range(pl.len())), backorders=0.0
    )
    sites = pl.concat([pump.sites, more])
    rows = Drawing.of(PartNetwork("PUMP", sites, pump.links.clear()), "N499").rows
    assert len(rows) < 40
    assert sum(row.level for row in rows) == sites["level"].sum()
    assert {"N499", "D", "H3"} <= {row.name for row in rows}


def test_the_members_of_a_pool_stand_together_under_its_name(pump):
    pool = pl.when(pl.col("site_id").is_in(["B0", "B16"])).then(pl.lit("north"))
    rows = Drawing.of(pump._replace(sites=pump.sites.with_columns(pool=pool, lateral_days=1.0))).rows
    first = next(index for index, row in enumerate(rows) if row.is_pooled)
    assert [row.name for row in rows[first : first + 3]] == ["Pool north", "B0", "B16"]
    assert sum(row.is_pooled for row in rows) == 3


def test_the_desk_leads_from_a_part_to_its_assembly_and_its_sites(deep):
    page = Client(deep).get("/part", params={"item": "SEAL", "site": "H2"}).text
    assert '<a href="/part?item=PUMP" aria-label="PUMP: in 60% of its repairs.' in page
    assert '<a href="/part?item=SEAL&amp;site=B2" aria-label="B2, a base: 3 days from H2' in page
    assert MARKUP not in page


def test_the_report_draws_it_on_a_phone_with_users_text_as_text(deep, visit):
    page = visit(deep / "output", width=375)
    assert "from 1 depot through 4 hubs to 20 bases" in page.inner_text("#network")
    assert MARKUP in page.locator("#network .name").all_text_contents()
    assert page.get_by_role("img", name="H1, a hub: 6 days from D").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
