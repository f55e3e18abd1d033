"""Transfers, repairs and disposals. Levels are overridden, so that every quantity can be worked out by hand."""

import pytest

import sparewise
from tests.planning.actions.parts import NETWORK, held, levels, part
from tests.planning.decisions.deciding import SETTINGS, outcome, quantities, row

# Sites a and b are reordered at 1, up to 4. The depot holds nothing for itself.
SHORT = {"a": {"on_hand": 0}, "b": {"on_hand": 4}, "depot": {"on_hand": 9}}
BOTH_SHORT = SHORT | {"b": {"on_hand": 1}}
BARE = BOTH_SHORT | {"depot": {"on_hand": 0}}
FAILED = {"a": {"on_hand": 0, "unserviceable": 6}, "b": {"on_hand": 4}}
EXCESS = {"a": {"on_hand": 24}, "b": {"on_hand": 14}}
ORDERED = {"a": {"on_hand": 4, "on_order": 20}, "b": {"on_hand": 4, "on_order": 10}}
EXPIRED = {"a": {"on_hand": 3, "expires_on": "2025-01-01", "on_order": 4}, "b": {"on_hand": 4}}
# The stock; each decision as subject, decision, site, quantity and expiry; and what is then listed.
CASES = {
    "move rejected": (SHORT, ["transfer reject a 4"], {"purchases": {"a": 4}}),
    "move rejected in lots": (SHORT, ["transfer reject a 4"], {"purchases": {"a": 5}}),
    "move and purchase rejected": (SHORT, ["transfer reject a 4", "purchase reject a 4"], {}),
    "purchase accepted instead": (SHORT, ["transfer reject a 4", "purchase accept a 4"], {}),
    "move accepted": (SHORT, ["transfer accept a 4"], {}),
    "move made": (SHORT | {"a": {"on_hand": 0, "in_transit": 4}}, ["transfer accept a 4"], {}),
    "move smaller": (SHORT, ["transfer change a 1"], {"transfers": {"a": 1}, "purchases": {"a": 3}}),
    "move larger": (SHORT, ["transfer change a 7"], {"transfers": {"a": 7}}),
    "move undone": (SHORT, ["transfer reject a 4", "transfer undo a"], {"transfers": {"a": 4}}),
    "move lapsed": (SHORT, ["transfer reject a 4 2025-12-31"], {"transfers": {"a": 4}}),
    "move misspelt": (SHORT, ["transfer rejekt a 4"], {"transfers": {"a": 4}}),
    "move grown": (SHORT, ["transfer reject a 2"], {"transfers": {"a": 4}}),
    "one move rejected": (BOTH_SHORT, ["transfer reject b"], {"transfers": {"a": 4}, "purchases": {"b": 3}}),
    "giver named": (BOTH_SHORT, ["transfer reject depot"], {"purchases": {"a": 4, "b": 3}}),
    "no site named": (BARE, ["purchase reject - 7"], {}),
    "one site undone": (BARE, ["purchase reject -", "purchase undo b"], {"purchases": {"b": 3}}),
    "total changed": (BARE, ["purchase change - 14"], {"purchases": {"a": 8, "b": 6}}),
    "depot's order rejected in lots": (BARE, ["purchase reject depot 10"], {}),
    "depot's order accepted in lots": (BARE, ["purchase accept depot 10"], {}),
    "repair rejected": (FAILED, ["repair reject a 4"], {"purchases": {"a": 4}}),
    "repair accepted": (FAILED, ["repair accept a 4"], {}),
    "repair undone": (FAILED, ["repair accept a 4", "repair undo a"], {"repairs": {"a": 4}}),
    "repair lapsed": (FAILED, ["repair change a 1 2025-12-31"], {"repairs": {"a": 4}}),
    "repair smaller": (FAILED, ["repair change a 1"], {"repairs": {"a": 1}, "purchases": {"a": 3}}),
    "repair of more than there is": (FAILED, ["repair change a 9"], {"repairs": {"a": 6}}),
    "excess rejected": (EXCESS, ["disposal reject a 20"], {"disposals": {"b": 10}}),
    "excess accepted": (EXCESS, ["disposal accept a 20"], {"disposals": {"b": 10}}),
    "excess undone": (EXCESS, ["disposal reject a 20", "disposal undo a"], {"disposals": {"a": 20, "b": 10}}),
    "excess lapsed": (EXCESS, ["disposal reject a 20 2025-12-31"], {"disposals": {"a": 20, "b": 10}}),
    "excess gone": (EXCESS | {"a": {"on_hand": 4}}, ["disposal accept a 20"], {"disposals": {"b": 10}}),
    "excess grown": (EXCESS, ["disposal reject a 5", "disposal reject b"], {"disposals": {"a": 20}}),
    "excess smaller": (EXCESS, ["disposal change a 5"], {"disposals": {"a": 5, "b": 10}}),
    "excess and the level": (EXCESS, ["disposal change a 24"], {"disposals": {"a": 20, "b": 10}}),
    "excess on order": (ORDERED, ["disposal reject a 20"], {"disposals": {"b": 10}}),
    "excess expired": (EXPIRED, ["disposal reject a 3"], {}),
    "old": ({"depot": {"on_hand": 2}}, ["transfer reject a 2"], {}),
    "new": (SHORT, [], {"transfers": {"a": 2}, "purchases": {"a": 2}}),
}
SITES = {"purchases": "site_id", "transfers": "to_site_id", "repairs": "site_id", "disposals": "site_id"}


