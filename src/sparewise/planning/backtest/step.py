"""The backtest: plan every policy on the history before the cut, and replay the rest against each."""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.domain import schema
from sparewise.domain.errors import InputError
from sparewise.domain.forecast import Forecast
from sparewise.domain.inputs import Inputs
from sparewise.domain.notes import note_rows
from sparewise.domain.schema import Tables
from sparewise.domain.settings import Settings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR
from sparewise.planning.backtest.baselines import Cells, Croston, bootstrap, current_levels
from sparewise.planning.backtest.caveats import caveats
from sparewise.planning.backtest.disposal import score_disposal
from sparewise.planning.backtest.planners import (
    Planner,
    as_one_network,
    by_metric,
    by_service,
    each_site_alone,
    todays_stock,
    without_floors,
)
from sparewise.planning.backtest.replaying import Replay, Score, as_known_at_the_cut, as_one_problem, in_whole_periods
from sparewise.planning.backtest.verdict import closing_sentence
from sparewise.planning.demand.step import estimate_demand
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.catalogue import Catalogue
from sparewise.planning.levels.prediction import as_bought
from sparewise.planning.levels.problem import Levels
from sparewise.planning.levels.step import set_levels
from sparewise.planning.repair.step import choose_repair

TARGETS = (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.88, 0.9, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.999)
# Targets tried between two of those, when looking for the one that just matches today's fill.
FINER_TARGETS = 8
CHOSEN_REPAIR = (
    "Every policy, yours too, is replayed with the choices between repair and discard that were cheapest at the cut, "
    "and some differ from your practice. Set stocking.metric.choose_repair to false to compare on that practice."
)


def backtest(before: Inputs, whole: Inputs, settings: Settings, start: str = "full") -> Tables:
    """`backtest`, `backtest_disposal` and notes, the last of which is the verdict. Only the replay reads `whole`."""
    before = as_known_at_the_cut(before)
    opening = _opening_levels(before, start)
    forecast = _forecast_at_the_cut(before, settings)
    true, _ = choose_repair(Catalogue.of(before, forecast, settings))
    # The history's lines are told from a shop's by how assemblies were repaired then.
    replay, cells = Replay.of(replace(true, forecast=forecast), whole, opening), Cells.of(before)
    on_repair = [CHOSEN_REPAIR] * (true.inputs is not before)
    before, forecast = true.inputs, true.forecast
    croston, lead_periods, is_joint = Croston.of(cells), replay.lead_periods, replay.network is not None
    planned_on, planned_by = (before, settings) if is_joint else in_whole_periods(before, settings, lead_periods)
    as_set, plain = (
        Catalogue.of(planned_on, each, planned_by) for each in (forecast, croston.forecast(before, settings))
    )
    ours, plain = (as_one_network(each) if is_joint else each for each in (as_set, plain))
    method, planner = (ECHELON_METHOD, by_metric) if is_joint else ("service", by_service)
    everything = as_one_problem(ours)
    rows: list[dict[str, str | float | None]] = []

    def play(policy: str, target: float | None, levels: Levels, promiser: Catalogue | None = None) -> Score:
        promise = None if promiser is None else _promise(promiser, levels, replay)
        score = replay.score(levels if promiser is None else as_bought(method, everything, levels)[0])
        rows.append({"policy": policy, "target": target, "promised_line_fill": promise, **score})
        return score

    published = set_levels(as_set).levels
    configured = Levels(published["reorder_point"].to_numpy(), published["max_level"].to_numpy())
    own_target = settings.stocking.service.line_fill
    own_target = own_target if isinstance(own_target, float | int) else None
    play("configured", own_target if "service" in as_set.problems or not is_joint else None, configured, as_set)
    targets, plan = sorted({*TARGETS, own_target or TARGETS[0]}), planner(ours)
    curve = [play("sparewise", target, levels, ours) for target, levels in plan(targets)]

    on_split = {"no_floors": by_metric(without_floors(ours)), "sites_alone": each_site_alone(ours)} if is_joint else {}
    for policy, other in on_split.items():
        for target, levels in other(TARGETS):
            play(policy, target, levels, ours)
    for target, levels in planner(plain)(TARGETS):
        play("optimiser_only", target, levels, plain)
    for z, levels in croston.textbook(lead_periods):
        play("textbook", z, levels)
    for multiplier, levels in croston.price_aware(lead_periods, before.numbers("unit_price")):
        play("price_aware", multiplier, levels)
    for chance, levels in bootstrap(cells, lead_periods):
        play("bootstrap", chance, levels)
    if current := current_levels(before) or (todays_stock(ours) if is_joint else None):
        today = play("current", None, current, ours)
        if matched := _matching(today, dict(zip(targets, curve, strict=True)), plan, replay):
            play("matched", None, matched, ours)

    table = schema.tables("published")["backtest"]
    results = table.conform(
        pl.DataFrame(rows, infer_schema_length=None).with_columns(cut=pl.lit(before.as_of), start=pl.lit(start))
    )
    # What to keep is judged as a live review would judge it, on the true lead times.
    live = published if before.stock is None or is_joint else set_levels(true).levels
    disposal = score_disposal(before, whole, forecast, settings, live)
    remarks = [*caveats(before, settings, replay, results), *on_repair]
    notes = note_rows("backtest", [*remarks, closing_sentence(results, settings.currency)])
    return disposal | {"backtest": results, "notes": pl.concat([disposal.get("notes", notes.clear()), notes])}


