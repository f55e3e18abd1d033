"""`metric`: each item's depots and bases together, for the fewest backorders that users feel.

Sherbrooke (1966), METRIC: A Multi-Echelon Technique for Recoverable Item Control.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain.errors import InputError
from sparewise.domain.flags import Flag
from sparewise.domain.notes import Note, Tally
from sparewise.domain.wording import number
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.models.numerics.rounding import cover_cap, round_down
from sparewise.planning.levels import equipment_goals, goals
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.downtime import Downtime
from sparewise.planning.levels.floors import are_waived
from sparewise.planning.levels.goals import Goals
from sparewise.planning.levels.limits import Limits
from sparewise.planning.levels.menu import Choice
from sparewise.planning.levels.network.bounds import for_buying, for_moving
from sparewise.planning.levels.network.floors import NetworkFloors
from sparewise.planning.levels.network.loans import told_of_loans
from sparewise.planning.levels.network.splits import SplitMenu
from sparewise.planning.levels.offers import Explanation, Offer, Outcome
from sparewise.planning.levels.problem import Levels, Problem
from sparewise.planning.levels.redundant_worth import redundant_worth, told_of_worth
from sparewise.planning.levels.standing import standing
from sparewise.planning.levels.targets import Budget, Multiplier, Standing, Target, meet
from sparewise.planning.levels.totals import items_of_others, totals
from sparewise.planning.resupply import parts_asked

# Moves that save an item fewer backorders than this are not worth a planner's time.
LEAST_GAIN_FROM_MOVES = 1e-7
TODAY = (
    pl.when(pl.col("owed") > 0)
    .then(pl.format("Today's position is -{}, judged as 0.", "owed"))
    .otherwise(pl.format("Today's position is {}.", "max_level"))
)


def offer(problem: Problem, limits: Limits) -> Offer:
    metric, flows, position = problem.settings.stocking.metric, problem.flows, _todays_position(problem)
    if metric.keeps_total:
        today = np.where(limits.is_fixed, limits.lowest, np.maximum(position, 0))
        moves = for_moving(problem, limits, today, np.maximum(problem.positions.sum(position), 0))
        levels = moves.policy(today) if metric.mode == "evaluate" else _redistributed(moves)
        return Offer(levels, lambda outcome: _explain(problem, moves, position, outcome, None))

    menu, cap = buying_menu(problem, limits)
    downtime = Downtime.of(problem)
    aim, weights, solved = _aim(problem, downtime), None, None
    if downtime is not None:
        weights, solved = redundant_worth(menu, aim, downtime)
        menu = menu.weighted(weights)
    floors = NetworkFloors.of(problem, limits, menu)

    def explain(outcome: Outcome) -> Explanation:
        max_level, (solution,) = outcome.levels.max_level, outcome.solutions
        is_capped = problem.positions.spread(problem.positions.sum(max_level) == cap)
        line_fill = outcome.prediction["expected_line_fill"].to_numpy()
        floor, flags = floors.told(solution, line_fill)
        told = _explain(problem, menu, position, outcome, floor)
        told = told if weights is None else told_of_worth(told, weights)
        stands = standing(problem, Target(aim), solution)
        notes = list(_notes(problem, aim, solution.choice, stands)) if isinstance(aim, Goals) else []
        return replace(
            told,
            flags=flags | Flag.COVER_CAP.where(is_capped & ((max_level > 0) | (flows.served > 0))),
            notes=[
                *told.notes,
                *notes,
                *floors.by_site.shortfalls(problem, line_fill, has_budget=isinstance(aim, Budget)),
            ],
            tables=told.tables | {"network_targets": _network_targets(problem, aim, solution.multipliers, stands)},
        )

    targets = [Target(aim, solved=solved)]
    return Offer(menu, explain, targets, meet if are_waived(ECHELON_METHOD, problem) else floors.meet)


def buying_menu(problem: Problem, limits: Limits) -> tuple[SplitMenu, Ints]:
    """The options of the modes that buy, and each item's cover cap."""
    stocking, position = problem.settings.stocking, _todays_position(problem)
    whole_year = problem.forecast.demand.annual_demand[problem.items]
    cap = cover_cap(stocking.max_cover_years, whole_year, problem.flows.network.set_size)
    menu = for_buying(problem, limits, np.maximum(position, 0), np.maximum(problem.positions.sum(position), 0), cap)
    return replace(menu, counts_lines=stocking.metric.mean_wait_days is not None), cap


