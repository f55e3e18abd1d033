"""Targets for service: shortfall in all or by site or equipment, and the availability of each kind of equipment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings.section import Criticality
from sparewise.domain.settings.stocking import DEFAULT_FILL, ServiceSettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.planning.levels.availability import Fittings, fittings
from sparewise.planning.levels.menu import Choice
from sparewise.planning.levels.problem import Problem


@dataclass(frozen=True)
class Goals:
    """Limits on measures that grow about in step with shortfall.

    With several, shortfall at the position `rows[i]` counts towards goal `owners[i]` with the share `shares[i]`.
    """

    names: list[str]
    wanted: Floats
    allowed: Floats
    """`wanted`, as measures."""
    measure: Callable[[Choice], Floats]
    """From a choice to each goal's measure. A position with no shortfall has none, whatever its levels."""
    in_own_terms: Callable[[Floats], Floats]
    """From measures back to the terms of `wanted`."""
    rows: Ints | None = None
    owners: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    shares: Floats = field(default_factory=lambda: np.zeros(0))

    def achieved(self, choice: Choice) -> Floats:
        return self.in_own_terms(self.measure(choice))

    def are_missed(self, choice: Choice) -> Bools:
        return self.measure(choice) > self.allowed * (1 + 1e-9)


def total_goal(per_item: float, count: int) -> Goals:
    """So much shortfall in all, for each of `count` items."""
    wanted = np.array([per_item])
    return Goals([""], wanted, wanted * count, _total, lambda total: total / count)


def fill_goal(name: str, fill: float, demand: float) -> Goals:
    """This share of the demand filled, where shortfall is what is missed."""
    wanted = np.array([fill])
    # The hair above the target keeps the published fill from rounding to just below it.
    return Goals([name], wanted, demand * (1 - wanted * (1 + 1e-12)), _total, lambda missed: 1 - missed / demand)


def wait_goal(name: str, days: float, lines: float) -> Goals:
    """This mean wait, where shortfall is the lines waiting: by Little's law, the lines a day times their wait."""
    wanted, daily = np.array([days]), lines / DAYS_PER_YEAR
    return Goals([name], wanted, wanted * daily * (1 - 1e-12), _total, lambda waiting: waiting / (daily or 1))


def wait_goals(problem: Problem, days: float | Mapping[Criticality, float]) -> Goals:
    """The same for all the positions, or for each criticality that is named and has demand."""
    lines = np.bincount(problem.criticality, problem.user_lines, len(CRITICALITIES))
    if not isinstance(days, Mapping):
        return wait_goal("", days, lines.sum())
    targets = {str(name): days[name] for name in days if lines[CRITICALITIES.index(name)]}
    if not targets:
        return wait_goal("", max(days.values()), lines.sum())
    goal = problem.column("criticality").replace_strict(list(targets), range(len(targets)), default=-1).to_numpy()
    rows = np.flatnonzero(goal >= 0)
    daily = lines[[CRITICALITIES.index(name) for name in targets]] / DAYS_PER_YEAR
    sums = _sums(list(targets), targets, rows, goal[rows].astype(np.int64), np.ones(len(rows)))
    return replace(sums, allowed=sums.wanted * daily, in_own_terms=lambda waiting: waiting / daily)


def by_class(service: ServiceSettings) -> dict[str, float]:
    """The target of each criticality. One that is left out takes the default fill, or the longest wait given."""
    given = getattr(service, service.target)
    if not isinstance(given, Mapping):
        return dict.fromkeys(CRITICALITIES, given)
    return dict.fromkeys(CRITICALITIES, max(given.values()) if service.mean_wait_days else DEFAULT_FILL) | dict(given)


def site_goals(problem: Problem, setting: str, targets: Mapping[str, float]) -> Goals:
    """A site with no users meets any target for nothing, and would set that price for every site with no target."""
    known, site = problem.inputs.sites["site_id"].to_list(), problem.inputs.positions.site[problem.rows]
    has_users = np.bincount(site, problem.user_lines, len(known)) > 0
    names = [name for name in _checked(targets, known, setting, "sites") if has_users[known.index(name)]]
    if not names:
        raise InputError(
            f"{setting} names no site whose users have demand. What a depot owes its bases does not count: name the "
            "bases, or choose another target."
        )
    goal = problem.column("site_id").replace_strict(names, range(len(names)), default=-1).to_numpy()
    rows = np.flatnonzero(goal >= 0)
    return _sums(names, targets, rows, goal[rows].astype(np.int64), np.ones(len(rows)))


def equipment_goals(problem: Problem, setting: str, target: float | Mapping[str, float]) -> Goals:
    """The backorders of each kind of equipment's parts, over all its sites: the paper's weapon systems."""
    targets, _, parts = by_equipment(problem, fittings(problem.inputs), setting, target)
    return _sums(list(targets), targets, *parts)


def by_equipment(
    problem: Problem, fitted: Fittings, setting: str, target: float | Mapping[str, float]
) -> tuple[dict[str, float], Ints, tuple[Ints, Ints, Floats]]:
    """Each kind's target, the goal of each row of `equipment` (one past the last for none), and what counts for each.

    A part that several kinds share counts for each by its use there, and so is worth the mean of their multipliers.
    """
    kind_of_row, is_planned = problem.inputs.equipment["equipment_id"], np.isin(fitted.position, problem.rows)
    known = kind_of_row.gather(np.unique(fitted.owner[is_planned])).unique().sort().to_list()
    if not known:
        raise InputError(
            f"{setting} needs to know which machines each part stops. Add the equipment and installations tables, or "
            "choose another target."
        )
    targets = target if isinstance(target, Mapping) else dict.fromkeys(known, target)
    names = _checked(targets, known, setting, "equipment with a part that this method plans")
    goal_of_row = kind_of_row.replace_strict(names, range(len(names)), default=len(names)).to_numpy().astype(np.int64)
    counts = is_planned & (goal_of_row[fitted.owner] < len(names))
    rows = np.searchsorted(problem.rows, fitted.position[counts])
    parts = rows, goal_of_row[fitted.owner[counts]], fitted.share[counts]
    return {name: targets[name] for name in names}, goal_of_row, parts


def _sums(names: list[str], targets: Mapping[str, float], rows: Ints, owners: Ints, shares: Floats) -> Goals:
    def measure(choice: Choice) -> Floats:
        return np.bincount(owners, shares * choice.shortfall[rows], len(names)).astype(np.float64)

    wanted = np.array([targets[name] for name in names])
    return Goals(names, wanted, wanted, measure, np.asarray, rows, owners, shares)


def _total(choice: Choice) -> Floats:
    return np.array([choice.shortfall.sum()])


def _checked(targets: Mapping[str, float], known: list[str], setting: str, table: str) -> list[str]:
    for name in targets:
        if name not in known:
            raise InputError(f'{setting} names "{name}", which is not among the {table}. {suggestion(name, known)}')
    return sorted(targets)