def decision(name, text):
    subject, verdict, site_id, quantity, expires_on = [*text.split(), None, None][:5]
    return row(name, subject, verdict, site_id=site_id.strip("-") or None, quantity=quantity, expires_on=expires_on)


@pytest.fixture(scope="module")
def plan(make_folder):
    def terms(name):
        successor = {"superseded_by": "new"} if name == "old" else {}
        return {"order_multiple": 5 if "lots" in name else 1, "is_repairable": True} | successor

    kept = [{"item_id": name, "retain_qty": 8 if "excess" in name else 99} for name in CASES if name != "old"]
    stocked = [name for name in CASES if name != "old"]
    return sparewise.plan(
        make_folder(
            SETTINGS + '[stocking]\nmethod = "service"',
            items=[part(name, initial_annual_demand=0.01, **terms(name)) for name in CASES],
            sites=NETWORK,
            stock=[held(name, 0, site_id=site) | at for name, case in CASES.items() for site, at in case[0].items()],
            overrides=kept
            + [levels(name, 1, 4, site_id=site) for name in stocked for site in "ab"]
            + [levels(name, -1, 0, site_id="depot") for name in stocked],
            decisions=[decision(name, text) for name, case in CASES.items() for text in case[1]],
        )
    )


@pytest.mark.parametrize("name", CASES)
def test_what_is_listed_after_a_decision(plan, name):
    listed = {table: quantities(plan[table], name, site) for table, site in SITES.items()}
    assert {table: found for table, found in listed.items() if found} == CASES[name][2]


def test_what_is_accepted_stays_open_until_the_export_shows_it(plan):
    still_open = {"move accepted": 4, "repair accepted": 4, "excess accepted": 20, "depot's order accepted in lots": 10}
    assert {name: outcome(plan, name)["open_qty"] for name in still_open} == still_open
    assert outcome(plan, "purchase accepted instead", subject="purchase")["open_value"] == 4 * 400
    assert outcome(plan, "move made")["outcome"] == outcome(plan, "excess gone")["outcome"] == "done"


@pytest.mark.parametrize("subject", ["move", "repair", "excess"])
def test_an_undone_or_expired_row_says_so(plan, subject):
    assert [outcome(plan, f"{subject} {end}")["outcome"] for end in ("undone", "lapsed")] == ["undone", "expired"]


def test_a_bad_row_is_rejected_by_name(plan):
    rejected = plan.rejected_rows.select("file", "item_id", "column_name", "value")
    assert rejected.rows() == [("decisions.csv", "move misspelt", "decision", "rejekt")]


def test_a_line_that_is_back_says_why(plan):
    assert "2 were proposed; now it is 4" in plan.transfers.filter(item_id="move grown")["warning"].item()
    assert "5 were proposed; now it is 20" in plan.disposals.filter(item_id="excess grown")["reason"].item()


def test_a_quantity_that_cannot_be_had_is_cut_and_says_so(plan):
    assert "Only 6 of the 9" in outcome(plan, "repair of more than there is")["detail"]
    assert "Only 20 of the 24" in outcome(plan, "excess and the level")["detail"]


def test_units_that_are_kept_are_still_counted(plan):
    layers = plan.stratification.filter(item_id="excess rejected")
    assert (layers["quantity"].sum(), layers.filter(layer="excess")["quantity"].item()) == (38, 30)
