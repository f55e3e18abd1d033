"""The items on which missing data forbids an action, and what the planner is told about them."""

import numpy as np
import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import item_notes
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import Bools, Floats
from sparewise.planning.actions.holdings import Holdings, item_overrides
from sparewise.planning.levels.catalogue import Catalogue

NO_ACTION = ("no_levels", "rejected_row")
NO_EXCESS = ("no_levels", "new_site", "no_demand_data", "no_sale_forecast", "last_buy_unsized")
NO_DISPOSAL = (*NO_ACTION, *NO_EXCESS, "unpriced", "blocked")
# Most of a year, so that an export of one calendar year passes whichever days its first and last lines fall on.
LEAST_DAYS_WATCHED = 300

EXPLANATIONS = {
    "no_levels": "No published levels, so no action: {}. Run `sparewise review` to set them.",
    "new_site": "At a site that has no published level, so not stocked there nor disposed of: {}. Run `sparewise "
    "review` to set one.",
    "negative_stock": "Negative stock, taken as none on hand and that many backordered: {}. Count it before you buy.",
    "blocked_stock": "Blocked stock, which is neither used nor disposed of: {}. Release it before you buy more.",
    "expired_stock": "Expired stock, which is not usable: {}. See `expired` in stratification and disposals.",
    "expiring_stock": "Stock that is expected to expire before it is used: {}. Issue or dispose of the oldest first.",
    "rejected_row": "Named in a rejected row, so not moved, repaired, bought or disposed of: {}. Correct the rows.",
    "no_demand_data": "In stock with too little history to judge by, so not disposed of: {}. Add a year of "
    "transactions, or give initial_annual_demand (0 for a part that is out of use).",
    "no_sale_forecast": "Fitted to equipment in foreign_sales that you no longer run, so not disposed of: {}. Give "
    "failures_per_hour in installations, or foreign_provisioning_qty.",
    "unpriced": "In excess but unpriced, so not disposed of: {}. Give unit_price.",
    "not_in_stock_table": "Absent from the stock table, so taken to have no stock and to need buying: {}. Check that "
    "the export is complete.",
    "assumed_repairable": "Unserviceable units are taken to be repairable, since is_repairable is blank: {}. Set it to "
    "false where they are scrap.",
    "discontinued": "Discontinued, so used up and not bought: {}. Their levels and fill hold only while stock lasts.",
    "blocked": "Blocked, so not bought, issued or disposed of: {}. Change the status, or name a successor.",
    "possible_duplicate": "Possibly one part under two numbers: {}. See possible_duplicates before you buy. Neither is "
    "disposed of while the other could use its stock. If they are the same, name one in the other's superseded_by.",
    "users_waiting": "In excess while users wait for it, so no usable unit is disposed of: {}. Serve or clear the "
    "backorders.",
    "use_predecessor": "Counting the stock of a part that they supersede, which is to be issued first: {}. See "
    "substitutions. If the old part no longer fits, give it the status blocked.",
    "serves_predecessor": "To serve the backorders of a part that they supersede: {}. See substitutions.",
}


def item_flags(
    catalogue: Catalogue,
    levels: pl.DataFrame,
    holdings: Holdings,
    foreign_demand: Floats,
    twins: pl.DataFrame,
) -> pl.DataFrame:
    """A row per item, and a boolean column per flag."""
    inputs, settings = catalogue.inputs, catalogue.settings

    def anywhere(column: pl.Series) -> pl.Series:
        return pl.Series(inputs.positions.any(column.to_numpy()))

    stock = inputs.stock
    is_unset = levels["max_level"].is_null() | levels["reorder_point"].is_null()
    # Under named positions, a first issue or delivery adds a site, and that must not stop the others.
    has_gained_site = inputs.items["is_only_where_named"] & anywhere(is_unset) & anywhere(~is_unset)
    return inputs.items.select(
        no_levels=~has_gained_site & anywhere(is_unset),
        new_site=has_gained_site,
        rejected_row="has_rejected_row",
        no_demand_data=pl.Series(~_has_demand_data(inputs, settings, foreign_demand, _is_for_new_site(catalogue))),
        no_sale_forecast=pl.Series(np.isnan(foreign_demand)),
        unpriced="is_unpriced",
        not_in_stock_table=False if stock is None else ~anywhere(stock["is_listed"]),
        assumed_repairable=False
        if stock is None
        else pl.col("is_repairable_default") & anywhere(stock["unserviceable"] > 0),
        negative_stock=False if stock is None else anywhere(stock["overdrawn"] > 0),
        blocked_stock=False if stock is None else anywhere(stock["blocked"] > 0),
        expired_stock=anywhere(pl.Series(holdings.expired > 0)),
        expiring_stock=anywhere(pl.Series(holdings.wasted > 0)),
        discontinued=anywhere(pl.Series(holdings.is_discontinued)),
        blocked=anywhere(pl.Series(holdings.is_blocked)) & ~pl.col("is_superseded"),
        possible_duplicate=pl.col("item").is_in(pl.concat([twins["item"], twins["other_item"]]).implode()),
    )


