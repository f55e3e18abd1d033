"""An item's case in a planner's words: sentences and small tables under a few headings."""

import calendar
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from sparewise.domain import schema
from sparewise.domain.settings import Settings
from sparewise.domain.wording import counted
from sparewise.reports.explain.actions import stock_and_actions
from sparewise.reports.explain.case import Case
from sparewise.reports.explain.neighbours import neighbours
from sparewise.reports.explain.network import network
from sparewise.reports.explain.redundancy import redundancy
from sparewise.reports.figures import IS_ABOUT_REPAIR, money, number

Part = str | pl.DataFrame

# Columns that are told in a sentence of their own, and values that go without saying.
TOLD = ("item", "site", "item_id", "site_id", "description", "current_reorder_point", "current_max_level")
TOLD_OF_ITEM = (*TOLD, "unit_price", "lead_time_days", "criticality")
USUAL: dict[str, Any] = {"status": "active"}
USUAL |= dict.fromkeys(("set_size", "min_order_qty", "order_multiple", "essentiality", "repair_survival_rate"), 1)
USUAL |= dict.fromkeys(("vital_installs", "essential_installs", "auxiliary_installs", "is_repairable"), 0)
USUAL |= dict.fromkeys(("base_repair_fraction", "condemnation_fraction", "procurement_interval_days"), 0)


def story(case: Case) -> dict[str, list[Part]]:
    """The parts under each heading, of which the first is the item's name."""
    item = case.item
    parts = {
        f"{item['item_id']}  {item['description']}".rstrip(): _opening(case),
        "History": use_so_far(case),
        "What was assumed": _assumptions(case),
        "What decided": _decision(case),
        "Repair or discard": _repair_choice(case),
        "Its network": network(case),
        "Redundancy": redundancy(case),
        "One unit less, one unit more": _alternatives(case),
        "Stock and actions": stock_and_actions(case),
    }
    return {heading: told for heading, telling in parts.items() if (told := list(telling))}


def _opening(case: Case) -> Iterator[Part]:
    review, currency = case.review, case.settings.currency
    yield f"From the {review['kind']} review as of {review['as_of']}. Amounts are in {currency}."
    if case.run != case.review:
        yield f"Demand, stock and actions are from the stratification as of {case.run['as_of']}, which kept the levels."


def use_so_far(case: Case) -> Iterator[Part]:
    history, lines = case.inputs.history, case.inputs.lines
    span = f"between {history.start} and {history.end}"
    if lines.is_empty():
        yield f"Not used {span}." if history.start < history.end else "There is no history."
    else:
        noun, sizes = "request" if history.period == "day" else history.period, lines["quantity"].to_numpy()
        size = " to ".join(dict.fromkeys(map(number, (sizes.min(), sizes.max()))))
        times = counted(lines.height, "time") if noun == "request" else f"in {counted(lines.height, noun)}"
        last = lines["date"].sort()[-1].strftime("in %b %Y" if noun == "month" else "on %Y-%m-%d")
        yield f"Used {times} {span}, last {last}: {number(sizes.sum())} in all, {size} at a time, net of returns."
        by_year = (
            lines.group_by(pl.col("date").dt.year()).agg(pl.len(), pl.sum("quantity")).rows_by_key("date", unique=True)
        )
        years = range(history.start.year, history.end.year + (history.end.timetuple().tm_yday > 1))
        yield pl.DataFrame(
            {"": [f"{noun}s", "units"]} | {str(year): [*map(float, by_year.get(year, (0, 0)))] for year in years[-10:]}
        )
    if units := case.inputs.foreign_lines["quantity"].sum():
        yield f"Foreign users took {number(float(units))} more, which counts only for retention."


