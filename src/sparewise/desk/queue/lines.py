"""A line for each thing that can be decided: every level, and a site's purchase, transfer, repair and disposal."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.domain.inputs import CRITICALITIES, SUBJECTS
from sparewise.models.numerics.arrays import Ints
from sparewise.models.numerics.ragged import Ragged
from sparewise.planning.decisions.automatic import level_changes

SUBJECT = pl.Enum(SUBJECTS)
# What a line's value is multiplied by, for its place in the queue.
WEIGHTS = dict(zip(CRITICALITIES, (4, 2, 1), strict=True))
WEIGHT_IF_FLAGGED = 2

# Where a run honoured a rejection or a change, the published level is the planner's, and the proposal is the model's.
PLANNERS_OWN = "planner_rejected|planner_changed"
LEVELS = f"""
    select
        item_id, site_id, current_reorder_point, current_max_level,
        coalesce(if(is_own, model_reorder_point, null), reorder_point) as reorder_point,
        coalesce(if(is_own, model_max_level, null), max_level) as max_level,
        if(is_own, regexp_replace(flags, '^override,?', ''), flags) as flags
    from (select *, regexp_matches(flags, '{PLANNERS_OWN}') as is_own from stock_levels)"""
ACTIONS = """
    select
        item_id, site_id, 'purchase' as subject, exact_quantity as quantity, value, flags, is_funded, needed_on,
        backorders_filled > 0 as is_awaited
    from purchases
    union all by name
    select
        item_id, to_site_id as site_id, 'transfer' as subject, sum(quantity)::double as quantity, sum(value) as value,
        if(count(*) = 1, 'from ' || min(from_site_id), string_agg(format('{:,} from {}', quantity, from_site_id), ', '))
            as note
    from transfers group by all
    union all by name
    select item_id, site_id, 'repair' as subject, quantity from repairs
    union all by name
    select
        item_id, site_id, 'disposal' as subject, sum(quantity)::double as quantity, sum(value) as value,
        bool_and(condition = 'on_order') as is_cancellation,
        string_agg(
            format(if(condition = 'on_order', 'cancel {:,} on order', '{:,} ' || condition), quantity), ', '
            order by condition = 'on_order', condition
        ) as note
    from disposals group by all"""
SITE_OF = dict.fromkeys(("purchase", "repair", "disposal"), "listed.site_id") | {"transfer": "to_site_id"}
# Put before ACTIONS: the honoured lines as the last run that listed them had them.
LAST_LISTED = "with " + ", ".join(
    f"""{subject}s as (
        from history.{subject}s as listed
        semi join honoured on (listed.item_id, {site}, '{subject}') = (honoured.item_id, honoured.site_id, subject)
        qualify run_id = max(run_id) over (partition by item_id, {site})
    )"""
    for subject, site in SITE_OF.items()
)
OUTCOMES = """
    select item_id, site_id, subject, outcome = 'superseded' as was_decided, outcome = 'automatic' as is_automatic
    from decision_outcomes where outcome in ('superseded', 'automatic')"""
PLACED = """
    select
        item::integer as item, site::integer as site, lines.* exclude (item_id, site_id),
        coalesce(own.unit_price, items.unit_price) as unit_price
    from ({}) as lines
    inner join core.items as items using (item_id)
    inner join core.sites as sites using (site_id)
    left join core.item_sites as own using (item, site)"""
PARTS = """
    select
        item::integer as item, item_id, description, criticality, supplier_id, manufacturer_part_no,
        coalesce(columns('^most_'), 0)
    from core.items
    left join (
        select
            item, sum(on_hand) as most_transfer, sum(unserviceable) as most_repair,
            sum(on_hand + on_order + in_transit + in_repair + unserviceable + expired) as most_disposal
        from core.stock group by item
    ) using (item)
    order by item"""
SUPPLIERS = """
    select item::integer as item, site::integer as site, supplier_id as supplier_there from core.item_sites
    where supplier_id is not null"""
KEY = ["item", "site", "subject"]


@dataclass(frozen=True)
class Lines:
    """`rows` are in the queue's order. Their `item` and `site` are places in `parts` and `site_ids`."""

    rows: pl.DataFrame
    parts: pl.DataFrame
    site_ids: pl.Series
    keys: Ints
    places: Ints
    """The place in `rows` of each of the `keys`, which ascend."""
    by_item: Ragged

    def find(self, named: pl.DataFrame) -> pl.Series:
        """The place of the line of each `item_id`, `site_id` and `subject`; null where there is none."""
        sites = self.site_ids.to_frame().with_row_index("site")
        numbered = named.select("item_id", "site_id", pl.col("subject").cast(SUBJECT, strict=False))
        for name, numbers in ("item_id", self.parts.select("item_id", "item")), ("site_id", sites):
            numbered = numbered.join(numbers, name, "left", maintain_order="left")
        wanted = _keys(numbered, len(sites))
        at = np.searchsorted(self.keys, wanted).clip(max=len(self.keys) - 1)
        return pl.Series("place", self.places[at]).set(pl.Series(self.keys[at] != wanted), None)

    def of_items(self, items: Ints) -> Ints:
        return self.places[self.by_item.rows_of(items)]

    def named(self, places: Ints) -> pl.DataFrame:
        """These lines, with what is known of their parts."""
        rows = self.rows[places].with_columns(place=places)
        parts = self.parts.select("item_id", "description")[rows["item"]]
        return rows.with_columns(*parts, site_id=self.site_ids.gather(rows["site"]))


