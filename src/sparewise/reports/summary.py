"""The closing summary of a run, in a planner's words."""

from collections.abc import Mapping

import polars as pl

from sparewise.domain.packed import Table, in_one, pieces_of
from sparewise.domain.schema import Tables
from sparewise.domain.wording import counted
from sparewise.reports.accepted import Accepted
from sparewise.reports.cash import Cash
from sparewise.reports.figures import disposal_terms, hundredths, percent, whole
from sparewise.reports.outcomes import promise_sentence

LABEL_WIDTH = 15
NOTES_SHOWN = 10


# The columns that are read of the tables that may be long.
READ = ("item_id", "max_level", "quantity", "value", "is_funded", "condition", "proceeds", "holding_saved")
LONG = ("stock_levels", "transfers", "repairs", "purchases", "disposals")
SHORT = (
    "runs",
    "outlook",
    "cash_plan",
    "order_changes",
    "decision_outcomes",
    "outcomes",
    "row_counts",
    "rejected_rows",
)


def summary_lines(tables: Mapping[str, Table], currency: str) -> list[str]:
    """A heading, the figures that matter, then the notes."""
    return with_notes(figure_lines(tables, currency), in_one(tables["notes"]))


def with_notes(figures: list[str], notes: pl.DataFrame) -> list[str]:
    messages = notes["message"]
    more = [f"... and {len(messages) - NOTES_SHOWN} more in the table notes."] * (len(messages) > NOTES_SHOWN)
    return [
        *figures,
        *[""] * bool(len(messages)),
        *(f"- {message}" for message in [*messages.head(NOTES_SHOWN), *more]),
    ]


def _by_item(table: Table) -> pl.DataFrame:
    """A long table with its amounts summed for each item, which is all that a summary needs."""
    amounts = pl.selectors.numeric()
    pieces = (piece.select(name for name in READ if name in piece) for piece in pieces_of(table, *READ))
    return pl.concat(piece.group_by(~amounts, maintain_order=True).agg(amounts.sum()) for piece in pieces)


def figure_lines(results: Mapping[str, Table], currency: str) -> list[str]:
    tables = {name: _by_item(results[name]) for name in LONG if name in results}
    tables |= {name: in_one(results[name]) for name in SHORT if name in results}
    run = tables["runs"].row(-1, named=True)
    title = {"review": f"{run['kind']} review", "stratify": "stratification"}.get(run["flow"], run["flow"])
    cash = Cash.of(tables["cash_plan"], currency) if "cash_plan" in tables else None
    figures = _funded(tables, currency, cash) | _levels(tables, currency, bool(cash and cash.is_held_over))
    if "changes" in results and results["changes"].height and "outlook" in tables:
        figures["Changed"] = counted(results["changes"].height, "level")
    figures |= _actions(tables, currency)
    if "decision_outcomes" in tables and (accepted := Accepted.of(tables["decision_outcomes"])).lines:
        figures["Accepted"] = accepted.sentence(currency)
    figures |= _ahead(tables, cash) | _rows(tables)
    if "outcomes" in tables and (promises := promise_sentence(tables["outcomes"])):
        figures["Promises"] = promises
    return [
        f"{title.capitalize()} as of {run['as_of']}",
        *(
            f"  {'' if index else label:<{LABEL_WIDTH}}{line}"
            for label, text in figures.items()
            for index, line in enumerate(text.splitlines())
        ),
    ]


def _funded(tables: Tables, currency: str, cash: Cash | None) -> dict[str, str]:
    """Where the budget leaves purchases out, what the rest deliver."""
    if cash and cash.is_held_over:
        return {"Within budget": f"{cash.within_budget}.\n{cash.cost_of_delay}"}
    if "outlook" not in tables or "funded" not in tables["outlook"]["scenario"]:
        return {}
    funded, purchases = tables["outlook"].filter(scenario="funded").row(0, named=True), tables["purchases"]
    spent, wanted = (whole(_ordered(tables, lines)) for lines in (purchases.filter("is_funded"), purchases))
    fill = percent(funded["expected_line_fill"])
    return {"Within budget": f"{fill} of lines filled, with {spent} of the {wanted} {currency} of orders funded"}


def _ordered(tables: Tables, purchases: pl.DataFrame) -> float:
    """Their value, with that of the accepted ones."""
    return float(purchases["value"].sum()) + Accepted.of(tables["decision_outcomes"]).bought


