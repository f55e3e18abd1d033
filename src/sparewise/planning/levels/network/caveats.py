"""Naming the items that the model of families judges only roughly."""

import numpy as np

from sparewise.domain.notes import Note, such_as
from sparewise.models.network.whole_lines import are_irregular
from sparewise.planning.levels.problem import Problem


def irregular_in_families(problem: Problem) -> list[str]:
    """A part's own lines are not followed whole, so two moments must serve."""
    if not (parts := np.flatnonzero(problem.inputs.indenture[problem.items])).size:
        return []
    flows = problem.flows
    items = parts[are_irregular(flows.demand.take(parts), flows.network.set_size[parts])]
    if not items.size:
        return []
    text = (
        "The lines of {} are of nearly equal size, or include rare large ones. In a part of an assembly, sizes count "
        "only by their variance, which can overstate such backorders several times. If every line is a multiple of one "
        "quantity, give that as set_size."
    )
    return [Note(text, such_as(problem.inputs.items["item_id"].gather(problem.items[items]), "item", ","))]
