"""Bringing every quantity and price to its part's base unit."""

from functools import partial, reduce

import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.settings import Settings
from sparewise.intake.tables.export import Export
from sparewise.intake.values.measures import MEASURES, PIECE, measure, size

# In the order in which the tables are believed about a part's base unit.
QUANTITIES = {
    "items": (
        *("min_order_qty", "order_multiple", "minimum_level", "maximum_level"),
        *("current_reorder_point", "current_max_level", "current_order_qty"),
    ),
    "stock": ("on_hand", "unserviceable", "on_order", "in_repair", "backordered", "reserved", "in_transit"),
    "transactions": ("quantity", "quantity_out", "quantity_in"),
    "orders": ("quantity", "received_qty"),
}
UNIT = pl.col("unit")
MEASURED = {"measure": measure(UNIT), "size": size(UNIT)}
CONVERSIONS = {"item_id": pl.String, "unit": pl.String, "base_units": pl.Float64}
DECIMALS = 9  # so that 300 times 0.01 is 3


def to_base_units(exports: dict[str, Export], settings: Settings) -> None:
    """Convert the rows in place. A row that cannot be converted is marked as unreadable."""
    conversions = _conversions(exports.get("unit_conversions"))
    tables = [table for table in QUANTITIES if table in exports and "unit" in exports[table].rows]
    words = {
        table: {word for rows in exports[table].frames("unit") for word in rows["unit"].drop_nulls().unique()}
        for table in tables
    }
    shared = {word for table in tables if table != "items" for word in words[table] & words.get("items", set())}
    known = {*MEASURES, *conversions["unit"], *shared}
    for table in tables:
        source = settings.sources.get(table)
        is_mapped = source and any(section.columns.get("unit") for section in (source, *source.joins))
        if words[table] and not words[table] & known and not is_mapped:
            _leave_unread(table, exports[table])
    used = [
        _in_use(exports[table]).with_columns(rank=rank)
        for rank, table in enumerate(QUANTITIES)
        if table in tables and "unit" in exports[table].rows
    ]
    if not used:
        return
    factors = _factors(pl.concat(used).drop_nulls(), conversions)
    if (changed := factors.filter(pl.col("is_guessed"), pl.col("factor") != 1)).height:
        item_id, base = changed.sort("item_id").select("item_id", "base").row(0)
        exports["items"].warnings.append(
            f"Items in several units, with no base unit given: {changed['item_id'].n_unique():,}. Each is planned in "
            f'the unit of its stock, or else its usual one: "{item_id}" in {base.upper()}. If its price is for '
            "another, give unit in items."
        )
    factors = factors.filter(pl.col("factor").ne_missing(1))
    for table in tables:
        if "unit" in exports[table].rows and factors.height:
            exports[table].change(partial(_convert, table, factors=factors))


def _in_use(export: Export) -> pl.DataFrame:
    """How many `rows` each item has in each unit, and the `first` of them."""
    key = "item_id", "unit"
    counts = (
        rows.group_by(key).agg(rows=pl.len(), first=pl.min("row_number")) for rows in export.frames(*key, "row_number")
    )
    return reduce(lambda a, b: a.vstack(b).group_by(key).agg(pl.sum("rows"), pl.min("first")), counts)


def _conversions(export: Export | None) -> pl.DataFrame:
    rows = pl.DataFrame(schema=CONVERSIONS)
    if export is None:
        return rows.with_columns(**MEASURED)
    rows = pl.concat([rows, export.rows], how="diagonal_relaxed").with_columns(**MEASURED)
    rows = rows.filter(pl.col("base_units") > 0, UNIT.is_not_null())
    key = ["item_id", "measure", "size"]
    for row in rows.filter(pl.col("base_units") != pl.first("base_units").over(key)).head(1).iter_rows(named=True):
        raise InputError(
            f'{export.place(row, "base_units")}: an earlier row gives "{row["unit"].upper()}" another size. Keep one '
            "of them, or give each its item_id."
        )
    return rows.unique(key, maintain_order=True)


def _leave_unread(table: str, export: Export) -> None:
    """A column headed "Unit" may hold a plant's or a business's units."""
    export.rows = export.rows.drop("unit")
    header = export.headers.get("unit", "unit")
    export.warnings.append(
        f'{export.label}: the column "{header}" holds no known unit of measure, and is not used. If it is '
        f'one, set unit = "{header}" under [sources.{table}.columns]; if not, set unit = "".'
    )


def _factors(used: pl.DataFrame, conversions: pl.DataFrame) -> pl.DataFrame:
    """For each item and unit in use, its `base` and the `factor` that leads there, null if none does."""
    key = ["measure", "size"]
    own = conversions.drop_nulls("item_id").select("item_id", *key, own="base_units")
    general = conversions.filter(pl.col("item_id").is_null()).select(*key, general="base_units")
    used = (
        used.with_columns(**MEASURED)
        .join(own, on=["item_id", *key], how="left")
        .join(general, on=key, how="left")
        .with_columns(listed=pl.coalesce("own", "general"))
    )
    is_stated, is_other = pl.col("rank") == 0, pl.col("listed").fill_null(1) != 1
    bases = (
        used.filter(is_stated | ~is_other)
        .sort("rank", is_other, pl.col("measure") != PIECE, -pl.col("rows").cast(pl.Int64), "first")
        .unique("item_id", keep="first")
        .select("item_id", base="unit", base_measure="measure", base_size="size", is_stated=is_stated)
    )
    is_multiple = pl.col("measure") == pl.col("base_measure")
    multiple = pl.when(is_multiple).then(pl.col("size") / pl.col("base_size"))
    return (
        used.unique(["item_id", "unit"])
        .join(bases, on="item_id", how="left")
        .select(
            "item_id",
            "unit",
            "base",
            factor=pl.when(multiple == 1).then(1.0).otherwise(pl.coalesce("own", multiple, "general")),
            is_guessed=~pl.col("is_stated") & is_multiple,
        )
    )


def _convert(table: str, export: Export, factors: pl.DataFrame) -> None:
    rows = export.rows
    found = rows.select("item_id", "unit").join(factors, on=["item_id", "unit"], how="left", maintain_order="left")
    quantities = [name for name in QUANTITIES[table] if name in rows]
    prices = [name for name in ("unit_price",) if name in rows]
    matters = pl.any_horizontal(pl.lit(False), *(pl.col(name) != 0 for name in quantities + prices))
    if "kind" in rows:
        matters &= ~pl.col("kind").is_in(["receipt", "transfer", "adjustment"]).fill_null(False)
    problem = pl.format(
        '"{}" cannot be converted to the base unit of the part, {}. Give its size in the table unit_conversions.',
        UNIT.str.to_uppercase(),
        pl.col("base").str.to_uppercase(),
    )
    faulty = rows.with_columns(found["base"], found["factor"]).select(
        pl.when(pl.col("base").is_not_null(), pl.col("factor").is_null(), matters).then(problem)
    )
    # An item stays in the plan without the cell that is blamed.
    export.mark_unreadable(prices[0] if table == "items" and prices else "unit", faulty.to_series())
    factor = found["factor"].fill_null(1)
    export.rows = rows.with_columns(
        *((pl.col(name) * factor).round(DECIMALS) for name in quantities),
        *(pl.col(name) / factor for name in prices),
        unit=pl.when(found["factor"].is_not_null()).then(pl.coalesce(found["base"], UNIT)).otherwise(UNIT),
    )