def _levels(tables: Tables, currency: str, is_held_over: bool) -> dict[str, str]:
    scenarios = tables["outlook"].rows_by_key("scenario", named=True, unique=True) if "outlook" in tables else {}
    if "recommended" not in scenarios:
        return {}
    plan, today, moved = scenarios["recommended"], scenarios.get("today"), scenarios.get("after_moves")
    figures = {}
    if "stock_levels" in tables:
        levels = tables["stock_levels"]
        stocked = levels.filter(pl.col("max_level") > 0)["item_id"].n_unique()
        figures["Stocked"] = f"{whole(stocked)} of {counted(levels['item_id'].n_unique(), 'item')}"
    figures["Investment"] = f"{whole(plan['investment'])} {currency}"
    line_fill, unit_fill = percent(plan["expected_line_fill"]), percent(plan["expected_unit_fill"])
    figures["Expected fill"] = f"{line_fill} of lines, {unit_fill} of units"
    figures["Mean wait"] = f"{hundredths(plan['expected_wait_days'])} days a request"
    figures["Backorders"] = f"{hundredths(plan['expected_backorders'])} units waited for at any time"
    if today:
        figures["Investment"] += f" (today's stock: {whole(today['investment'])})"
        figures["Expected fill"] += f" (today: {percent(today['expected_line_fill'])} of lines)"
        figures["Mean wait"] += f" (today: {hundredths(today['expected_wait_days'])})"
        after = (
            f"; after moves alone: {hundredths(moved['expected_backorders'])}"
            if moved and tables["transfers"].height
            else ""
        )
        figures["Backorders"] += f" (today: {hundredths(today['expected_backorders'])}{after})"
    if "funded" in scenarios or is_held_over:
        figures = {"If all funded" if label == "Expected fill" else label: text for label, text in figures.items()}
    return figures


def _actions(tables: Tables, currency: str) -> dict[str, str]:
    if "purchases" not in tables:
        return {}
    if "today" not in tables["outlook"]["scenario"]:
        return {"Actions": "none, since there is no stock table"}

    def amount(frame: pl.DataFrame) -> str:
        if frame.is_empty():
            return "nothing"
        worth = f", worth {whole(float(frame['value'].sum()))} {currency}" if "value" in frame.columns else ""
        units, items = round(frame["quantity"].sum()), frame["item_id"].n_unique()
        return f"{counted(units, 'unit')} of {counted(items, 'item')}{worth}"

    purchases, disposals = tables["purchases"], tables["disposals"]
    optional = {"Move": tables["transfers"], "Repair": tables["repairs"]}
    figures = {label: amount(frame) for label, frame in optional.items() if frame.height}
    figures["Buy"] = amount(purchases)
    if not purchases["is_funded"].all():
        figures["Buy"] += f"; the budget funds {whole(float(purchases.filter('is_funded')['value'].sum()))}"
    if (orders := disposals.filter(condition="on_order")).height:
        figures["Cancel"] = amount(orders)
    scrapped = disposals.filter(pl.col("condition") != "on_order")
    figures["Dispose of"] = amount(scrapped)
    if scrapped.height:
        figures["Dispose of"] += "\n" + disposal_terms(
            *scrapped.select("value", "proceeds", "holding_saved").sum().row(0)
        )
    return figures


def _ahead(tables: Tables, cash: Cash | None) -> dict[str, str]:
    if cash is None:
        return {}
    figures, changes = {}, tables["order_changes"]
    if (sooner := changes.filter(action="expedite")).height:
        figures["Expedite"] = (
            f"{counted(sooner.height, 'order line')}, the first needed on {sooner['needed_on'].min()!s}"
        )
    if (later := changes.filter(action="defer")).height:
        figures["Defer"] = (
            f"{counted(later.height, 'order line')}, worth {whole(float(later['value'].sum()))} {cash.currency}"
        )
    today = _ordered(tables, tables["purchases"].filter("is_funded"))
    return figures | {"Cash": cash.spend(today), "Saving": f"{cash.saving}\n{cash.service}"}


def _rows(tables: Tables) -> dict[str, str]:
    if "row_counts" not in tables:
        return {}
    rejected, counts = tables["rejected_rows"], tables["row_counts"]
    read = counts.filter(~counts["outcome"].str.starts_with("no partner"))["row_count"].sum()
    where = "; see rejected_rows or validation.html" if rejected.height else ""
    return {"Rejected": f"{whole(rejected.height)} of {counted(int(read), 'row')} read{where}"}
