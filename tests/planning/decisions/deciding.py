"""Rows of decisions, and a way to read what they did."""

from datetime import timedelta

import polars as pl

from tests.planning.actions.parts import AS_OF

SETTINGS = f"as_of = {AS_OF}\n"


def row(item_id, subject, decision, days_ago=-4, **columns):
    """By default dated after the history ends, as most are."""
    return {
        "decided_on": AS_OF - timedelta(days_ago),
        "item_id": item_id,
        "subject": subject,
        "decision": decision,
    } | columns


def outcome(plan, item_id, **where):
    return plan.decision_outcomes.filter(item_id=item_id, **where).row(0, named=True)


def quantities(table, item_id, site="site_id"):
    return dict(table.filter(item_id=item_id).group_by(site).agg(pl.sum("quantity")).rows())
