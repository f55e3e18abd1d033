"""Targets for service: shortfall in all or by site or equipment, and the availability of each kind of equipment."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sparewise.domain.errors import InputError, suggestion
from sparewise.domain.inputs import CRITICALITIES
from sparewise.domain.settings.section import Criticality
from sparewise.domain.settings.stocking import DEFAULT_FILL, ServiceSettings
from sparewise.models.numerics.arrays import DAYS_PER_YEAR, Bools, Floats, Ints
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.availability import Fittings, fittings
from sparewise.planning.levels.menu import Choice
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.totals import totals


@dataclass(frozen=True)
class Goals:
    """Limits on measures that grow about in step with shortfall.

    With several, shortfall at the position `rows[i]` counts towards goal `owners[i]` with the share `shares[i]`.
    """

    names: list[str]
    wanted: Floats
    allowed: Floats
    """`wanted`, as measures."""
    sums: Callable[[Choice], Floats]
    """What a choice adds to the measures. A position with no shortfall adds none, whatever its levels."""
    in_own_terms: Callable[[Floats], Floats]
    """From measures back to the terms of `wanted`."""
    rows: Ints | None = None
    owners: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    shares: Floats = field(default_factory=lambda: np.zeros(0))
    of_sums: Callable[[Floats], Floats] = np.asarray
    """From the sums over all items to each goal's measure."""
    demand_shares: Floats | None = None
    """Each position's share of the goal, where positions stand alone."""

    def measure(self, choice: Choice) -> Floats:
        return self.of_sums(self.sums(choice))

    def achieved(self, sums: Floats) -> Floats:
        return self.in_own_terms(self.of_sums(sums))

    def missed(self, sums: Floats) -> Bools:
        return self.of_sums(sums) > self.allowed * (1 + 1e-9)

    def are_missed(self, choice: Choice) -> Bools:
        return self.missed(self.sums(choice))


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
    lines = totals(ECHELON_METHOD, problem).user_lines_by_class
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
    known, has_users = problem.inputs.sites["site_id"].to_list(), totals(ECHELON_METHOD, problem).user_lines_by_site > 0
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
    known = kind_of_row.filter(totals(ECHELON_METHOD, problem).parts_by_equipment > 0).unique().sort().to_list()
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
