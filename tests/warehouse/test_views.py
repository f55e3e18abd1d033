import polars as pl
import pytest

from sparewise import sql


@pytest.mark.parametrize("out", ["backtest_only", "fleet_out"])
def test_every_view_and_column_has_a_comment_and_can_be_read(out, request, ask):
    out = request.getfixturevalue(out)
    views = ask(out, "select view_name, comment from duckdb_views() where not internal")
    assert sorted(views["view_name"]) == sql.names("views")
    assert views["comment"].str.starts_with("One row per").all()
    for view in views["view_name"]:
        columns = ask(out, "select column_name, comment from duckdb_columns() where table_name = ?", view)
        assert columns.drop_nulls()["column_name"].to_list() == ask(out, f"from {view}").columns


@pytest.mark.parametrize("view", ["item_summary", "site_summary"])
def test_the_summaries_add_up_to_the_outlook(view, fleet_out, ask):
    outlook = ask(fleet_out, "from outlook").rows_by_key("scenario", named=True, unique=True)
    sums = f"select sum(investment), weighted_avg(expected_line_fill, annual_lines), sum(stock_value) from {view}"
    plan = outlook["recommended"]
    expected = plan["investment"], plan["expected_line_fill"], outlook["today"]["investment"]
    assert ask(fleet_out, sums).row(0) == pytest.approx(expected)


def test_monthly_demand_is_the_transactions_by_month(fleet, fleet_out, ask):
    lines = pl.read_csv(fleet / "transactions.csv", try_parse_dates=True)
    months = lines.group_by("item_id", "site_id", month=pl.col("date").dt.truncate("1mo"))
    assert set(ask(fleet_out, "from monthly_demand").rows()) == set(months.agg(pl.len(), pl.sum("quantity")).rows())


def test_actions_lists_each_row_of_the_four_tables(fleet_out, store_out, ask):
    tables = {"move": "transfers", "repair": "repairs", "buy": "purchases"}
    tables |= {"cancel": "disposals where condition = 'on_order'", "dispose": "disposals where condition != 'on_order'"}
    for out in (fleet_out, store_out):
        for action, table in tables.items():
            listed = ask(out, "select item_id, quantity from actions where action = ? order by all", action)
            assert listed.equals(ask(out, f"select item_id, quantity from {table} order by all"))


def test_level_history_has_each_review(store_out, ask):
    by_run = ask(store_out, "select sum(investment) from level_history group by finished_at order by finished_at")
    runs = ask(store_out, "select investment from runs where flow = 'review' order by finished_at")
    assert by_run.to_series().to_list() == pytest.approx(runs["investment"].to_list())


def test_stock_is_unknown_without_a_stock_table_and_zero_where_one_leaves_an_item_out(make_folder, publish, ask):
    items = {"item_id": ["A", "B"], "unit_price": [5, 5], "lead_time_days": [9, 9]}
    query = "select stock_value from item_summary order by item_id"
    assert ask(publish(make_folder(items=items)), query)["stock_value"].to_list() == [None, None]
    out = publish(make_folder(items=items, stock=[{"item_id": "A", "on_hand": 2}]))
    assert ask(out, query)["stock_value"].to_list() == [10, 0]
