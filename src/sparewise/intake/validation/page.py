"""The Great Expectations results as one page that opens offline. Its own Data Docs load scripts from the web."""

import polars as pl
from jinja2 import Environment, PackageLoader

from sparewise.expectations.runner import Outcome

VALIDATION_PAGE = "validation.html"
ROWS_SHOWN = 1000
TEMPLATES = Environment(loader=PackageLoader("sparewise.intake.validation", ""), autoescape=True, trim_blocks=True)


def validation_page(outcomes: list[Outcome], rejected: pl.DataFrame) -> str:
    suites: dict[str, list[Outcome]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: len(outcome.failed_rows) == 0):
        suites.setdefault(outcome.table, []).append(outcome)
    return TEMPLATES.get_template("page.html.jinja").render(
        suites=suites, rejected_count=rejected.height, rejected=rejected.head(ROWS_SHOWN).to_dicts()
    )