def has_wanting_twin(twins: pl.DataFrame, is_wanting: Bools) -> Bools:
    """For each item, whether a possible duplicate of it could use its surplus."""
    one, other, found = twins["item"].to_numpy(), twins["other_item"].to_numpy(), np.zeros_like(is_wanting)
    found[one[is_wanting[other]]] = found[other[is_wanting[one]]] = True
    return found


def _is_for_new_site(catalogue: Catalogue) -> Bools:
    """The items that a site has been stocked with too lately to judge by, and that no older site has used."""
    inputs, positions, days_open = catalogue.inputs, catalogue.inputs.positions, catalogue.forecast.days_open
    if inputs.stock is None or days_open is None:
        return np.zeros(inputs.items.height, np.bool_)
    is_new = (days_open < LEAST_DAYS_WATCHED)[positions.site]
    is_stocked = (inputs.stock["on_hand"] + inputs.stock["on_order"] > 0).to_numpy()
    return positions.any(is_new & is_stocked) & ~positions.any(~is_new & (inputs.line_counts > 0))


def _has_demand_data(inputs: Inputs, settings: Settings, foreign_demand: Floats, is_too_new: Bools) -> Bools:
    """Silence shows that a part is unused only in a long enough history, and one that the forecast reads."""
    history = inputs.history
    reads_history = inputs.has_lines and settings.demand.method != "given"
    # The span of a few dated lines is assumed, not observed.
    is_span_known = history.period != "day" or settings.demand.history_start
    first_day = history.start if is_span_known else inputs.pooled("first_day", inputs.lines["date"].min)
    first_record = pl.lit(first_day, pl.Date)
    days_watched = (pl.lit(history.end) - pl.max_horizontal(first_record, "in_service_date")).dt.total_days()
    was_watched = (days_watched >= LEAST_DAYS_WATCHED) & reads_history & pl.Series(~is_too_new)
    stated = pl.col("initial_annual_demand").is_not_null() | (pl.col("foreign_provisioning_qty").fill_null(0) > 0)
    known = inputs.items.select(stated | was_watched).to_series().to_numpy() | (foreign_demand > 0)
    for table, column in (
        (inputs.item_sites, "initial_annual_demand"),
        (inputs.installations, "failures_per_hour"),
        (item_overrides(inputs), "retain_qty"),
    ):
        known[table.drop_nulls(column)["item"].to_numpy()] = True
    return np.asarray(known)


def has_any(flags: pl.DataFrame, names: tuple[str, ...]) -> Bools:
    return flags.select(pl.any_horizontal(*names)).to_series().to_numpy()


def as_words(flags: pl.DataFrame) -> pl.Series:
    """The `flags` column of a published table."""
    words = (pl.when(name).then(pl.lit(name)) for name in flags.columns)
    return flags.select(flags=pl.concat_str(words, separator=",", ignore_nulls=True)).to_series()


def explain_flags(item_ids: pl.Series, flags: pl.DataFrame, matters: dict[str, Bools]) -> list[str]:
    """A note for each flag, counting only the items where it `matters`, if that is given."""
    return item_notes(
        {text: item_ids.filter(flags[name].to_numpy() & matters.get(name, True)) for name, text in EXPLANATIONS.items()}
    )
