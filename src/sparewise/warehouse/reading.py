"""Opening a published warehouse to read it."""

from pathlib import Path

import duckdb

from sparewise.domain.database import OFFLINE
from sparewise.domain.errors import InputError
from sparewise.warehouse.folder import OutputFolder
from sparewise.warehouse.format import current_version, literal, migrate, not_a_warehouse, version_of
from sparewise.warehouse.views import declare_views


def connect(out: Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection to the latest publication in this output folder.

    The file is attached, since DuckDB answers a second `connect` to one path with the first one's database.
    """
    path = OutputFolder(out).warehouse
    if not path.is_file():
        raise InputError(f"Nothing is published in {out}. Run `sparewise review` first, or name the folder with --out.")
    db = duckdb.connect(config=OFFLINE | {"temp_directory": f"{path}.tmp"})
    try:
        db.execute(f"attach {literal(str(path))} as sparewise (read_only, type duckdb); use sparewise; detach memory")
    except duckdb.Error as error:
        db.close()
        if "already attached" in str(error):
            raise InputError(
                f"{path} is open for writing in this program. Close that connection, and open it with "
                "`sparewise.connect`."
            ) from None
        if not path.exists():  # a run has just moved it into place
            return connect(out)
        if "lock" in str(error).replace(str(path), "").split() or "another process" in str(error):
            raise InputError(f"{path} is open for writing in another program. Close it there.") from None
        raise not_a_warehouse(path, "DuckDB cannot open it") from None
    try:
        version = version_of(db, path)
    except InputError:
        db.close()
        raise
    if version == current_version():
        return db
    db.close()
    return _migrated_copy(path, version)


def _migrated_copy(path: Path, version: int) -> duckdb.DuckDBPyConnection:
    """Only a run writes the file, so until the next one an older format is brought up to date in memory."""
    db = duckdb.connect(config=OFFLINE)
    db.execute(f"attach {literal(str(path))} as older (read_only); copy from database older to memory; detach older")
    migrate(db, version)
    declare_views(db)
    return db
