"""A part's page, the trade-off, sending back, and the empty desk."""

import lzma
import re
import time
import tomllib
from datetime import date, timedelta

import polars as pl
import pytest

import sparewise
from sparewise.desk.jobs import start_review
from sparewise.desk.settings_file import save_setting
from sparewise.reports.figures import money, number, percent
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def priced(desk, **query):
    """The last column of the table that sets levels side by side."""
    rows = re.findall(r'<th scope="row">([^<]*)</th>.*>([^<]*)</td></tr>', desk.get("/part/trial", params=query).text)
    return {label.removesuffix(", all sites"): value for label, value in rows}


def test_a_typed_level_is_priced_as_a_review_with_that_override_finds_it(desk, ask):
    busiest = "select item_id from demand_estimates order by annual_lines desc limit 3 offset 20"
    items = ask(desk.folder / "output", busiest)["item_id"]
    wanted = pl.DataFrame({"item_id": items, "reorder_point": [0, 2, 5], "max_level": [1, 7, 6]})
    wanted.write_csv(desk.folder / "overrides.csv")
    levels = sparewise.plan(desk.folder).stock_levels.filter(pl.col("item_id").is_in(items.implode()))
    for row in levels.iter_rows(named=True):
        shown = priced(desk, item=row["item_id"], site="main", **{name: row[name] for name in wanted.columns[1:]})
        assert (shown["Investment"], shown["Line fill"], shown["Mean wait, days"]) == (
            money(row["investment"]),
            percent(row["expected_line_fill"]),
            number(row["expected_wait_days"]),
        )
    assert "must be below the maximum" in desk.words(
        "/part/trial", item=items[0], site="", reorder_point=4, max_level=4
    )
    assert priced(desk, item=items[0], site="", reorder_point=9_999_998, max_level=9_999_999)["Line fill"] == "100.0%"


def test_in_a_network_the_proposed_level_is_priced_as_it_was_published(open_desk, tmp_path, fleet_out, ask):
    desk = open_desk(tmp_path, fleet_out)
    bases = "from stock_levels anti join depot_delays using (item_id, site_id) where max_level > 1 limit 4"
    for row in ask(fleet_out, bases).iter_rows(named=True):
        shown = priced(desk, item=row["item_id"], site=row["site_id"])
        assert (shown["Maximum"], shown["Line fill"]) == (str(row["max_level"]), percent(row["expected_line_fill"]))
        assert row["reason"] in desk.words("/part", item=row["item_id"], site=row["site_id"])


@pytest.mark.parametrize("example", ["store", "fleet"])
def test_the_setting_for_a_point_gives_a_plan_near_that_point(
    example, storeroom, fleet, fleet_out, open_desk, tmp_path
):
    folder, out = (fleet, fleet_out) if example == "fleet" else (storeroom, storeroom / "output")
    desk = open_desk(tmp_path, out)
    published = int(re.search(r'name="point"[^>]*value="(\d+)"', desk.get("/tradeoff").text)[1])
    page = desk.words("/tradeoff", point=published + 25)
    before, after = (float(text.replace(",", "")) for text in re.search(r"USD (\S+) (\S+) \+", page).groups())
    section, setting = re.search(r"under \[(\S+)\] (.*?) In place of", page).groups()
    planned = sparewise.plan(folder, {section: tomllib.loads(setting)}).runs["investment"].item()
    assert after > 1.2 * before
    assert planned == pytest.approx(after, rel=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# Größe\r\ncurrency = '€'",
        "[stocking.service]  # ours\n# why\nline_fill = 0.9\nobjective = 'fill'\n[costs]\norder_cost = 5\n",
        "[stocking]\nservice.unit_fill = 0.9\nrules = [\n  { method = 'service' },\n]\n",
        "[stocking.service.line_fill]\nvital = 0.99\nessential = 0.9\n\n[erp]\nsystem = 'sap'\n",
        "[stocking.metric]\nbudget = 5\n[stocking.service]\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_saving_a_target_replaces_its_rivals_and_loses_no_line(tmp_path, text, encoding):
    path = tmp_path / "sparewise.toml"
    path.write_bytes(text.encode(encoding))
    save_setting(tmp_path, "stocking.service.budget", 1200)
    saved = path.read_bytes().decode(encoding)
    service = tomllib.loads(saved)["stocking"]["service"]
    assert (service["budget"], {"line_fill", "unit_fill"} & set(service)) == (1200, set())
    assert [line for line in text.splitlines() if line not in saved] == []


def test_settings_that_cannot_be_changed_safely_are_left_alone(tmp_path):
    text = "stocking = { service = { line_fill = 0.9 }, max_cover_years = 5 }\n"
    (tmp_path / "sparewise.toml").write_text(text)
    with pytest.raises(sparewise.InputError, match=r"Write budget = 1200 under \[stocking.service\] yourself"):
        save_setting(tmp_path, "stocking.service.budget", 1200)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("sparewise.toml", text)]