def _assumptions(case: Case) -> Iterator[Part]:
    item, estimates, costs = case.item, case.tables["demand_estimates"], case.settings.costs
    demand, low, high = (number(float(estimates[f"annual_demand{end}"].sum())) for end in ("", "_low", "_high"))
    yield (
        f"Demand: {demand} a year{f' (the true mean is likely {low} to {high})' * (low != high)}, in "
        f"{number(float(estimates['annual_lines'].sum()))} requests, by the {estimates['method'][0]} method. "
        f"Pattern: {estimates['pattern'][0]}."
    )
    if (season := case.forecast.season) is not None and (season.by_month != 1).any():
        yield "Its season, in units a month:"
        by_month = (season.by_month[0] * estimates["annual_demand"].to_numpy().sum() / 12).round(1)
        yield pl.DataFrame([by_month], calendar.month_abbr[1:], orient="row").cast(pl.Decimal(scale=1))
    yield f"Price: {money(item['unit_price'])}{', a median of other parts, since it has none' * item['is_unpriced']}."
    yield f"Lead time: {number(item['lead_time_days'])} days."
    yield f"Criticality: {item['criticality']}{', by default' * item['is_criticality_default']}."
    columns = (name for name in schema.tables("raw")["items"].columns if name not in TOLD_OF_ITEM)
    if given := _spelled({name: item[name] for name in columns if name in item and item[name] != USUAL.get(name)}):
        yield f"Its data: {given}."
    for row in case.given.item_sites.iter_rows(named=True):
        if given := _spelled({name: value for name, value in row.items() if name not in TOLD}):
            yield f"At {row['site_id']}: {given}."
    yield f"Costs: {_spelled(costs.model_dump())}."
    for row in case.tables["rejected_rows"].head(5).iter_rows(named=True):
        effect = "" if row["source_table"] == "decisions" else ", which bars purchases and disposals"
        yield f"Rejected{effect}: {row['file']}, row {row['row_number']}. {row['problem']}"


def _decision(case: Case) -> Iterator[Part]:
    levels = case.levels.drop_nulls("max_level")
    if levels.is_empty():
        yield "It is newer than the review, so it has no levels. Run `sparewise review` to give it some."
        return
    method, stocking = levels["method"][0], Settings.model_validate_json(case.review["settings"]).stocking
    rules = stocking.model_dump(mode="json").get(method, {}) | {"max_cover_years": stocking.max_cover_years}
    yield f"The {method} method{f', with {told}' if (told := _spelled(rules)) else ''}."
    for row in levels.iter_rows(named=True):
        today = row["current_max_level"], row["current_reorder_point"]
        yours = "" if today[0] is None else " Your current max is {:,}, reordering at {:,}.".format(*today)
        flags = f" Flags: {row['flags'].replace(',', ', ')}." if row["flags"] else ""
        yield f"{case.at(row['site_id'])}{row['reason']}{yours}{flags}"
    for row in case.tables["penalty_costs"].iter_rows(named=True):
        costs = (money(row[f"annual_{name}_cost"]) for name in ("holding", "penalty", "order"))
        yield case.at(row["site_id"]) + "A year costs {} in holding, {} in shortages and {} in orders.".format(*costs)
    for row in case.tables["changes"].drop_nulls("previous_max_level").iter_rows(named=True):
        before = f"max {row['previous_max_level']:,}, reordering at {row['previous_reorder_point']:,}"
        yield f"{case.at(row['site_id'])}The review before had {before}. {row['detail']}"


def _repair_choice(case: Case) -> Iterator[Part]:
    yield from case.tables["repair_choices"].filter(pl.sql_expr(IS_ABOUT_REPAIR))["reason"]


def _alternatives(case: Case) -> Iterator[Part]:
    if case.tables["stock_levels"].is_empty():
        return
    table = neighbours(case).select(
        *([pl.col("site_id").alias("site")] * case.inputs.is_network),
        pl.col("step").alias("level"),
        pl.col("reorder_point").alias("reorder at"),
        pl.col("max_level").alias("max"),
        pl.col("investment").round(2),
        (100 * pl.col("expected_line_fill")).round(2).cast(pl.Decimal(scale=2)).alias("line fill %"),
        pl.col("expected_backorders").round(4).cast(pl.Decimal(scale=4)).alias("backorders"),
    )
    if case.relatives:
        yield "Each row changes one level, and gives the totals of this item and of those that it is repaired with."
    elif case.inputs.is_network:
        yield "Each row changes one site, and gives the item's totals over all sites."
    yield table


def _spelled(values: Mapping[str, Any]) -> str:
    """As they would be written in the settings, without the blank ones.

    >>> _spelled({"budget": None, "order_cost": 75.0, "line_fill": {"vital": 0.98}})
    'order_cost = 75, line_fill = { vital = 0.98 }'
    """

    def spell(value: Any) -> str:
        if isinstance(value, dict):
            return f"{{ {_spelled(value)} }}"
        if isinstance(value, list):
            return f"[{', '.join(map(spell, value))}]"
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{name} = {spell(value)}" for name, value in values.items() if value not in (None, {}, ""))
