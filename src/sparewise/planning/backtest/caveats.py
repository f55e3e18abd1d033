"""What a planner should know before trusting a backtest."""

from collections.abc import Iterator

import polars as pl

from sparewise.domain.inputs import Inputs
from sparewise.domain.settings import Settings
from sparewise.planning.backtest.replaying import Replay

FEW_LINES = 1000


def caveats(before: Inputs, settings: Settings, replay: Replay, results: pl.DataFrame) -> Iterator[str]:
    if replay.network is not None:
        yield from _of_network(before, settings, results)
    elif before.history.period != "day":
        yield (
            f"The history is by {before.history.period}, so every policy is planned and replayed on lead times rounded "
            f"down to whole {before.history.period}s. A review uses the true ones, and so holds more."
        )
    burdens = {
        "orders in economic lots (costs.order_cost)": settings.costs.order_cost > 0,
        "holds one of every vital part (stocking.service.stock_every_vital)": (
            settings.stocking.service.stock_every_vital and replay.criticalities["vital"].any()
        ),
        "keeps a floor under regular parts (stocking.service.regular_floor)": bool(
            settings.stocking.service.regular_floor
        ),
        "respects minimum_level": before.items["minimum_level"].fill_null(0).gt(0).any(),
        "respects suppliers' minimums and multiples": (
            before.items.select(pl.max_horizontal("min_order_qty", "order_multiple").max()).item() > 1
        ),
    }
    if any(burdens.values()):
        borne = "; ".join(burden for burden, applies in burdens.items() if applies)
        yield f"The baselines order one for one and keep no floors, which favours them. Sparewise {borne}."
    if "current" in results["policy"]:
        yield (
            "Your own levels are today's, so they may reflect demand after the cut, which favours them. They may also "
            "serve aims that the replay does not score, such as fewer orders or one of everything, which favours "
            "Sparewise."
        )
    if replay.opening is not None:
        yield (
            "Every policy takes over the stock that your levels would have left at the cut, not a count. What is "
            "above its own levels lifts its fill, and spares it purchases until it is used up. That cash is saved "
            "once, and not every year."
        )
        if unset := before.current_levels["max_level"].null_count():
            yield f"Parts, at a site each, that have no current level and so start with no stock: {unset:,}."
    if (lines := replay.lines_scored.sum()) < FEW_LINES:
        yield f"Lines after the cut: only {lines:,.0f}. Chance alone can move the achieved fills by a few points."


def _of_network(before: Inputs, settings: Settings, results: pl.DataFrame) -> Iterator[str]:
    yield (
        "The history is replayed through the network, at your repair, shipping and lead times. It does not record "
        f"where a unit was repaired, {'which part that took, ' * (before.assemblies.height > 0)}or when in the "
        f"{before.history.period} it failed. Those are drawn, the same for every policy."
    )
    yield (
        "A site planned alone stocks for all that it issues, as if its supplier never ran out, and keeps no floors. "
        "Under the three other rules each site covers its own users for the whole resupply time."
    )
    if before.line_counts[before.positions.spread(before.indenture > 0)].any():
        yield (
            "The replayed repairs ask for their own parts. So of a part's lines in the history, only the share that "
            "the forecast takes to be users' is replayed and scored."
        )
    if settings.stocking.metric.mode != "optimise":
        yield (
            f'stocking.metric.mode is "{settings.stocking.metric.mode}", so the levels of your settings start from '
            "today's stock, which was not known at the cut."
        )
    if "current" in results["policy"] and not before.current_levels["max_level"].count():
        yield (
            "No input gives your levels, so today's stock at each site stands for them, replaced one for one. To be "
            "judged on the true ones, add current_reorder_point and current_max_level to item_sites."
        )
