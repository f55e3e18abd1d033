"""Targets for service: backorders in all or at each site, and the availability of each kind of equipment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.inputs import Inputs
from sparewise.domain.settings.metric import MetricSettings
from sparewise.models.numerics.arrays import Bools, Floats, Ints
from sparewise.models.single_site.availability import in_series
from sparewise.planning.levels.network.fittings import fittings


@dataclass(frozen=True)
class Goals:
    """Limits on measures that grow about in step with backorders.

    Backorders at the flat position `cells[i]` count towards goal `owners[i]` with the share `shares[i]`.
    """

    names: list[str]
    wanted: Floats
    allowed: Floats
    """`wanted`, as measures."""
    measure: Callable[[Floats], Floats]
    """From the backorders felt, as items × sites, to each goal's measure."""
    in_own_terms: Callable[[Floats], Floats]
    """From measures back to the terms of `wanted`."""
    cells: Ints
    owners: Ints
    shares: Floats

    def worth(self, multipliers: Floats, shape: tuple[int, ...]) -> Floats:
        """What a backorder is worth at each position. The part that no goal counts takes the least multiplier."""
        extra = self.shares * (multipliers - multipliers.min())[self.owners]
        return np.asarray(multipliers.min() + np.bincount(self.cells, extra, int(np.prod(shape))).reshape(shape))


def read_goals(inputs: Inputs, metric: MetricSettings, items: Ints, annual_lines: Floats) -> Goals | None:
    """None for a budget or a multiplier."""
    if metric.backorders_per_item is not None:
        return total_goal(metric.backorders_per_item, len(items))
    if metric.backorders_by_site is not None:
        return _site_goals(inputs, items, metric.backorders_by_site, annual_lines.sum(axis=0) > 0)
    return None if metric.availability is None else _availability_goals(inputs, items, metric.availability)


def total_goal(per_item: float, count: int) -> Goals:
    wanted, none = np.array([per_item]), np.zeros(0, np.int64)
    return Goals(
        [""],
        wanted,
        wanted * count,
        lambda felt: np.array([felt.sum()]),
        lambda total: total / count,
        none,
        none,
        np.zeros(0),
    )


def _site_goals(inputs: Inputs, items: Ints, targets: Mapping[str, float], has_users: Bools) -> Goals:
    """A site with no users meets any target for nothing, and would set that price for every site with no target."""
    known = inputs.sites["site_id"].to_list()
    names = [name for name in _checked(targets, known, "backorders_by_site", "sites") if has_users[known.index(name)]]
    if not names:
        raise InputError(
            "stocking.metric.backorders_by_site names no site whose users have demand. What a depot owes its bases "
            "does not count: name the bases, or choose another target."
        )
    sites, wanted = np.array([known.index(name) for name in names]), np.array([targets[name] for name in names])
    cells = (np.arange(len(items))[:, np.newaxis] * len(known) + sites).ravel()
    owners, shares = np.tile(np.arange(len(sites)), len(items)), np.ones(len(cells))
    return Goals(names, wanted, wanted, lambda felt: felt.sum(axis=0)[sites], np.asarray, cells, owners, shares)


def _availability_goals(inputs: Inputs, items: Ints, target: float | Mapping[str, float]) -> Goals:
    """The measure is −machines × log(availability), which is about the backorders that hold those machines up.

    A part that several kinds of equipment share is worth the mean of their multipliers, by its use in each.
    """
    fitted, kind_of_row = fittings(inputs), inputs.equipment["equipment_id"]
    item, site = np.divmod(fitted.position, inputs.sites.height)
    is_planned = np.isin(item, items)
    known = kind_of_row.gather(np.unique(fitted.owner[is_planned])).unique().sort().to_list()
    if not known:
        raise InputError(
            "stocking.metric.availability needs to know which machines each part stops. Add the equipment and "
            "installations tables, or choose another target."
        )
    targets = target if isinstance(target, Mapping) else dict.fromkeys(known, target)
    names = _checked(targets, known, "availability", "equipment with a part that this method plans")
    goal_of_row = kind_of_row.replace_strict(names, range(len(names)), default=len(names)).to_numpy()
    machines = inputs.equipment["fleet_size"].to_numpy()
    fleet = np.bincount(goal_of_row, machines)[: len(names)]

    def measure(felt: Floats) -> Floats:
        everywhere = np.zeros(inputs.shape)
        everywhere[items] = felt
        up = machines * in_series(fitted.availability(everywhere.ravel()), fitted.owner, len(machines))
        return np.asarray(-fleet * np.log(np.maximum(np.bincount(goal_of_row, up)[: len(names)] / fleet, 1e-300)))

    wanted, counts = np.array([targets[name] for name in names]), is_planned & (goal_of_row[fitted.owner] < len(names))
    cells = np.searchsorted(items, item[counts]) * inputs.sites.height + site[counts]
    parts = cells, goal_of_row[fitted.owner[counts]].astype(np.int64), fitted.share[counts]
    return Goals(names, wanted, -fleet * np.log(wanted), measure, lambda down: np.exp(-down / fleet), *parts)


def _checked(targets: Mapping[str, float], known: list[str], key: str, table: str) -> list[str]:
    for name in targets:
        if name not in known:
            raise InputError(
                f'stocking.metric.{key} names "{name}", which is not among the {table}. {suggestion(name, known)}'
            )
    return sorted(targets)
