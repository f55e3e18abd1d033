"""Which pairs of item and site are planned, and what may differ between them."""

import sparewise

GIVEN = {"demand.method": "given", "demand.distribution": "poisson"}
PART = {"unit_price": 100, "lead_time_days": 30, "initial_annual_demand": 12}
TWO_STORES = {"site_id": ["X", "Y"]}


def test_named_positions_are_those_of_the_inputs_and_their_depots(make_folder):
    folder = make_folder(
        items=[PART | {"item_id": name} for name in "ABC"],
        sites={"site_id": ["D", "X", "Y", "Z"], "parent_site_id": [None, "D", "D", None]},
        stock={"item_id": ["A", "B"], "site_id": ["Y", "Z"], "on_hand": [40, 0]},
    )
    result = sparewise.plan(folder, GIVEN | {"positions": "named"})
    assert result.stock_levels["item_id", "site_id"].rows() == [("A", "D"), ("A", "Y"), ("B", "Z")]
    assert result.demand_estimates["annual_demand"].to_list() == [0, 12, 12]
    assert result.stratification["quantity"].sum() == 40
    assert result.notes["message"].str.contains("Named at no site, so not planned: 1 item (C)", literal=True).any()


def test_a_site_with_its_own_price_is_planned_as_if_alone_at_that_price(make_folder):
    settings = GIVEN | {"stocking.method": "metric", "stocking.metric.multiplier": 2000}
    alone = make_folder(items=[PART | {"item_id": "A"}, PART | {"item_id": "B", "unit_price": 900}])
    prices = {"item_id": ["A"], "site_id": ["Y"], "unit_price": [900]}
    together = make_folder(items=[PART | {"item_id": "A"}], sites=TWO_STORES, item_sites=prices)
    expected, found = (
        sparewise.plan(each, settings).stock_levels["max_level", "investment"] for each in (alone, together)
    )
    assert found.rows() == expected.rows()


def test_the_metric_mode_leaves_other_methods_to_buy(make_folder):
    folder = make_folder(items=[PART | {"item_id": "A", "method": "service"}], stock={"item_id": ["A"], "on_hand": [0]})
    result = sparewise.plan(folder, GIVEN | {"stocking.metric.mode": "evaluate"})
    assert result.purchases["quantity"].sum() == result.stock_levels["max_level"].item() > 0


def test_a_sites_maximum_holds_for_every_part(make_folder):
    folder = make_folder(
        items=[PART | {"item_id": name} for name in "AB"], sites=TWO_STORES | {"maximum_level": [2, 1]}
    )
    result = sparewise.plan(folder, GIVEN | {"stocking.metric.multiplier": 1e7})
    assert result.stock_levels["max_level"].to_list() == [2, 1, 2, 1]
