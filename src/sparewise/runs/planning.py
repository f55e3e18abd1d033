"""The steps from `Inputs` to levels and actions. Each returns the run's tables with its own added."""

from dataclasses import replace
from datetime import date

import duckdb
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.intake import core
from sparewise.planning.actions import step as placing
from sparewise.planning.backtest import step as backtesting
from sparewise.planning.decisions import step as deciding
from sparewise.planning.decisions.levels import with_held_levels
from sparewise.planning.demand import step as estimating
from sparewise.planning.effects.facts import Facts
from sparewise.planning.effects.step import idle_notes
from sparewise.planning.levels import step as stocking
from sparewise.planning.levels.assignment import refuse_split_families
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.tables import level_tables
from sparewise.planning.projection.outset import Outset
from sparewise.planning.projection.step import on_terms, plan_ahead
from sparewise.planning.repair import step as repairing
from sparewise.planning.repair.costs import with_ways
from sparewise.planning.repair.ways import as_published
from sparewise.planning.revision.step import revise
from sparewise.runs.record import with_tables


def estimate_demand(inputs: Inputs, settings: Settings, tables: Tables) -> tuple[Forecast, Tables]:
    forecast, estimates = estimating.estimate_demand(inputs, settings)
    return forecast, with_tables(tables, estimates)


def warn_of_idle(catalogue: Catalogue, columns_read: dict[str, list[str]], flow: str, tables: Tables) -> Tables:
    """Note the settings and columns that have no effect."""
    facts = Facts(catalogue.inputs, catalogue.settings, columns_read, tables, flow, catalogue)
    return with_tables(tables, {"notes": idle_notes(facts)})


def warn_of_idle_early(
    inputs: Inputs, settings: Settings, columns_read: dict[str, list[str]], flow: str, tables: Tables
) -> Tables:
    """The same, as far as it can be known before demand is estimated."""
    return with_tables(tables, {"notes": idle_notes(Facts(inputs, settings, columns_read, tables, flow, None))})


def choose_repair(
    catalogue: Catalogue, previous: Tables, flow: str, kind: str, tables: Tables
) -> tuple[Catalogue, Inputs, Forecast, Tables]:
    """All later steps take the inputs as they are under the choices. A stratification follows the published ones."""
    published = previous.get("repair_choices")
    if flow == "review":
        refuse_split_families(catalogue.inputs, catalogue.methods)
        chosen, new = repairing.choose_repair(catalogue, published if kind == "quarterly" else None)
    else:
        chosen, new = with_ways(catalogue, as_published(catalogue.inputs, published)), {}
    if chosen.forecast is not catalogue.forecast:
        new["demand_estimates"] = estimating.restated(tables["demand_estimates"], chosen.forecast)
    return chosen, chosen.inputs, chosen.forecast, with_tables(tables, new)


def set_levels(catalogue: Catalogue, previous: Tables, kind: str, tables: Tables) -> tuple[pl.DataFrame, Tables]:
    """Set the levels, and compare them with the published ones."""
    plan = revise(catalogue, stocking.set_levels(catalogue), previous, kind)
    tables = with_tables(tables, level_tables(catalogue, plan))
    return tables["stock_levels"], tables


def keep_levels(inputs: Inputs, previous: Tables) -> pl.DataFrame:
    """Take the published levels, but for those rejected or changed since. A position that has none gets nulls."""
    published = previous.get("stock_levels")
    if published is None or published.is_empty():
        raise InputError("There are no published levels to keep. Run `sparewise review` on this folder first.")
    levels = inputs.labels.join(published, on=["item_id", "site_id"], how="left", maintain_order="left")
    return with_held_levels(inputs, levels)


def place_stock(catalogue: Catalogue, levels: pl.DataFrame, tables: Tables) -> tuple[placing.Placed, Tables]:
    """Decide today's actions. The purchases are published once they have their dates."""
    placed = placing.place_stock(catalogue, levels, on_terms)
    undated = {"purchases": placed.tables.pop("purchases")}
    return placed._replace(tables=undated), with_tables(tables, placed.tables)


def drop_history(catalogue: Catalogue) -> tuple[Catalogue, Inputs]:
    """Free the history's lines, and all that the methods have worked out, for the projection needs the memory."""
    inputs = replace(catalogue.inputs, lines=pl.DataFrame())
    problems = {name: replace(problem, inputs=inputs) for name, problem in catalogue.problems.items()}
    return replace(catalogue, inputs=inputs, problems=problems), inputs


def plan_orders(catalogue: Catalogue, placed: placing.Placed, tables: Tables) -> tuple[Tables, Outset | None]:
    ahead, outset = plan_ahead(catalogue, placed)
    return with_tables(tables, ahead), outset


def report_decisions(inputs: Inputs, settings: Settings, levels: pl.DataFrame, tables: Tables) -> Tables:
    return with_tables(tables, deciding.report_decisions(inputs, levels, tables, settings.desk.accept_below))


def backtest(
    db: duckdb.DuckDBPyConnection, inputs: Inputs, settings: Settings, cut: date, start: str, tables: Tables
) -> tuple[Inputs, Tables]:
    """Plan on the history before the cut, and replay the rest. The run goes on with the inputs as of the cut."""
    if not inputs.history.start < cut < inputs.history.end:
        raise InputError(
            f"The cut, {cut}, must fall inside the history, which runs from {inputs.history.start} to "
            f"{inputs.history.end}. Choose a date that leaves history on both sides."
        )
    before = core.build(db, settings.model_copy(update={"as_of": cut}))
    return before, with_tables(tables, backtesting.backtest(before, inputs, settings, start))
