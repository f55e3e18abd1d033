"""What holds for any decisions, tried on the fleet example."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from sparewise.expectations.results import check_results
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.runs.runner import run_steps
from sparewise.runs.steps import run_until, steps_for
from tests.planning.decisions.test_in_a_network import SITES

KEY = ["item_id", "site_id", "subject"]


@pytest.fixture(scope="module")
def run(plain_fleet):
    return run_until("plan_orders", plain_fleet)


def listed(tables):
    return pl.concat(
        tables[name]
        .group_by("item_id", site_id=site)
        .agg(pl.sum("quantity").cast(pl.Float64), subject=pl.lit(name.removesuffix("s")))
        for name, site in SITES.items()
    ).sort(KEY)


def decide(run, rows):
    """The tables after these decisions, with the same levels."""
    rows = rows.join(run.inputs.items.select("item_id", "item"), "item_id").with_columns(
        decided_on=run.inputs.as_of, plan_as_of=run.inputs.as_of, ordered_since=0.0
    )
    inputs = replace(run.inputs, decisions=pl.concat([run.inputs.decisions, rows], how="diagonal"))
    values = vars(run) | {"inputs": inputs, "catalogue": Catalogue.of(inputs, run.forecast, run.settings)}
    run_steps([step for step in steps_for(values) if step.stage in ("place_stock", "plan_orders")], values, ["tables"])
    return values["tables"]


def test_accepting_some_lines_takes_out_those_and_changes_no_other(run):
    lines = listed(run.tables)
    accepted = lines.gather_every(2).with_columns(decision=pl.lit("accept"), proposed_qty="quantity")
    tables = decide(run, accepted)
    assert set(accepted["subject"]) >= {"purchase", "transfer", "repair"}
    assert listed(tables).equals(lines.join(accepted, KEY, "anti", maintain_order="left"))
    assert tables["decision_outcomes"].sort(KEY)["open_qty"].to_list() == accepted.sort(KEY)["quantity"].to_list()
    for name in "stratification", "outlook", "planned_orders", "cash_plan":
        assert_frame_equal(tables[name], run.tables[name])


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_decided_each_list_has_what_its_outcomes_say(run, seed):
    lines, random = listed(run.tables), np.random.default_rng(seed)
    rows = lines.with_columns(
        decision=random.choice(["accept", "reject", "change", "undo"], lines.height), proposed_qty="quantity"
    )
    other = pl.Series(random.integers(0, 2 * lines["quantity"].to_numpy() + 2))
    tables = decide(
        run, rows.with_columns(pl.when(decision="change").then(other).otherwise("quantity").alias("quantity"))
    )
    check_results(tables)

    told = tables["decision_outcomes"].filter(outcome="honoured").join(listed(tables), KEY, "left")
    due = pl.when(decision="change").then("open_qty").otherwise(0)
    assert told.height > lines.height / 2
    assert told.filter(pl.col("quantity").fill_null(0) != due).is_empty()
    scrapped = tables["disposals"].filter(condition="serviceable").select("item_id", "site_id", "quantity")
    given = tables["transfers"].select("item_id", site_id="from_site_id", quantity="quantity")
    taken = pl.concat([scrapped, given]).group_by("item_id", "site_id").sum()
    shelves = run.inputs.labels.with_columns(run.inputs.stock["on_hand"])
    assert taken.join(shelves, ["item_id", "site_id"]).filter(pl.col("quantity") > pl.col("on_hand")).is_empty()