def test_only_what_is_accepted_or_changed_is_sent_back_in_the_erps_form_and_by_supplier(desk, ask):
    small = {name: len(desk.download(name)) for name in ("levels", "orders")}
    assert all(small.values())
    accepted, rejected, changed, *_ = desk.lines(subject="level")
    bought, refused, cut, *_ = desk.lines(subject="purchase")
    desk.decide("accept", accepted, bought)
    desk.decide("reject", rejected, refused)
    desk.decide("change", changed, reorder_point="4", max_level="9")
    desk.decide("change", cut, quantity="7")

    levels = {row["MATNR"]: (int(row["MINBE"]), int(row["MABST"])) for row in desk.download("levels")}
    assert len(levels) == small["levels"] + 2
    assert levels[accepted["item_id"]] == (accepted["reorder_point"] + 1, accepted["max_level"])
    assert levels[changed["item_id"]] == (5, 9)
    orders = {row["item_id"]: row for row in desk.download("orders")}
    assert len(orders) == small["orders"] + 2
    assert float(orders[bought["item_id"]]["quantity"]) == bought["quantity"]
    terms = "select supplier_id, unit_price from core.items where item_id = ?"
    supplier, price = ask(desk.folder / "output", terms, cut["item_id"]).row(0)
    assert float(orders[cut["item_id"]]["value"]) == pytest.approx(7 * price)
    assert desk.download("orders", supplier=supplier) == [
        row for row in orders.values() if row["supplier_id"] == supplier
    ]
    assert desk.download("orders", since=date.today() + timedelta(days=2)) == []


def test_an_order_for_a_level_that_was_then_rejected_is_warned_of(desk):
    purchases = {line["item_id"]: line for line in desk.lines(subject="purchase")}
    level = next(line for line in desk.lines(subject="level") if line["item_id"] in purchases)
    desk.decide("accept", purchases[level["item_id"]])
    assert "since rejected" not in desk.words("/send-back")
    desk.decide("reject", level)
    assert "1 order was proposed for a level that you have since rejected" in desk.words("/send-back")


def test_with_no_review_every_page_leads_to_what_must_be_done_first(open_desk, tmp_path, backtest_only):
    desk = open_desk(tmp_path)
    assert all("The folder has no exports" in desk.words(page) for page in ("/", "/tradeoff", "/send-back", "/report"))
    (tmp_path / "items.csv").write_text("item_id\nA\n")
    assert "Run the first review" in desk.words("/")
    assert "Run the first review" in open_desk(tmp_path, backtest_only).words("/")
    (tmp_path / "sparewise.toml").write_text('[sources.items]\nopen_questions = ["Are <b>prices</b> in cents?"]')
    assert "1 question to answer first" in desk.words("/")
    assert "Are <b>prices</b> in cents?" in desk.words("/")
    assert "questions open" in desk.post("/review", json={}).json()["problem"]
    (tmp_path / "sparewise.toml").write_text("curency = 'EUR'")
    assert 'Did you mean "currency"?' in desk.words("/")
    assert desk.desk.job is None


def test_a_review_that_fails_says_why(open_desk, tmp_path):
    desk = open_desk(tmp_path)
    desk.desk.start(lambda: start_review(tmp_path, tmp_path / "output", "annual", {"curency": "EUR"}, {}))
    while desk.get("/status").json()["job"] == "running":
        time.sleep(0.2)
    assert re.search('Review failed .* Did you mean "currency"\\? .*Nothing was published', desk.words("/review"))


def test_a_warehouse_of_the_first_format_opens(open_desk, tmp_path):
    packed = ROOT / "tests" / "warehouse" / "format_1.duckdb.xz"
    (tmp_path / "sparewise.duckdb").write_bytes(lzma.decompress(packed.read_bytes()))
    desk = open_desk(tmp_path, tmp_path)
    line = desk.lines()[0]
    assert desk.decide("accept", line).status_code == 200
    for address in f"/part?item={line['item_id']}", "/tradeoff", "/send-back", "/review":
        assert desk.get(address).status_code == 200
