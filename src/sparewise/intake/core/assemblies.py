"""Refusing assemblies that cannot be planned. They are judged once successors have taken their places."""

import duckdb
import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import MOST_INDENTURES, MOST_ITEMS_IN_FAMILY
from sparewise.models.families.kinship import families, in_cycle, indentures

ROWS_SHOWN = 12
# Shares are typed to a few digits, so three thirds may come to a little over 1.
ROUNDING = 1e-3


def refuse_bad_assemblies(db: duckdb.DuckDBPyConnection) -> None:
    links = db.sql("from core.assemblies").pl()
    if links.is_empty():
        return
    _refuse_excess_shares(links)
    assembly, part = links["parent_item"].to_numpy(), links["item"].to_numpy()
    count = int(max(assembly.max(), part.max())) + 1
    if (cycle := in_cycle(assembly, part, count)).size:
        raise InputError(
            f"{_place(links[cycle], 'item_id')}: {_chain(links[cycle])} is a cycle. Nothing can be a part of itself, "
            "or of an item that it supersedes: remove one of these rows."
        )
    depth = indentures(assembly, part, count, MOST_INDENTURES)
    if depth.max() == MOST_INDENTURES:
        chain = [int(np.argmax(depth[part]))]
        for level in range(MOST_INDENTURES - 2, -1, -1):
            chain.insert(0, int(np.argmax((part == assembly[chain[0]]) & (depth[assembly] >= level))))
        raise InputError(
            f"{_place(links[chain], 'item_id')}: {_chain(links[chain])} is more than {MOST_INDENTURES} levels deep, "
            "which is the most that Sparewise plans. List only the parts that a shop replaces."
        )
    family = families(assembly, part, count)
    if (sizes := np.bincount(family)).max() > MOST_ITEMS_IN_FAMILY:
        linked = links.filter(family[part] == sizes.argmax())
        commonest = linked.filter(item=np.bincount(linked["item"]).argmax())
        raise InputError(
            f"{_place(commonest, 'item_id')}: {sizes.max():,} items are linked into one family, and Sparewise plans up "
            f'to {MOST_ITEMS_IN_FAMILY:,} together. Take the most common parts, such as "{commonest["item_id"][0]}", '
            "out of assemblies, so that they are planned on their own history."
        )


def _refuse_excess_shares(links: pl.DataFrame) -> None:
    excess = links.filter(pl.col("replacement_share").sum().over("parent_item") > 1 + ROUNDING)
    if excess.height:
        rows, others = excess.filter(parent_item=excess["parent_item"][0]), excess["parent_item"].n_unique() - 1
        raise InputError(
            f'{_place(rows.sort("row_number"), "replacement_share")}: the shares of "{rows["parent_item_id"][0]}" add '
            f"up to {rows['replacement_share'].sum():g}{f', and those of {others:,} more to over 1' * (others > 0)}. "
            "A repair replaces at most one part, so give fractions that add up to at most 1."
        )


def _place(rows: pl.DataFrame, column: str) -> str:
    numbers = [*map(str, rows["row_number"].head(ROWS_SHOWN)), *["…"] * (rows.height > ROWS_SHOWN)]
    return f'{rows["file"][0]}, row{"s" * (rows.height > 1)} {", ".join(numbers)}, column "{column}"'


def _chain(rows: pl.DataFrame) -> str:
    names = [rows["parent_item_id"][0], *rows["item_id"].head(ROWS_SHOWN), *["…"] * (rows.height > ROWS_SHOWN)]
    return " → ".join(names)