def _aim(problem: Problem, downtime: Downtime | None) -> Budget | Multiplier | Goals:
    metric = problem.settings.stocking.metric
    setting = f"stocking.metric.{metric.target}"
    if metric.budget is not None:
        return Budget(setting, metric.budget)
    if metric.multiplier is not None:
        return Multiplier(metric.multiplier)
    if metric.availability is not None:
        return equipment_goals.availability_goals(problem, downtime, setting, metric.availability)
    if metric.fleet_availability is not None:
        return equipment_goals.fleet_goals(problem, downtime, setting, metric.fleet_availability)
    if metric.backorders_by_site is not None:
        return goals.site_goals(problem, setting, metric.backorders_by_site)
    if metric.backorders_by_equipment is not None:
        return goals.equipment_goals(problem, setting, metric.backorders_by_equipment)
    if metric.mean_wait_days is not None:
        return goals.wait_goals(problem, metric.mean_wait_days)
    return goals.total_goal(metric.backorders_per_item or 0.0, totals(ECHELON_METHOD, problem).items_of_users or 1)


def _todays_position(problem: Problem) -> Ints:
    """Whole units on hand, on order and in repair, less those backordered. `optimise` starts from nothing."""
    mode, stock = problem.settings.stocking.metric.mode, problem.inputs.stock
    if mode == "optimise":
        return np.zeros(len(problem), np.int64)
    if stock is None:
        raise InputError(
            f'stocking.metric.mode is "{mode}", which starts from today\'s stock, but there is no stock table. '
            'Add one, or set the mode to "optimise".'
        )
    position = stock["on_hand"] + stock["on_order"] + stock["in_repair"] - stock["backordered"]
    position += stock["in_transit"] - stock["reserved"]
    return round_down(position.to_numpy()[problem.rows])


def _redistributed(menu: SplitMenu) -> Levels:
    """The best split of each item's units, whatever they cost. An item stays as it is where that is as good."""
    menu, positions, today = replace(menu, price=np.ones(len(menu.price))), menu.positions, menu.today
    as_is = menu.choice(today)
    moved = menu.at(np.inf, as_is)
    gain = menu.flows.by_family(positions.sum(menu.worth * (as_is.shortfall - moved.shortfall)))[menu.flows.family]
    is_allowed = positions.all((menu.lowest <= today) & (today <= menu.highest))
    stays = ~menu.flows.kin(~is_allowed | (positions.sum(today) != menu.least_total)) & (gain < LEAST_GAIN_FROM_MOVES)
    return as_is.levels.where(positions.spread(stays), moved.levels)


def _explain(
    problem: Problem, menu: SplitMenu, position: Ints, outcome: Outcome, floor: pl.Series | None
) -> Explanation:
    flows, backorders = problem.flows, outcome.prediction["expected_backorders"].to_numpy()
    delay_days, is_depot = flows.delay_days(backorders), problem.resupply.is_depot
    part_days = _wait_for_parts(problem, delay_days)
    repaired = 0.0 if flows.deep is None else flows.deep.items.repaired
    resupply_days = flows.resupply_days(delay_days) + part_days * repaired / np.maximum(flows.served, 1e-300)
    delays = problem.inputs.labels[problem.rows[is_depot]].with_columns(
        annual_issues=flows.served[is_depot],
        resupply_days=resupply_days[is_depot],
        delay_days=delay_days[is_depot],
        expected_backorders=backorders[is_depot],
    )
    mode, max_level = problem.settings.stocking.metric.mode, outcome.levels.max_level
    has_room = (max_level < menu.highest) & problem.positions.spread(problem.positions.sum(max_level) < menu.most_total)
    facts: dict[str, Floats | Ints | Bools | pl.Series] = {
        "floor": pl.repeat("", len(problem), eager=True) if floor is None else floor.fill_null(""),
        "supplies_bases": is_depot,
        "annual_demand": problem.over_whole_year(flows.served),
        "lead_time_days": np.where(flows.served > 0, resupply_days, problem.lead_time_days).round(),
        "delay_days": (delay_days * is_depot).round(1),
        "part_days": part_days.round(1),
        "for_shops": np.round(
            100 * (1 - problem.user_lines / (problem.annual_lines + 1e-300)) * (problem.annual_lines > 0)
        ),
        "owed": np.maximum(-position, 0) * (mode == "evaluate"),
        "is_declined": has_room & (max_level == 0),
    }
    opening = TODAY if mode == "evaluate" else None
    told = Explanation(_sentences(mode), tables={"depot_delays": delays}, facts=facts, opening=opening)
    return told_of_loans(told, problem, outcome.levels)