def _opening_levels(before: Inputs, start: str) -> Levels | None:
    if start == "full":
        return None
    if start != "current":
        raise InputError(f'A backtest starts "full" or "current", not "{start}". Choose one of those.')
    if (current := current_levels(before)) is None:
        where = "item_sites, for each site" if before.is_network else "items"
        raise InputError(
            "A backtest cannot start from your current levels, since no input gives them. Add current_reorder_point "
            f"and current_max_level to {where}, or leave out --start current."
        )
    return current


def _forecast_at_the_cut(before: Inputs, settings: Settings) -> Forecast:
    """Today's stock was not known then, and the levels will stand through every season."""
    demand = settings.demand.model_copy(update={"days_to_next_review": DAYS_PER_YEAR})
    return estimate_demand(replace(before, stock=None), settings.model_copy(update={"demand": demand}))[0]


def _promise(catalogue: Catalogue, levels: Levels, replay: Replay) -> float:
    """The line fill expected of the items that the replay scores."""
    fill = catalogue.predict(levels)["expected_line_fill"].to_numpy()
    lines = catalogue.forecast.of_users(catalogue.forecast.annual_lines) * (replay.price > 0)
    return float(fill @ lines / lines.sum()) if lines.any() else 1.0


def _matching(today: Score, curve: dict[float, Score], plan: Planner, replay: Replay) -> Levels | None:
    """For each criticality, our cheapest levels that achieve today's fill. None if the curve falls short of one."""

    def matches(score: Score, name: str) -> bool:
        return (score[f"{name}_line_fill"] or 0) >= (today[f"{name}_line_fill"] or 0)

    targets, candidates = [0.0, *curve], set()
    for name in replay.criticalities:
        first = next((place for place, score in enumerate(curve.values()) if matches(score, name)), None)
        if first is None:
            return None
        candidates |= {*np.linspace(targets[first], targets[first + 1], FINER_TARGETS + 1)[1:].tolist()}
    points = [(levels, replay.score(levels)) for _, levels in plan(sorted({*candidates, targets[-1]}))]

    matched = Levels(*(np.zeros_like(replay.lead_periods) for _ in Levels._fields))
    for name, members in replay.criticalities.items():
        enough = [
            (score[f"{name}_value"] or 0, place) for place, (_, score) in enumerate(points) if matches(score, name)
        ]
        for column, values in zip(matched, points[min(enough)[1]][0], strict=True):
            column[members] = values[members]
    if replay.network is None:
        return matched
    # Stocks of different criticalities may wait for each other, so the mixture can do worse than its parts.
    fitting = [
        each
        for each in ((matched, replay.score(matched)), *points)
        if all(matches(each[1], name) for name in replay.criticalities)
    ]
    return min(fitting, key=lambda each: each[1]["on_hand_value"] or 0)[0] if fitting else None
