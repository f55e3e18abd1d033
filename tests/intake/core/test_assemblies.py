"""Assemblies and trees of sites, as they are read."""

import pytest

from sparewise.domain.errors import InputError
from sparewise.domain.inputs import MOST_ITEMS_IN_FAMILY
from sparewise.runs.steps import run_until

SITES = {"site_id": ["B", "C", "D", "H"], "parent_site_id": ["H", "D", None, "D"]}


def items(names, **columns):
    return {"item_id": list(names), "unit_price": 1, "lead_time_days": 9, "depot_repair_days": 5} | columns


def links(*pairs, share=0.3):
    return {"parent_item_id": [p[0] for p in pairs], "item_id": [p[1] for p in pairs], "replacement_share": share}


@pytest.mark.parametrize(
    ("assemblies", "message"),
    [
        (links("AB", "CD", "BC", "DB"), 'assemblies.csv, rows 4, 3, 5, column "item_id": B → C → D → B is a cycle'),
        (links("AA"), "row 2.*A → A is a cycle"),
        (links("AB", "CD", "AC", share=0.6), 'rows 2, 4, column "replacement_share": the shares of "A" add up to 1.2'),
        (links("AB", share=40), 'row 2.*"A" add up to 40'),
        (links("AB", "AB"), "row 3.*duplicate of row 2"),
        (links(*zip("ABCDEFGHIJ", "BCDEFGHIJK", strict=True)), "rows 2, 3.*11.*A → B.* → K is more than 10 levels"),
    ],
)
def test_assemblies_that_cannot_be_planned_are_refused_by_row(make_folder, assemblies, message):
    with pytest.raises(InputError, match=message):
        run_until("validate", make_folder(items=items("ABCDEFGHIJK"), assemblies=assemblies))


def test_a_family_that_is_too_large_is_refused_with_its_commonest_part(make_folder):
    names = [f"A{number}" for number in range(MOST_ITEMS_IN_FAMILY)]
    folder = make_folder(items=items([*names, "ring"]), assemblies=links(*((name, "ring") for name in names)))
    with pytest.raises(InputError, match=r'20,001 items are linked.*"ring"'):
        run_until("validate", folder)


def test_a_successor_takes_its_predecessors_place_unless_it_is_listed_too(make_folder):
    successors = ["B", None, "D", None, None, "G", None]
    tables = {"items": items("ABCDEFG", superseded_by=successors), "assemblies": links("AC", "FC", "GE")}
    run = run_until("validate", make_folder(**tables))
    assert run.inputs.assemblies.select("parent_item_id", "item_id").rows() == [("B", "D"), ("G", "E")]
    counts = run.tables["row_counts"].filter(source_table="assemblies")
    assert dict(counts.select("outcome", "row_count").rows()) == {"used": 2, "replaced by its successor": 1}


def test_a_part_is_planned_wherever_its_assembly_is_repaired_and_at_every_site_above(make_folder):
    folder = make_folder(
        'positions = "named"',
        items=items("AMP"),
        sites=SITES,
        item_sites={"item_id": "A", "site_id": ["B", "C"], "base_repair_fraction": [0.5, 0]},
        assemblies=links("AM", "MP"),
    )
    planned = ["".join(pair) for pair in run_until("validate", folder).inputs.labels.rows()]
    assert planned == ["AB", "AC", "AD", "AH", "MB", "MD", "MH", "PD"]


def test_a_mere_list_of_assemblies_is_left_unread_and_named(make_folder):
    run = run_until("validate", make_folder(items=items("A"), assemblies={"name": ["Gearbox"], "weight": 3}))
    assert any("assemblies.csv is not read" in note for note in run.tables["notes"]["message"])
