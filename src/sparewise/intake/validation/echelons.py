"""Checking that the sites form trees."""

import polars as pl

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.inputs import MOST_ECHELONS
from sparewise.intake.tables.export import Export
from sparewise.intake.tables.plants import implied_sites

PARENT = "parent_site_id"
LONGEST_CHAIN_SHOWN = 50


def refuse_bad_echelons(exports: dict[str, Export]) -> None:
    sites = exports.get("sites")
    general = pl.concat([_links(sites), implied_sites(exports).to_frame()], how="diagonal").select("site_id", PARENT)
    parents: dict[str, str | None] = dict(general.iter_rows())
    for export in filter(None, (sites, exports.get("item_sites"))):
        unknown = _links(export).filter(~pl.col(PARENT).is_in(list(parents)))
        if unknown.height:
            row = unknown.row(0, named=True)
            raise InputError(
                f'{export.place(row, PARENT)}: the parent "{row[PARENT]}" is not in sites. Add it there, or correct '
                f"it here. {suggestion(row[PARENT], parents) if parents else ''}"
            )
    if sites:
        _refuse_depth(_links(sites).drop_nulls(PARENT), general, ["site_id"], sites)
    if (item_sites := exports.get("item_sites")) and (moved := _links(item_sites).drop_nulls(PARENT)).height:
        # An item's own links replace the general ones, and may deepen the tree either above or below themselves.
        key = ["item_id", "site_id"]
        blamed = moved.unique("item_id", keep="first", maintain_order=True).select("item_id", "file", "row_number")
        links = blamed.join(general, how="cross").update(moved.select(*key, PARENT, "row_number"), on=key)
        _refuse_depth(links.drop_nulls(PARENT), links, key, item_sites)


def _links(export: Export | None) -> pl.DataFrame:
    blank = pl.DataFrame(schema={"site_id": pl.String, PARENT: pl.String})
    return blank if export is None else pl.concat([export.rows, blank], how="diagonal_relaxed").drop_nulls("site_id")


def _refuse_depth(children: pl.DataFrame, links: pl.DataFrame, key: list[str], export: Export) -> None:
    """Climb from each site. One that has not reached the top within the most echelons is too deep, or in a cycle."""
    up = links.select(*key[:-1], reached="site_id", following=PARENT).drop_nulls()
    deep = children.with_columns(reached=PARENT)
    for _ in range(MOST_ECHELONS - 1):
        deep = deep.join(up, [*key[:-1], "reached"], maintain_order="left").drop("reached")
        deep = deep.rename({"following": "reached"})
    if deep.is_empty():
        return
    row = deep.row(0, named=True)
    own = children.filter(pl.lit(True), **{name: row[name] for name in key[:-1]}).rows_by_key("site_id", named=True)
    chain = [row["site_id"]]
    while chain[-1] in own and chain[-1] not in chain[:-1] and len(chain) <= LONGEST_CHAIN_SHOWN:
        chain.append(own[chain[-1]][0][PARENT])
    fault = f"more than {MOST_ECHELONS} echelons, the most that Sparewise plans. Leave out sites that hold no stock"
    if chain[-1] in chain[:-1]:
        chain, fault = chain[chain.index(chain[-1]) :], "a cycle. Leave parent_site_id blank for the depot"
    rows = [own[site][0] for site in chain[:-1]]
    numbers = ", ".join(dict.fromkeys(str(each["row_number"]) for each in rows))
    others = f" See rows {numbers}." * ("," in numbers)
    raise InputError(f"{export.place(rows[0], PARENT)}: {' → '.join(chain)} is {fault}.{others}")
