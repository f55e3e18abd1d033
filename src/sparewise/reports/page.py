"""`report.html`: one file, which loads nothing from anywhere."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files

from duckdb import DuckDBPyConnection
from jinja2 import Environment, PackageLoader, StrictUndefined

from sparewise.domain.wording import counted
from sparewise.reports import figures, sections
from sparewise.reports.curves import POLICIES, cost_charts
from sparewise.reports.decision import Decision
from sparewise.reports.listings import listing
from sparewise.reports.network_section import network_section


def report_page(db: DuckDBPyConnection, decision: Decision) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
    )
    templates.filters |= {"money": figures.money, "number": figures.number, "percent": figures.percent}
    templates.filters |= {"counted": counted}
    script = files(__package__).joinpath("report.js").read_text(encoding="utf-8")

    is_network = decision.site_count > 1
    items = db.sql("select * exclude last_used_on from item_summary order by item_id").pl()
    tables = sections.listings(db, is_network) | {
        "criticalities": sections.by_criticality(items),
        "unstocked": sections.unstocked(items),
    }
    if is_network:
        tables["sites"] = listing(db.sql("from site_summary order by site_id").pl())
    return templates.get_template("report.html.jinja").render(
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
