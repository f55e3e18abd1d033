"""Telling a planner what lending the levels count on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain.notes import Note, count_of, first
from sparewise.domain.wording import counted, number
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.network.pools import pool_numbers
from sparewise.planning.levels.offers import Explanation
from sparewise.planning.levels.prediction import as_bought
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.totals import items_of_others


def told_of_loans(told: Explanation, problem: Problem, levels: Levels) -> Explanation:
    """The explanation, with the `loans` table and a sentence for each member that borrows or lends."""
    if not problem.inputs.sites["lateral_days"].count():
        return told
    flows, (bought, _) = problem.flows, as_bought(ECHELON_METHOD, problem, levels)
    loans = flows.loans(bought.max_level, bought.order_qty)
    borrowed, lent = problem.over_whole_year(loans.borrowed), problem.over_whole_year(loans.lent)
    table = pl.DataFrame([problem.column(name) for name in ("item_id", "site_id", "pool", "lateral_days")])
    table = table.with_columns(
        annual_borrowed=borrowed, annual_lent=lent, pool_line_fill=np.where(flows.served > 0, loans.line_fill, 1.0)
    )
    gets, gives = pl.col("borrowed"), pl.col("lent")
    sentence = (
        pl.when(gets > 0, gives > 0)
        .then(pl.format("In its pool it borrows {} a year and lends {}.", number(gets), number(gives)))
        .when(gets > 0)
        .then(pl.format("It borrows {} a year from its pool.", number(gets)))
        .when(gives > 0)
        .then(pl.format("It lends {} a year to its pool.", number(gives)))
    )
    return replace(
        told,
        why=[*told.why, sentence],
        notes=[*told.notes, *_notes(problem)],
        tables={**told.tables, "loans": table.filter(flows.is_member)},
        facts={**told.facts, "borrowed": borrowed.round(2), "lent": lent.round(2)},
    )


def _notes(problem: Problem) -> Iterator[str]:
    """The items for which a pool is less than `sites` says."""
    inputs, positions, flows = problem.inputs, problem.positions, problem.flows
    pool = pool_numbers(inputs)[inputs.positions.site[problem.rows]]
    head = positions.place if flows.pools is None else flows.pools.head
    rings = pl.DataFrame({"item_id": problem.column("item_id"), "pool": pool, "head": head}).filter(pl.col("pool") > 0)
    split = rings.filter(pl.col("head").n_unique().over("item_id", "pool") > 1)["item_id"].unique(maintain_order=True)
    if len(split):
        text = (
            'item_sites gives members of one pool different parents for {}, such as "{}". They lend those only among '
            "the members that have the same parent and supply no other site."
        )
        yield Note(text, count_of(len(split), "item"), first(split[0]))
    if flows.pools is not None and (others := items_of_others(ECHELON_METHOD, problem)):
        yield (
            f"Pools do not count for the {counted(others, 'item')} of other methods: each site is stocked and judged "
            'as if it could not borrow. To count them, give those the method "metric".'
        )
