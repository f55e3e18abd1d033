"""`sparewise query`."""

import csv
import sys
from typing import Annotated

import typer

from sparewise.cli.options import Folder, Out
from sparewise.cli.terminal import say, show_table
from sparewise.domain.errors import InputError
from sparewise.warehouse.folder import output_folder

ROWS_SHOWN = 1000
ROWS_PER_FETCH = 50_000


def query(
    folder: Folder, sql: Annotated[str, typer.Argument(metavar="SQL", help="A DuckDB query.")], out: Out = None
) -> None:
    """Query the published tables, read-only: a table on a terminal, CSV in a pipe."""
    import duckdb

    from sparewise.warehouse.reading import connect

    with connect(output_folder(folder, out)) as db:
        try:
            # A read-only connection could still write files with COPY.
            db.execute("set enable_external_access = false; set lock_configuration = true")
            relation = db.sql(sql)
            if relation is None:
                raise InputError("That statement returns no rows. Give a query, such as: select * from stock_levels")
            if sys.stdout.isatty():
                rows = relation.limit(ROWS_SHOWN + 1).pl()
                show_table(rows.head(ROWS_SHOWN))
                if rows.height > ROWS_SHOWN:
                    say(f"Only the first {ROWS_SHOWN:,} rows are shown. Redirect to a file to get them all as CSV.")
                return
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(relation.columns)
            for batch in relation.select("columns(*)::varchar").to_arrow_reader(ROWS_PER_FETCH):
                writer.writerows(zip(*(column.to_pylist() for column in batch.columns), strict=True))
        except duckdb.Error as error:
            raise InputError(f"{error}\nQueries are read-only; `show tables` lists what there is.") from None
