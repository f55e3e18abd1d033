"""`report.html`: one file, which loads nothing from anywhere."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files

import polars as pl
from duckdb import DuckDBPyConnection
from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from sparewise.domain.wording import counted
from sparewise.reports import figures, sections
from sparewise.reports.curves import POLICIES, cost_charts
from sparewise.reports.decision import Decision
from sparewise.reports.listings import listing
from sparewise.reports.network_section import network_section

POSITIONS_AT_ONCE = 1_000_000


def report_page(db: DuckDBPyConnection, decision: Decision) -> str:
    script = files(__package__).joinpath("report.js").read_text(encoding="utf-8")

    is_network = decision.site_count > 1
    items = _summary(db, "item", "* exclude last_used_on")
    tables = sections.listings(db, is_network) | {
        "criticalities": sections.by_criticality(items),
        "unstocked": sections.unstocked(items),
    }
    if is_network:
        tables["sites"] = listing(_summary(db, "site", "*"))
    return _template().render(
        decision=decision,
        currency=decision.run["currency"],
        tables=tables,
        cost_charts=cost_charts(db, decision, items),
        cash_charts=decision.cash.charts(decision.ordered_value) if decision.cash else [],
        changed_repairs=sections.changed_repairs(db),
        in_network=network_section(db, decision),
        layers=sections.layers(db),
        outcomes=sections.outcomes(db),
        backtest=sections.backtest(db),
        policies=POLICIES,
        data=sections.data_notes(db, decision.run["run_id"]),
        script=script,
        # The browser runs this script and no other, whatever a description holds.
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


@cache
def _template() -> Template:
    templates = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    templates.filters |= {"money": figures.money, "number": figures.number, "percent": figures.percent}
    templates.filters |= {"counted": counted}
    return templates.get_template("report.html.jinja")


def _summary(db: DuckDBPyConnection, of: str, columns: str) -> pl.DataFrame:
    """`item_summary` or `site_summary`, a range at a time. Whole, their joins need memory for every position."""
    count = db.sql("select count(*) from stock_levels").fetchall()[0][0] // POSITIONS_AT_ONCE + 1
    numbered = f"select {of}_id as id, ntile({count}) over (order by {of}_id) as part from core.{of}s"
    ranges = db.sql(f"select min(id), max(id) from ({numbered}) group by part order by part").fetchall()
    query = f"select {columns} from {of}_summary where {of}_id between ? and ? order by {of}_id"
    return pl.concat(pl.DataFrame(db.sql(query, params=list(ends)).pl()) for ends in ranges or [("", "")])
