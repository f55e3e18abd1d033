"""`sparewise backtest`: what the levels would have done on the user's own history."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sparewise.cli.options import AsOf, Folder, Out, Set, Verbose, overrides, parse_date
from sparewise.cli.terminal import progress, say, show_table, warn
from sparewise.warehouse.folder import output_folder

if TYPE_CHECKING:
    import polars as pl

Cut = Annotated[str, typer.Option("--cut", metavar="DATE", help="Plan on the history before this day, as YYYY-MM-DD.")]
Start = Annotated[
    Literal["full", "current"],
    typer.Option("--start", help="Start each policy with full shelves, or from your current levels to compare cash."),
]


def backtest(
    folder: Folder,
    cut: Cut,
    start: Start = "full",
    out: Out = None,
    as_of: AsOf = None,
    sets: Set = None,
    verbose: Verbose = False,
) -> None:
    """Plan on the history before a date, and replay the rest. The published levels stay as they are."""
    day, settings, out = parse_date("--cut", cut), overrides(as_of, sets), output_folder(folder, out)
    with progress() as on_stage:
        from sparewise.flows.launch import launch

        tables = launch(
            "backtest", folder, out, settings, verbose=verbose, on_stage=on_stage, on_compile=warn, cut=day, start=start
        ).tables

    from sparewise.planning.backtest.verdict import comparison, comparison_by_wait, comparison_of_cash

    say(f"\nStock on hand, in {tables['runs']['currency'][0]}, for the same mean wait", "bold")
    _show_curves(comparison_by_wait(tables["backtest"]))
    say("\nAnd for the same achieved line fill", "bold")
    _show_curves(comparison(tables["backtest"]))
    if (cash := comparison_of_cash(tables["backtest"])).height:
        say("\nCash spent on orders, from your own stock, for the same mean wait", "bold")
        _show_curves(cash)
    if tables["backtest_disposal"].height:
        say("\nStock that each rule would have disposed of, and how much of it was needed again", "bold")
        show_table(tables["backtest_disposal"])
    *caveats, verdict = tables["notes"].filter(topic="backtest")["message"]
    say("\n" + "\n".join([*caveats, f"Every point is in the table backtest of {out / 'sparewise.duckdb'}."]))
    say(f"\n{verdict}", "bold")


def _show_curves(table: "pl.DataFrame") -> None:
    """A network's curves would not fit a terminal side by side, so those that judge its split come first."""
    if "sites_alone" in table:
        show_table(table.select(table.columns[0], "sparewise", "no_floors", "sites_alone"))
        say("")
        table = table.drop("no_floors", "sites_alone")
    show_table(table)