def _wait_for_parts(problem: Problem, delay_days: Floats) -> Floats:
    """The mean days that a repair at each position waits for a part."""
    inputs, deep = problem.inputs, problem.flows.deep
    if deep is None:
        return np.zeros(len(problem))
    repaired, days = np.zeros((2, len(inputs.positions)))
    repaired[problem.rows], days[problem.rows] = deep.items.repaired, delay_days
    asked = parts_asked(inputs, inputs.assemblies, repaired)
    waiting = np.bincount(asked.assembly, asked.units * days[asked.part], len(days))
    return np.asarray(waiting[problem.rows] / np.maximum(deep.items.repaired, 1e-300))


def _sentences(mode: str) -> list[pl.Expr]:
    is_used = pl.col("annual_demand") > 0
    return [
        pl.when("supplies_bases", is_used).then(pl.format("Requests wait {} days.", number(pl.col("delay_days")))),
        pl.when(pl.col("for_shops") == 100)
        .then(pl.lit("Repairs of its assemblies use it here."))
        .when(pl.col("for_shops") > 0)
        .then(pl.format("Repairs of its assemblies make {}% of its use here.", number(pl.col("for_shops")))),
        pl.when(pl.col("part_days") > 0).then(
            pl.format("Repairs wait {} days for parts.", number(pl.col("part_days")))
        ),
        pl.when(mode == "redistribute", (pl.col("max_level") > 0) | is_used)
        .then(pl.lit("Best split of today's stock."))
        .when(mode != "evaluate", "is_declined", is_used)
        .then(pl.lit("Stock here would save too little waiting for its price.")),
        pl.col("floor").replace("", None),
    ]


def _network_targets(
    problem: Problem, aim: Budget | Multiplier | Goals, multipliers: Floats, stands: Standing
) -> pl.DataFrame:
    """A multiplier is a backorder's yearly cost over the holding rate (section V)."""
    if isinstance(aim, Goals):
        table = pl.DataFrame({"scope": aim.names, "wanted": aim.wanted, "achieved": aim.achieved(stands.sums)})
    else:
        wanted, achieved = (aim.amount, stands.investment) if isinstance(aim, Budget) else (aim.value,) * 2
        table = pl.DataFrame({"scope": "", "wanted": wanted, "achieved": achieved})
    return table.with_columns(
        target=pl.lit(problem.settings.stocking.metric.target),
        multiplier=multipliers,
        backorder_cost_per_day=multipliers * (problem.settings.costs.holding_per_price / DAYS_PER_YEAR),
    )


def _notes(problem: Problem, aim: Goals, choice: Choice, stands: Standing) -> Iterator[str]:
    metric = problem.settings.stocking.metric
    setting, achieved = f"stocking.metric.{metric.target}", aim.achieved(stands.sums)
    missed = np.flatnonzero(aim.missed(stands.sums))
    cause = "repair hours" if metric.availability or metric.fleet_availability else "an essentiality of 0"
    for index in missed:
        yield (
            f"{setting}{aim.names[index] and f' for {aim.names[index]}'} is {aim.wanted[index]:g}, and the plan "
            f"reaches {achieved[index]:.4g}. Maximum levels, overrides, the cover cap or {cause} hold it "
            "back, and other parts are not raised to make up for them. Lift those limits, or ease the target."
        )
    if not missed.size and stands.investment == 0 and choice.shortfall.any():
        yield (
            f"{setting} is met with no stock at all, so every request waits for resupply. "
            "Tighten the target, or give the parts that must be on a shelf a minimum_level."
        )
    if idle := sorted(set(metric.backorders_by_site or ()) - set(aim.names)):
        yield f"{setting} is not applied where users have no demand: {', '.join(idle)}."
    if aim.rows is None:
        return
    is_left_out: Bools = choice.shortfall > 0
    is_left_out[aim.rows] = False
    if is_left_out.any():
        text = (
            "{} does not cover {} pairs of item and site that have demand. Their backorders are priced like those of "
            "the easiest target."
        )
        yield Note(text, setting, Tally(int(is_left_out.sum())))
    if others := items_of_others(ECHELON_METHOD, problem):
        yield (
            f"{setting} leaves out the backorders of the {others:,} items that other methods plan. To count them, "
            'give them the method "metric".'
        )