def read_lines(db: DuckDBPyConnection, honoured: pl.DataFrame) -> Lines:
    """`honoured` has the decisions that shaped the plan. An action that one took out of its table keeps its line."""

    def placed(query: str) -> pl.DataFrame:
        rows: pl.DataFrame = db.sql(PLACED.format(query)).pl()
        return rows.cast({"subject": SUBJECT}) if "subject" in rows else rows

    parts, site_ids = db.sql(PARTS).pl(), db.sql("select site_id from core.sites order by site").pl().to_series()
    levels = placed(LEVELS).with_row_index("row")
    moved = level_changes(levels).select("row", "value")
    levels = levels.join(moved, "row", "left").drop("row").with_columns(subject=pl.lit("level", SUBJECT))

    db.register("honoured", honoured.filter(pl.col("subject") != "level"))
    decided = placed("select item_id, site_id, subject, proposed_qty as quantity from honoured")
    actions = _with_decided(placed(ACTIONS), decided, placed(LAST_LISTED + ACTIONS))

    rows = (
        pl.concat([levels, actions], how="diagonal")
        .with_columns(pl.col("flags").fill_null(""), is_proposed=pl.col("value").is_not_null())
        .with_columns(pl.col("value").fill_null(0), pl.col("is_awaited", "is_cancellation").fill_null(False))
        .join(placed(OUTCOMES).drop("unit_price"), KEY, "left")
        .join(db.sql(SUPPLIERS).pl(), ["item", "site"], "left")
    )
    rows = _in_order(rows.with_columns(pl.col("is_automatic").fill_null(False) & pl.col("is_proposed")), parts)
    keys = _keys(rows, len(site_ids))
    places = np.argsort(keys)
    return Lines(rows, parts, site_ids, keys[places], places, Ragged(np.bincount(rows["item"], minlength=parts.height)))


def _with_decided(listed: pl.DataFrame, decided: pl.DataFrame, earlier: pl.DataFrame) -> pl.DataFrame:
    """A decided line has the quantity that was first proposed. One that has left its table has what was said of it."""
    said = earlier.select(*KEY, "quantity", "value", "note", "is_cancellation", "needed_on")
    gone = decided.join(listed, KEY, "anti").join(said, [*KEY, "quantity"], "left")
    first = decided.select(*KEY, first_qty="quantity").drop_nulls()
    is_changed = (pl.col("first_qty") != pl.col("quantity")).fill_null(False)
    listed = listed.join(first, KEY, "left").with_columns(
        quantity=pl.coalesce("first_qty", "quantity"), value=pl.when(~is_changed).then("value")
    )
    return pl.concat([listed.drop("first_qty"), gone], how="diagonal").with_columns(
        pl.col("value").fill_null(pl.col("quantity").fill_null(0) * pl.col("unit_price"))
    )


def _in_order(rows: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """First the purchases for which somebody or a job waits. Then by value, weighted by criticality and by doubt."""
    more = {
        "users_waiting": pl.col("is_awaited"),
        "unfunded": ~pl.col("is_funded"),
        "decided_before": pl.col("was_decided"),
    }
    words = [pl.when(is_so, ~pl.col("flags").str.contains(word)).then(pl.lit(word)) for word, is_so in more.items()]
    own = pl.col("flags").str.replace(r",?planner_\w+", "").str.strip_prefix(",")  # the line's state says that
    flags = pl.concat_str(*words, own.replace("", None), separator=",", ignore_nulls=True)
    rows = rows.with_columns(
        flags=flags,
        criticality=parts["criticality"].cast(pl.Enum(CRITICALITIES)).gather(rows["item"]),
        supplier_id=rows["supplier_there"].fill_null(parts["supplier_id"].gather(rows["item"])).fill_null(""),
    )
    doubt = pl.when(pl.col("flags") == "").then(1).otherwise(WEIGHT_IF_FLAGGED)
    stake = pl.col("value") * pl.col("criticality").replace_strict(WEIGHTS) * doubt
    rows = rows.sort(~(pl.col("is_awaited") | pl.col("flags").str.contains("too_late")), -stake, *KEY)
    coded = (pl.col(name).cast(pl.Enum(rows[name].unique().sort())) for name in ("flags", "supplier_id"))
    return rows.with_columns(coded).drop("supplier_there", "was_decided", "is_funded", "is_awaited").rechunk()


def _keys(rows: pl.DataFrame, site_count: int) -> Ints:
    item, site, subject = (pl.col(name).to_physical().cast(pl.Int64) for name in KEY)
    return rows.select(((item * site_count + site) * len(SUBJECTS) + subject).fill_null(-1)).to_series().to_numpy()
