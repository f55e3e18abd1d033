"""The sites of a folder whose `items` has a row for each plant."""

import polars as pl

from sparewise.intake.tables.export import Export

AT_SITES = ("stock", "transactions", "orders")


def named_in(exports: dict[str, Export], table: str) -> pl.Series:
    """The sites that a table names, in order."""
    if table not in exports or "site_id" not in exports[table].rows:
        return pl.Series("site_id", dtype=pl.String)
    return pl.concat(rows["site_id"].unique() for rows in exports[table].frames("site_id")).drop_nulls().unique().sort()


def implied_sites(exports: dict[str, Export]) -> pl.Series:
    """The sites that `sites` does not list: the plants and, with no such list, any other place that holds or uses.

    A table that shares no site with the plants is in other codes, so it adds none, and its rows are rejected. So are
    those that misspell a plant by its case or its leading zeros.
    """
    listed, found = named_in(exports, "sites"), named_in(exports, "items")
    if len(found) and listed.is_empty():
        known, spellings = found.implode(), _loosely(found).implode()
        for table in AT_SITES:
            if (named := named_in(exports, table)).is_in(known).any():
                found = pl.concat([found, named.filter(~_loosely(named).is_in(spellings))])
    return found.filter(~found.is_in(listed.implode())).unique().sort()


def unlisted_sites_warning(exports: dict[str, Export]) -> list[str]:
    if (plants := named_in(exports, "items")).is_empty():
        return []
    others = implied_sites(exports)
    others = others.filter(~others.is_in(plants.implode()))
    message = (
        f"Sites with stock or movements but no row in items: {len(others):,} ({', '.join(others.head(5))}). They are "
        "planned as sites that buy for themselves. To leave one out, drop its rows with where_not."
    )
    return [message] * bool(len(others))


def place_at_only_plant(exports: dict[str, Export]) -> None:
    """Where the plants are all the sites, a table with no column for them means each part's plant, if it has one."""
    if named_in(exports, "items").is_empty() or len(named_in(exports, "sites")):
        return
    only = exports["items"].rows.select("item_id", "site_id").drop_nulls().unique().unique("item_id", keep="none")

    def place(each: Export) -> None:
        each.rows = each.rows.join(only, "item_id", "left", maintain_order="left")

    for export in (exports[table] for table in AT_SITES if table in exports):
        if "site_id" not in export.rows:
            export.change(place)


def _loosely(site_ids: pl.Series) -> pl.Series:
    return site_ids.str.strip_chars_start("0").str.to_lowercase()
