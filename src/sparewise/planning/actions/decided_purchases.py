"""Putting a planner's purchases in place of the proposed ones. No price break, top-up or budget then alters them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.models.numerics.arrays import Floats
from sparewise.planning.actions.decided_lines import judged_lines
from sparewise.planning.actions.settlement import DECIDED, Settlement
from sparewise.planning.actions.suppliers import Suppliers
from sparewise.planning.decisions.standing import standing

Ordered = Callable[[Settlement], Floats]
"""The units that `purchases` would list at each position, once the suppliers' terms and the budget have shaped them."""
LINE = ["item_id", "site_id"]


def with_purchases(inputs: Inputs, settled: Settlement, judged: pl.DataFrame) -> Settlement:
    """`judged` has the `judged_lines` of purchases."""
    honoured, actions, open_qty = judged.filter(outcome="honoured"), settled.actions, pl.col("open_qty")
    bought, buyer = actions.bought.copy(), inputs.positions.row_at(settled.pool.buyer)
    bought[honoured["position"].to_numpy()] = honoured["open_qty"].to_numpy()
    actions = replace(actions, bought=bought, bought_for=actions.bought_for * ((bought > 0) | (bought[buyer] > 0)))
    is_whole = (pl.col("decision") == "accept") & (open_qty > 0)
    own = honoured.with_columns(declined=pl.when(is_whole).then(0).otherwise((pl.col("now") - open_qty).clip(0)))
    parts = own, _rejected_unproposed(inputs, judged).with_columns(declined=0)
    decided = pl.concat(each.select(DECIDED.names()).cast(DECIDED) for each in parts)
    return replace(settled, actions=actions, decided=decided)


def _rejected_unproposed(inputs: Inputs, judged: pl.DataFrame) -> pl.DataFrame:
    """Where a rejection stands though nothing is proposed, nothing is ordered early either."""
    given, positions = inputs.decisions.filter(subject="purchase"), inputs.positions
    rows = positions.rows_of(given.filter(decision="reject")["item"].unique().sort().to_numpy())
    pairs = inputs.labels_at(rows)
    rejected = standing(given, pairs, inputs.as_of).filter(decision="reject").join(pairs, LINE)
    return rejected.join(judged.filter(pl.col("now") > 0), LINE, "anti")


def with_later_top_ups(inputs: Inputs, settled: Settlement, judged: pl.DataFrame, ordered: Ordered) -> pl.DataFrame:
    """A rejection or a change can leave an order short, and the top-up that it then gets may be decided on in turn."""
    is_listed, news = pl.col("now") > 0, judged
    while news.filter(pl.col("decision").is_in(["reject", "change"])).height and judged.filter(~is_listed).height:
        so_far = with_purchases(inputs, settled, judged)
        news = judged_lines(inputs, so_far, "purchase", ordered(so_far))
        news = news.filter(is_listed).join(judged.filter(is_listed), LINE, "anti")
        has_found_site = pl.col("site_id").is_null() & pl.col("given").is_in(news["given"].implode())
        judged = pl.concat([judged.filter(~has_found_site).join(news, LINE, "anti", maintain_order="left"), news])
    return judged


def priced(judged: pl.DataFrame, suppliers: Suppliers) -> pl.DataFrame:
    """With the `unit_price` that each open quantity reaches."""
    rows = np.flatnonzero(judged["open_qty"].is_not_null())
    price = suppliers.price(judged["position"][rows].to_numpy(), judged["open_qty"][rows].to_numpy())
    return judged.with_columns(judged["unit_price"].clone().scatter(rows, price))
