"""`sparewise compare`."""

from typing import Annotated

import typer

from sparewise.cli.options import AsOf, Folder, Out, Set, overrides
from sparewise.cli.terminal import say, show_table
from sparewise.domain.errors import InputError

LEVELS_SHOWN = 15

Runs = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[RUN]...",
        help="The run_id before, and the one after. Default: the latest run and the review before it.",
    ),
]
Base = Annotated[
    list[str] | None,
    typer.Option("--base", metavar="KEY=VALUE", help="A setting for the plan before, as --set is for the plan after."),
]


def compare(
    folder: Folder, runs: Runs = None, sets: Set = None, base: Base = None, out: Out = None, as_of: AsOf = None
) -> None:
    """Compare two runs, or see what other settings would do. Publishes nothing."""
    import polars as pl

    from sparewise.runs import compare as comparing

    runs, is_what_if = runs or [], bool(sets or base or as_of)
    if len(runs) + bool(base) + is_what_if > 2:
        raise InputError("That makes more than two plans. Give two runs, a run and --set, or --base and --set.")
    if is_what_if:
        result = comparing.compare(folder, runs[0] if runs else overrides(as_of, base), overrides(as_of, sets), out=out)
    else:
        result = comparing.compare(folder, *runs, out=out)

    say(f"Before: {result.before}\nAfter:  {result.after}\n")
    is_fill = pl.col("measure").str.ends_with("fill")
    figures = (pl.col(pl.Float64) * pl.when(is_fill).then(100).otherwise(1)).round(2)
    names = pl.col("measure").str.replace_all("_", " ").str.replace("fill", "fill %")
    show_table(result.totals.filter((pl.col("before") != 0) | (pl.col("after") != 0)).select(names, figures))
    if result.settings.height:
        say("\nSettings that differ", "bold")
        show_table(result.settings)
    count = result.levels.height
    say(f"\nLevels that differ: {count:,}{f'. The {LEVELS_SHOWN} largest:' * (count > LEVELS_SHOWN)}", "bold")
    if count:
        shown = ("item_id", "site_id", "^(reorder_point|max_level)_.*$", pl.col("investment_change").round(2))
        largest = result.levels.head(LEVELS_SHOWN).select(shown)
        show_table(largest.rename(lambda name: name.removesuffix("_id").replace("_", "\n")))
