"""What an item holds, and what is to be done with it."""

from collections.abc import Iterator

import polars as pl

from sparewise.reports.explain.case import Case
from sparewise.reports.figures import LAYERS, disposal_terms, money, number


def stock_and_actions(case: Case) -> Iterator[str | pl.DataFrame]:
    tables, stock = case.tables, case.inputs.stock
    if stock is None:
        yield "No stock is recorded for it."
    else:
        held = stock.select(pl.col(pl.Float64)).with_columns(site=case.inputs.column("site_id"))
        columns = [name for name in held.columns[:-1] if name == "on_hand" or held[name].sum()]
        yield held.select(*["site"] * case.inputs.is_network, *columns).rename(lambda name: name.replace("_", " "))
    quantities = dict(tables["stratification"].select("layer", "quantity").rows())
    if layers := [
        f"{number(quantities[name])} {label.lower()}" for name, label in LAYERS.items() if name in quantities
    ]:
        yield f"What it is for: {', '.join(layers)}."
    for row in tables["retention"].iter_rows(named=True):
        own = f"up to {row['own_qty']:,}" if row["own_qty"] else "nothing"
        foreign = f", and {row['foreign_qty']:,} for foreign users" if row["foreign_qty"] else ""
        flags = f" Flags: {row['flags'].replace(',', ', ')}." if row["flags"] else ""
        yield f"Above the levels, {own} would be kept for later use{foreign}.{flags}"
    yield from _life_cycle(case)
    yield from list(_instructions(case)) or ["Nothing to do."]
    for row in tables["planned_orders"].filter("is_funded").sort("order_on").head(1).iter_rows(named=True):
        yield f"{case.at(row['site_id'])}The next order, of {row['quantity']:,}, is expected about {row['order_on']}."
    for row in tables["decision_outcomes"].iter_rows(named=True):
        yield f"{case.at(row['site_id']) if row['site_id'] else ''}Decision on the {row['subject']}: {row['detail']}"


def _instructions(case: Case) -> Iterator[str]:
    for row in case.tables["transfers"].iter_rows(named=True):
        yield f"Move {row['quantity']:,} from {row['from_site_id']} to {row['to_site_id']}."
    for row in case.tables["repairs"].iter_rows(named=True):
        yield f"{case.at(row['site_id'])}Repair {row['quantity']:,}."
    for row in case.tables["purchases"].iter_rows(named=True):
        rounded = f", {row['shortfall']:,} before the supplier's terms" * (row["shortfall"] != row["quantity"])
        unfunded = " The budget does not pay for it." * (not row["is_funded"])
        warning = f" {row['warning']}" if row["warning"] else ""
        yield (
            f"{case.at(row['site_id'])}Buy {row['quantity']:,} for {money(row['value'])}{rounded}. "
            f"Priority {row['priority']:,}.{unfunded}{warning}"
        )
    for row in case.tables["order_changes"].filter(pl.col("action") != "cancel").iter_rows(named=True):
        order = f"order {row['order_id']}" if row["order_id"] else f"the {number(row['quantity'])} on order"
        yield f"{case.at(row['site_id'])}{row['action'].capitalize()} {order} to {row['needed_on']}. {row['reason']}"
    for row in case.tables["disposals"].iter_rows(named=True):
        action = "Cancel {:,} on order" if row["condition"] == "on_order" else f"Dispose of {{:,}} {row['condition']}"
        reason = row["reason"].removeprefix("Cancel the order. ")
        yield f"{case.at(row['site_id'])}{action.format(row['quantity'])}, worth {money(row['value'])}. {reason}"
        if row["write_off"]:  # an order has none, nor a run that was published without its storage saving
            yield disposal_terms(row["value"], row["proceeds"], row["holding_saved"])


def _life_cycle(case: Case) -> Iterator[str]:
    for row in case.tables["substitutions"].iter_rows(named=True):
        site, old, new = case.at(row["site_id"]), row["item_id"], row["successor_id"]
        if row["to_use_up"]:
            yield f"{site}Use up {row['to_use_up']:,} of {old} before its successor {new}."
        if row["backorders_passed"]:
            yield f"{site}Serve {number(row['backorders_passed'])} backordered of {old} with its successor {new}."
    for row in case.tables["last_time_buys"].iter_rows(named=True):
        yield f"Its last-time buy, on {row['last_order_date']}, is {row['quantity']:,}. {row['reason']}"
    for row in case.tables["shortages"].iter_rows(named=True):
        when = f"It runs out about {row['runs_out_on']}" if row["units_left"] > 0 else "None can be issued"
        successor = f"Its successor is {row['successor_id']}" if row["successor_id"] else "It has no successor"
        yield f"It is {row['status']}, so it is not bought. {when}. {successor}."
    for one, other, evidence in case.tables["possible_duplicates"].iter_rows():
        shared = evidence.replace(",", " and ").replace("_", " ")
        yield f"It may be the same part as {other if one == case.item['item_id'] else one}, by its {shared}."
