"""Naming the items that the model of families judges only roughly."""

import numpy as np

from sparewise.domain.wording import counted
from sparewise.models.network.whole_lines import are_irregular
from sparewise.planning.levels.problem import Problem


def irregular_in_families(problem: Problem) -> list[str]:
    """Alone, these items' lines would be followed whole. Shortages of parts split them, so two moments must serve."""
    if not (linked := np.flatnonzero(problem.inputs.is_linked[problem.items])).size:
        return []
    flows = problem.flows
    items = linked[are_irregular(flows.demand.take(linked), flows.network.set_size[linked])]
    if not items.size:
        return []
    name = problem.inputs.items["item_id"][int(problem.items[items[0]])]
    named = f'{counted(items.size, "item")}, such as "{name}",' if items.size > 1 else f'item "{name}"'
    return [
        f"The lines of {named} are of nearly equal size, or include rare large ones. In assemblies, sizes count only "
        "by their variance, which can overstate such backorders several times. If every line is a multiple of one "
        "quantity, give that as set_size. Out of assemblies, the lines are followed exactly."
    ]
