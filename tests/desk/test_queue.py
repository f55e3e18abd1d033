"""The queue: what is in it, in what order, and what a decision does to it."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import duckdb
import polars as pl
import pytest

# Each proposal with its value, worked out apart from the desk.
PROPOSALS = """
    with proposed as (
        select item_id, 'level' as subject, flags, unit_price * greatest(
            abs(max_level - coalesce(current_max_level, 0)), abs(reorder_point - coalesce(current_reorder_point, -1))
        ) as value
        from stock_levels join (select item_id, unit_price from core.items) using (item_id)
        union all select item_id, 'purchase', flags, value from purchases
        union all select item_id, 'disposal', '', sum(value) from disposals group by item_id
    )
    select *, value < 30 and flags = '' and subject != 'disposal' as is_small
    from proposed join (select item_id, description, criticality, supplier_id from core.items) using (item_id)
    where value > 0"""


@pytest.fixture(scope="module")
def proposals(storeroom, ask):
    return ask(storeroom / "output", PROPOSALS)


def every_line(desk, **filters):
    found, start = [], 0
    while start is not None:
        page = desk.get("/", params=filters | {"start": start}).text
        found += desk.lines(**filters, start=start)
        start = int(page.split('rel="next"')[1].split("start=")[1].split('"')[0]) if 'rel="next"' in page else None
    return [(line["item_id"], line["subject"]) for line in found]


def test_it_lists_every_exception_once_by_money_and_risk(desk, proposals):
    weight = pl.col("criticality").replace_strict({"vital": 4, "essential": 2, "auxiliary": 1})
    stakes = proposals.filter(~pl.col("is_small")).select(
        "item_id", "subject", stake=(pl.col("value") * weight * (1 + (pl.col("flags") != ""))).round(6)
    )
    stakes = {(item, subject): stake for item, subject, stake in stakes.rows()}
    listed = every_line(desk)
    assert len(listed) > 100
    assert sorted(listed) == sorted(stakes)
    assert [stakes[line] for line in listed] == sorted(stakes.values(), reverse=True)
    assert set(every_line(desk, view="automatic")) == set(proposals.filter("is_small")["item_id", "subject"].rows())


def test_the_search_and_each_filter_leave_just_what_they_name(desk, proposals):
    text = pl.col("description").str.to_lowercase()
    for filters, test in (
        ({"q": " TANK  seal"}, text.str.contains("tank") & text.str.contains("seal")),
        ({"q": "piping sohne"}, pl.col("supplier_id") == "piping & Söhne"),
        (
            {"criticality": "vital", "subject": "purchase"},
            (pl.col("criticality") == "vital") & (pl.col("subject") == "purchase"),
        ),
        ({"supplier": "piping & Söhne"}, pl.col("supplier_id") == "piping & Söhne"),
        ({"flag": "vital_floor"}, pl.col("flags").str.contains("vital_floor")),
        ({"flag": "any"}, pl.col("flags") != ""),
    ):
        wanted = proposals.filter(test, ~pl.col("is_small"))["item_id", "subject"].rows()
        assert wanted
        assert sorted(every_line(desk, **filters)) == sorted(wanted), filters
    for text in "'; drop table runs; --", ".*", "%", "\0":
        assert [desk.lines(**{name: text}) for name in ("q", "supplier", "site", "flag")] == [[]] * 4


def test_a_network_is_filtered_by_site_and_a_transfer_belongs_to_the_site_that_receives(
    open_desk, tmp_path, fleet_out, ask
):
    received = ask(fleet_out, "select to_site_id, item_id, sum(quantity)::int from transfers group by all order by all")
    site = received[-1, 0]
    lines = open_desk(tmp_path, fleet_out).lines(site=site, subject="transfer")
    assert 0 < len(lines) < 50 or len(lines) == 50 <= received.filter(to_site_id=site).height
    assert {(each["site_id"], each["item_id"], each["quantity"]) for each in lines} <= set(received.rows())


def test_each_kind_of_decision_is_written_with_the_proposal_as_it_stood(desk):
    (level, other, *_), (purchase, second, *_) = desk.lines(subject="level"), desk.lines(subject="purchase")
    desk.decide("accept", level)
    desk.decide("change", other, max_level="9", reorder_point="4", reason=" two\npumps ")
    desk.decide("reject", purchase, expires_on="2026-06-30")
    desk.decide("change", second, quantity="2.5")
    desk.decide("undo", *desk.lines(view="accept"))
    names = "item_id", "decision", "quantity", "reorder_point", "max_level", "proposed_qty", "reason", "expires_on"
    assert [[row[name] for name in names] for row in desk.written] == [
        [level["item_id"], "accept", "", str(level["reorder_point"]), str(level["max_level"]), "", "", ""],
        [other["item_id"], "change", "", "4", "9", "", "two pumps", ""],
        [purchase["item_id"], "reject", f"{purchase['quantity']:g}", "", "", "", "", "2026-06-30"],
        [second["item_id"], "change", "2.5", "", "", f"{second['quantity']:g}", "", ""],
        [level["item_id"], "undo", "", "", "", "", "", ""],
    ]
    assert {row["plan_as_of"] for row in desk.written} == {"2026-01-01"}
    assert sorted(line["state"] for line in desk.lines(view="decided")) == ["change", "change", "reject"]
    assert level in desk.lines(subject="level")


def test_what_makes_no_sense_is_refused_with_its_remedy(desk):
    level, disposal = desk.lines(subject="level")[0], desk.lines(subject="disposal")[0]
    for decision, lines, given, words in (
        ("change", [level], {"max_level": "3", "reorder_point": "3"}, "Enter 2 or less"),
        ("change", [level], {"max_level": "2.5", "reorder_point": "1"}, "the maximum as a whole number"),
        ("change", [level], {"max_level": "nan", "reorder_point": "1"}, "the maximum as a whole number"),
        ("change", [disposal], {"quantity": "-1"}, "the quantity as a whole number"),
        ("change", [disposal], {"quantity": "99999"}, "Enter no more than that"),
        ("change", [level, disposal], {"quantity": "1"}, "of one kind"),
        ("reject", [level], {"expires_on": "2025-12-31"}, "Choose a later day"),
        ("reject", [level], {"reason": "x" * 501}, "Shorten it"),
        ("undo", [level], {}, "no decision to undo"),
        ("accept", [], {}, "no proposal to accept"),
    ):
        assert words in desk.decide(decision, *lines, **given).json()["problem"]
    assert desk.written == []


def test_all_that_match_are_decided_together_unless_they_are_no_longer_those(desk, proposals):
    count = proposals.filter(~pl.col("is_small"), subject="level").height
    scope = {"filters": {"subject": "level"}, "run_id": desk.get("/status").json()["run_id"]}
    assert desk.decide("accept", **scope, total=count + 1).status_code == 409
    assert desk.decide("accept", **scope, total=count).status_code == 200
    assert len(desk.written) == count > 50
    assert desk.lines(subject="level") == []


def test_two_tabs_and_two_desks_lose_nothing_and_neither_overrules_the_other_unseen(desk, open_desk):
    desks, (contested, *lines) = [desk, open_desk(desk.folder)], desk.lines()[:13]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda place: desks[place % 2].decide("accept", lines[place]), range(len(lines))))
    assert [answer.status_code for answer in answers] == [200] * len(lines)
    assert sorted((row["item_id"], row["subject"]) for row in desk.written) == sorted(
        (line["item_id"], line["subject"]) for line in lines
    )
    desks[0].decide("reject", contested)
    refusal = desks[1].decide("accept", contested).json()
    assert "another tab" in refusal["problem"]
    assert "Rejected" in refusal["rows"][0]
    assert desk.written[-1]["decision"] == "reject"


def test_a_new_publication_is_noticed_and_a_decision_on_what_it_changed_is_refused(desk):
    raised, withdrawn, same, *_ = desk.lines(subject="purchase")
    assert desk.get("/part", params={"item": raised["item_id"]}).status_code == 200
    warehouse = desk.folder / "output" / "sparewise.duckdb"
    duckdb.connect(warehouse).close()  # which fails while anyone has it open
    newer = shutil.copy(warehouse, desk.folder / "newer")
    with duckdb.connect(newer) as db:
        db.execute("update purchases set exact_quantity = 77, shortfall = 77 where item_id = ?", [raised["item_id"]])
        db.execute("delete from purchases where item_id = ?", [withdrawn["item_id"]])
        db.execute("update runs set run_id = 'newer'")
    newer.replace(warehouse)

    assert desk.get("/status").json()["run_id"] == "newer"
    assert "It needs 77" in desk.words("/part", item=raised["item_id"])
    refusal = desk.decide("accept", raised, withdrawn, same)
    assert (refusal.status_code, desk.written) == (409, [])
    assert "Buy 77" in refusal.json()["rows"][0]
    assert refusal.json()["rows"][1] is None
    assert desk.decide("accept", same).status_code == 200
