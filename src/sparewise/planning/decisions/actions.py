"""Whether a decision on a purchase, transfer, repair or disposal still stands, given what would be proposed without it.

An export does not say which order answers which decision. But a need that nobody has met grows by what is issued, so
the units that have come in since are those proposed then, plus those issued since, less those proposed now.
"""

from datetime import date

import polars as pl

from sparewise.domain.wording import plain
from sparewise.planning.decisions.outcomes import out_of_force, verdict
from sparewise.planning.decisions.standing import last_rows

GROWTH = 1.5
"""A proposal that has grown by this factor is another proposal."""
DAYS_TO_SHOW = 60
"""What the export does not show after so long was never entered."""
CANNOT_TELL = "Without proposed_qty, the export cannot show that this has been done: check before you repeat it."


def on_lines(decisions: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """The last decision on each line of one subject, and those that have no line, for which `now` is 0.

    `lines` has `item_id`, `site_id` and the units proposed `now`. A row that speaks for several shares its numbers
    among them.
    """
    key, now = ["item_id", "site_id"], pl.col("now")
    pairs = pl.concat([lines.select(key), decisions.select(key).drop_nulls()]).unique(maintain_order=True)
    numbered = decisions if "given" in decisions else decisions.with_row_index("given")
    rows = (
        last_rows(numbered.with_columns(is_general=pl.col("site_id").is_null()), pairs)
        .join(lines, key, "left", maintain_order="left")
        .with_columns(now.fill_null(0))
        .filter((now > 0) | (now.sum().over("given") == 0))
    )
    total, is_shared = now.sum().over("given"), (pl.len().over("given") > 1) & (now > 0)
    # Some of the sites that it spoke for may have been served since.
    rows = rows.with_columns(
        pl.when("is_general", pl.col("decision") == "accept", pl.col(name) > total)
        .then(total)
        .otherwise(name)
        .alias(name)
        for name in ("quantity", "proposed_qty")
    )
    so_far = now.cum_sum().over("given")
    whole = (pl.col("quantity") * so_far / total).round() - (pl.col("quantity") * (so_far - now) / total).round()
    return rows.with_columns(
        pl.col("proposed_qty", "ordered_since") * pl.when(is_shared).then(now / total).otherwise(1),
        quantity=pl.when(is_shared).then(whole).otherwise("quantity"),
    )


def judged(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The rows with their `outcome` and `why`, and with the `open_qty` that stands in for an honoured one's proposal.

    They come with the units proposed `now`, `used` since, `due` by this kind of action, `on_hand`, `waiting` and
    `lead_days`. A line `is_lot` if it is larger than the need, and `was_early` if it can only have been a top-up then.
    """
    now, used, then, taken = map(pl.col, ("now", "used", "then", "taken"))
    is_rejected, is_disposal = pl.col("decision") == "reject", pl.col("subject") == "disposal"
    rows = rows.with_columns(
        then=pl.coalesce("proposed_qty", now),
        taken=pl.when(is_rejected).then(0.0).otherwise(pl.coalesce("quantity", now)),
        is_old=(as_of - pl.col("decided_on")).dt.total_days() > DAYS_TO_SHOW,
        users_wait=(pl.col("waiting") > 0) & ~is_disposal,
    ).with_columns(is_shown=(taken > 0) & _is_shown(as_of))

    # What was not taken was declined, and stays so once the rest has been carried out.
    is_open = (taken > 0) & ~pl.col("is_shown")
    known = pl.when(is_open).then(pl.max_horizontal(then, taken)).otherwise(then - taken)
    news = (
        pl.when(now >= GROWTH * known)
        .then(pl.format("That was when {} were proposed; now it is {}.", _units(then), _units(now)))
        .when("users_wait", (now > known) | ((used > 0) & ~is_open))
        .then(pl.lit("More has been asked for since, and users are waiting."))
        .when("was_early", ~is_open)
        .then(pl.lit("It was not needed then. Use since has taken it to its reorder point."))
        .when("is_old", is_open)
        .then(pl.lit(f"The export does not show it after {DAYS_TO_SHOW} days."))
        .when("is_old", used > now, ~is_disposal)
        .then(pl.lit("Stock has come in and been used since, so this is a new need."))
    )
    unshown = pl.when(is_open).then(pl.format("The export does not show those {}: check first.", _units(taken)))
    unshown = pl.when(~pl.col("is_old")).then(unshown)
    fallen = pl.when(is_disposal).then(taken - now).otherwise(pl.min_horizontal(then - now, "due"))
    open_qty = pl.when(is_open).then(taken - pl.when(decision="accept").then(fallen.clip(0)).otherwise(0)).otherwise(0)
    judgement = pl.coalesce(
        out_of_force(as_of),
        pl.when(now == 0, taken == 0, pl.col("decision") != "accept")
        .then(verdict("no_effect", "None is proposed now."))
        .when(now == 0)
        .then(verdict("done", "The export shows it, or it is needed no more."))
        .when("is_shown", news.is_not_null())
        .then(verdict("done", "The export shows that, so this is a new need."))
        .when("is_shown")
        .then(verdict("honoured", pl.format("The export shows it, and the other {} are not proposed.", _units(now))))
        .when(news.is_not_null())
        .then(verdict("superseded", pl.concat_str(news, unshown, separator=" ", ignore_nulls=True)))
        .otherwise(verdict("honoured", _effect(open_qty))),
    )
    rows = rows.with_columns(open_qty=open_qty, verdict=judgement).unnest("verdict")
    return rows.with_columns(pl.when(outcome="honoured").then("open_qty"))


def _is_shown(as_of: date) -> pl.Expr:
    """Whether the export is nearer to having the units that were taken than to lacking them."""
    now, used, due, then, taken = map(pl.col, ("now", "used", "due", "then", "taken"))
    come_in, half = then + used - now, taken / 2
    days = (as_of - pl.coalesce("plan_as_of", "decided_on")).dt.total_days()
    has_time_passed, is_on_order = days > pl.col("lead_days") / 2, (pl.col("quantity") == due).fill_null(False)
    may_have_arrived = (has_time_passed | (come_in == taken)) & (due + pl.col("on_hand") + used >= half)
    return (
        pl.when(subject="disposal")
        .then(then - used - now >= half)
        .otherwise(
            pl.any_horizontal(
                (come_in >= half) & ((due >= half) | may_have_arrived),
                pl.col("ordered_since") >= half,
                is_on_order & pl.col("proposed_qty").is_null(),
                # A part of a lot leaves the whole lot proposed.
                is_on_order & pl.col("is_lot") & (taken < then) & (days > 0),
                # What users are owed has not been issued, so it hides an order from the sum above.
                pl.col("users_wait") & (pl.col("decided_on") < as_of) & (due >= taken),
            )
        )
    )


def _effect(open_qty: pl.Expr) -> pl.Expr:
    now, is_blind = _units(pl.col("now")), pl.col("proposed_qty").is_null() & (open_qty < pl.col("now"))
    return (
        pl.when(open_qty == 0)
        .then(pl.format("Without that, {} would be proposed.", now))
        .when(decision="accept")
        .then(pl.format("The plan counts on those {} until the export shows them.", _units(open_qty)))
        .when(is_blind, subject="disposal")
        .then(pl.format(f"Without that, {{}} would be proposed. {CANNOT_TELL}", now))
        .otherwise(pl.format("Without that, {} would be proposed.", now))
    )


def _units(quantity: pl.Expr) -> pl.Expr:
    return plain(quantity.round(3))
