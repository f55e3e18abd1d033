"""Targets for the availability of each kind of equipment: of its machines, or of its fleet at each site."""

from collections.abc import Mapping

import numpy as np

from sparewise.models.numerics.arrays import Floats
from sparewise.models.single_site.availability import all_machines_up, in_series
from sparewise.planning.levels.assignment import ECHELON_METHOD
from sparewise.planning.levels.availability import Fittings, fittings
from sparewise.planning.levels.downtime import Downtime
from sparewise.planning.levels.goals import Goals, by_equipment
from sparewise.planning.levels.menu import Choice
from sparewise.planning.levels.problem import Problem
from sparewise.planning.levels.totals import totals

Target = float | Mapping[str, float]


def availability_goals(problem: Problem, downtime: Downtime | None, setting: str, target: Target) -> Goals:
    """The measure is −machines × log(availability), which is about the backorders that hold those machines up."""
    fitted = fittings(problem.inputs)
    targets, goal_of_row, parts = by_equipment(problem, fitted, setting, target)
    machines, count = problem.inputs.equipment["fleet_size"].to_numpy(), len(targets)
    fleet = np.bincount(goal_of_row, machines)[:count]

    def sums(choice: Choice) -> Floats:
        up = in_series(_each_part(problem, fitted, choice), fitted.owner, len(machines))
        if downtime is not None:
            redundancy = downtime.redundancy
            up = np.where(redundancy.is_redundant, redundancy.one_machine(downtime.stoppages(choice)), up)
        return _down(up)

    def of_sums(down: Floats) -> Floats:
        return fleet * _down(np.bincount(goal_of_row, machines * np.exp(-down))[:count] / fleet)

    wanted = np.array(list(targets.values()))
    return Goals(
        list(targets), wanted, -fleet * np.log(wanted), sums, lambda down: np.exp(-down / fleet), *parts, of_sums
    )


def fleet_goals(problem: Problem, downtime: Downtime | None, setting: str, target: Target) -> Goals:
    """A goal for each kind at each site. It takes m stoppages at once to ground a fleet with m − 1 machines to spare,
    so the measure that grows in step with backorders is m times the m-th root of −log(availability)."""
    equipment, fitted = problem.inputs.equipment, fittings(problem.inputs)
    targets, kind_of_row, (rows, _, shares) = by_equipment(problem, fitted, setting, target)
    owners = fitted.owner[np.isin(fitted.position, problem.rows) & (kind_of_row[fitted.owner] < len(targets))]
    fleets = np.flatnonzero((totals(ECHELON_METHOD, problem).parts_by_equipment > 0) & (kind_of_row < len(targets)))
    at_once = np.ones(len(fleets)) if downtime is None else np.maximum(downtime.redundancy.counted[fleets], 1.0)

    def of_sums(down: Floats) -> Floats:
        return np.asarray(at_once * np.abs(down) ** (1 / at_once))

    def sums(choice: Choice) -> Floats:
        each = all_machines_up(_each_part(problem, fitted, choice), fitted.machines)
        up = in_series(each, fitted.owner, equipment.height)
        if downtime is not None:
            redundancy = downtime.redundancy
            up = np.where(redundancy.is_redundant, redundancy.whole_fleet(downtime.stoppages(choice)), up)
        return _down(up[fleets])

    names = (equipment["equipment_id"] + " at " + equipment["site_id"]).gather(fleets).to_list()
    wanted = np.array(list(targets.values()))[kind_of_row[fleets]]
    return Goals(
        names,
        wanted,
        of_sums(_down(wanted)),
        sums,
        lambda down: np.exp(-((down / at_once) ** at_once)),
        rows,
        np.searchsorted(fleets, owners),
        shares,
        of_sums,
    )


def _down(up: Floats) -> Floats:
    """What adds up over parts in series."""
    return np.asarray(-np.log(np.maximum(up, 1e-300)))


def _each_part(problem: Problem, fitted: Fittings, choice: Choice) -> Floats:
    everywhere = np.zeros(len(problem.inputs.positions))
    everywhere[problem.rows] = choice.shortfall
    return fitted.availability(everywhere)
