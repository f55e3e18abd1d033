"""What the desk keeps in memory of the latest publication, so that a page of the queue never opens the warehouse."""

from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.desk.queue.lines import Lines, read_lines
from sparewise.desk.tradeoff import Curve, read_curves
from sparewise.domain.settings import Settings
from sparewise.planning.decisions.standing import KEY, last_rows
from sparewise.reports.decision import Decision, read_decision
from sparewise.warehouse.runs import latest_run

SEARCHED = ("item_id", "description", "supplier_id", "manufacturer_part_no")
OUTCOMES = """
    select item_id, site_id, subject, outcome, detail, open_qty, reorder_point as reorder_point_in_force,
        max_level as max_level_in_force
    from decision_outcomes where outcome != 'automatic'"""

CALLS = """
    select action, supplier_id, order_id, site_id, item_id, description, quantity, value, due_on, needed_on, reason
    from order_changes where action != 'cancel'"""


@dataclass(frozen=True)
class Publication:
    """`decisions` are those that the run read, and `outcomes` what it made of them. `texts` is what a search reads."""

    summary: Decision
    settings: Settings
    review_settings: Settings
    lines: Lines
    texts: pl.Series
    choices: dict[str, list[str]]
    decisions: pl.DataFrame
    outcomes: pl.DataFrame
    curves: dict[str, Curve]
    notes: list[str]
    calls: pl.DataFrame
    """The open orders to expedite or defer. One to cancel is a line of the queue."""
    minimums: pl.DataFrame
    breaks: pl.DataFrame

    @property
    def run_id(self) -> str:
        return str(self.summary.run["run_id"])

    @property
    def as_of(self) -> date:
        day: date = self.summary.run["as_of"]
        return day

    @property
    def is_network(self) -> bool:
        return len(self.lines.site_ids) > 1

    def pairs_of(self, decisions: pl.DataFrame) -> pl.DataFrame:
        """The `item_id` and `site_id` of each position of the parts that a row with no site names."""
        items = self.lines.parts.join(decisions.filter(pl.col("site_id").is_null()), "item_id", "semi")["item"]
        return self.lines.named(self.lines.of_items(items.to_numpy())).select("item_id", "site_id").unique()


def read_publication(db: DuckDBPyConnection) -> Publication | None:
    """None where only a backtest is published."""
    if (review := latest_run(db, "review")) is None:
        return None
    summary = read_decision(db)
    settings, review_settings = (Settings.model_validate_json(run["settings"]) for run in (summary.run, review))
    decisions, outcomes = db.sql("from core.decisions").pl(), db.sql(OUTCOMES).pl()
    honoured = last_rows(decisions, outcomes.select("item_id", "site_id").unique())
    honoured = honoured.join(outcomes.filter(outcome="honoured"), KEY, "semi")
    lines = read_lines(db, honoured)
    named = pl.concat_str(SEARCHED, separator=" ", ignore_nulls=True)
    texts = named.str.to_lowercase().str.replace_all("ß", "ss").str.normalize("NFKD").str.replace_all(r"\p{Mn}", "")
    proposed = lines.rows.select("subject", "criticality", "supplier_id", "flags").filter(lines.rows["is_proposed"])
    choices = {
        column.name: column.unique().sort().cast(pl.String).replace("", None).drop_nulls().to_list()
        for column in proposed
    }
    choices["flags"] = sorted({word for flags in choices["flags"] for word in flags.split(",")})
    return Publication(
        summary=summary,
        settings=settings,
        review_settings=review_settings,
        lines=lines,
        texts=lines.parts.select(texts).to_series(),
        choices=choices,
        decisions=decisions,
        outcomes=outcomes,
        curves=read_curves(db, review),
        notes=db.sql("select message from notes").pl().to_series().to_list(),
        calls=db.sql(CALLS).pl(),
        minimums=db.sql("select supplier_id, min_order_value from core.suppliers").pl(),
        breaks=db.sql("select item_id, supplier_id as seller, min_qty, unit_price from core.price_breaks").pl(),
    )
