"""Targets for service: backorders in all or at each site, and the availability of each kind of equipment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from sparewise.errors import InputError, suggestion
from sparewise.inputs import Inputs
from sparewise.models.arrays import Floats, Ints
from sparewise.settings.metric import MetricSettings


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


def read_goals(inputs: Inputs, metric: MetricSettings, items: Ints) -> Goals | None:
    """None for a budget or a multiplier."""
    if metric.backorders_per_item is not None:
        return _total_goal(metric.backorders_per_item, len(items))
    if metric.backorders_by_site is not None:
        return _site_goals(inputs, items, metric.backorders_by_site)
    return None if metric.availability is None else _availability_goals(inputs, items, metric.availability)


def _total_goal(per_item: float, count: int) -> Goals:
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


def _site_goals(inputs: Inputs, items: Ints, targets: Mapping[str, float]) -> Goals:
    known = inputs.sites["site_id"].to_list()
    names = _checked(targets, known, "backorders_by_site", "sites")
    sites, wanted = np.array([known.index(name) for name in names]), np.array([targets[name] for name in names])
    cells = (np.arange(len(items))[:, np.newaxis] * len(known) + sites).ravel()
    owners, shares = np.tile(np.arange(len(sites)), len(items)), np.ones(len(cells))
    return Goals(names, wanted, wanted, lambda felt: felt.sum(axis=0)[sites], np.asarray, cells, owners, shares)


def _availability_goals(inputs: Inputs, items: Ints, target: float | Mapping[str, float]) -> Goals:
    raise InputError("stocking.metric.availability is not available yet.")


def _checked(targets: Mapping[str, float], known: list[str], key: str, table: str) -> list[str]:
    for name in targets:
        if name not in known:
            raise InputError(
                f'stocking.metric.{key} names "{name}", which is not in {table}. {suggestion(name, known)}'
            )
    return sorted(targets)
