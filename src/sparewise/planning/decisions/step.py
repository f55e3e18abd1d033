"""The step that says, in every table, what the planner's decisions did."""

import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import Note, count_of, note_rows
from sparewise.domain.schema import Tables
from sparewise.planning.decisions.actions import DAYS_TO_SHOW
from sparewise.planning.decisions.automatic import accepted_by_itself, level_changes
from sparewise.planning.decisions.levels import FLAGS, LEVELS, level_outcomes
from sparewise.planning.decisions.outcomes import as_published
from sparewise.planning.decisions.standing import KEY

# Each table of actions: its subject, the column that names the site, and the one that takes a sentence.
LISTS = {
    "purchases": ("purchase", "site_id", "warning"),
    "transfers": ("transfer", "to_site_id", "warning"),
    "repairs": ("repair", "site_id", "warning"),
    "disposals": ("disposal", "site_id", "reason"),
}
CHANGED = ("transfers", "repairs", "disposals", "reorder_list", "decision_outcomes")
"""The tables of placing stock that decisions change afterwards."""
NOTES = {
    "superseded": "Decided before, and proposed again since the facts have changed: {}. See decision_outcomes.",
    "no_effect": "Decided without effect: {}. See decision_outcomes.",
}
SENT = (
    "Accepted and not yet in the export, so not listed again: {}. See open_qty in decision_outcomes, and enter them in "
    "the ERP."
)


def report_decisions(
    inputs: Inputs, levels: pl.DataFrame, tables: Tables, unread: pl.DataFrame, accept_below: float
) -> Tables:
    """All of `decision_outcomes`, which comes with those on actions, and the lists as the decisions leave them.

    `unread` has the rejected rows of decisions.
    """
    if inputs.decisions.is_empty() and not accept_below:
        return {}
    outcomes = pl.concat([as_published(level_outcomes(inputs, levels), *LEVELS), tables["decision_outcomes"]])
    outcomes, lists = outcomes.sort("row_number", maintain_order=True), {}
    if outcomes.height:
        lists = {name: _annotated(tables[name], outcomes, inputs, *columns) for name, columns in LISTS.items()}
        lists["reorder_list"] = _flagged(tables["reorder_list"], outcomes)
    if accept_below > 0:
        outcomes = _with_automatic(outcomes, inputs, levels, (tables | lists)["purchases"], unread, accept_below)
    return lists | {"decision_outcomes": outcomes, "notes": note_rows("decisions", _notes(outcomes))}


def _annotated(
    table: pl.DataFrame, outcomes: pl.DataFrame, inputs: Inputs, subject: str, site: str, text: str
) -> pl.DataFrame:
    """Without the accepted lines, and with a word on each that was decided."""
    is_recent = (inputs.as_of - pl.col("decided_on")).dt.total_days() <= DAYS_TO_SHOW
    is_news = pl.col("outcome").is_in(["honoured", "superseded"]) | ((pl.col("outcome") == "done") & is_recent)
    told = outcomes.filter(is_news, subject=subject).select("item_id", pl.col("site_id").alias(site), "detail", _flag())
    lines = table.join(told, ["item_id", site], "left", maintain_order="left")
    lines = lines.filter(pl.col("flag").ne_missing(_word("accept")))
    lines = lines.with_columns(_joined(text, "detail", " "))
    return lines.with_columns(_joined("flags", "flag", ",")) if "flags" in lines else lines


def _flagged(reorder_list: pl.DataFrame, outcomes: pl.DataFrame) -> pl.DataFrame:
    """A gap that nothing fills says why."""
    told = outcomes.filter(pl.col("subject").is_in(["purchase", "transfer", "repair"]), outcome="honoured")
    flags = told.group_by("item_id", "site_id").agg(_flag().unique().sort().str.join(","))
    lines = reorder_list.join(flags, ["item_id", "site_id"], "left", maintain_order="left")
    return lines.with_columns(_joined("flags", "flag", ","))


def _word(decision: str) -> str:
    return str(FLAGS[decision].name).lower()


def _flag() -> pl.Expr:
    honoured = pl.col("decision").replace({decision: _word(decision) for decision in FLAGS})
    return pl.when(outcome="honoured").then(honoured).otherwise(pl.lit("decided_before")).alias("flag")


def _joined(column: str, more: str, separator: str) -> pl.Expr:
    return pl.concat_str(pl.col(column).replace("", None), more, separator=separator, ignore_nulls=True).alias(column)


def _with_automatic(
    outcomes: pl.DataFrame,
    inputs: Inputs,
    levels: pl.DataFrame,
    purchases: pl.DataFrame,
    unread: pl.DataFrame,
    accept_below: float,
) -> pl.DataFrame:
    """An undo asks for a second look, and a row that could not be read may have been a rejection."""
    today = inputs.current_levels.rename(lambda name: f"current_{name}")
    priced = levels.select("item_id", "site_id", *LEVELS, "flags").with_columns(*today, inputs.column("unit_price"))
    orders = purchases.select(
        "item_id", "site_id", "value", "flags", "is_funded", subject=pl.lit("purchase"), open_qty="exact_quantity"
    )
    lines = pl.concat([level_changes(priced.drop_nulls("max_level")), orders], how="diagonal")
    decided = outcomes.filter(~pl.col("outcome").is_in(["expired", "done"]))
    accepted = accepted_by_itself(lines, accept_below).join(decided, KEY, "anti", maintain_order="left")
    accepted = accepted.join(unread, "item_id", "anti", maintain_order="left").with_columns(
        decision=pl.lit("accept"),
        outcome=pl.lit("automatic"),
        detail=pl.lit(f"Accepted by itself: it has no flag, and is below desk.accept_below ({accept_below:,.10g})."),
        open_value="value",
    )
    earlier = outcomes.join(accepted, KEY, "anti", maintain_order="left")
    return pl.concat(
        [earlier, as_published(accepted.sort("subject", "item_id", "site_id"), "open_qty", "open_value", *LEVELS)]
    )


def _notes(outcomes: pl.DataFrame) -> list[str]:
    counts = {text: outcomes.filter(outcome=outcome).height for outcome, text in NOTES.items()}
    notes: list[str] = [Note(text, count_of(count, "line")) for text, count in counts.items() if count]
    if (sent := outcomes.filter(pl.col("open_qty") > 0, decision="accept", outcome="honoured")).height:
        notes.append(Note(SENT, count_of(sent.height, "action")))
    return notes
