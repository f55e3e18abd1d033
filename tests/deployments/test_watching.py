import os

import pytest

from sparewise.deployments.watching import Watcher


@pytest.fixture
def stock(tmp_path):
    (tmp_path / "items.csv").write_text("items")
    (tmp_path / "stock.csv").write_text("old")
    return tmp_path / "stock.csv"


@pytest.fixture
def fires(stock):
    """The seconds in a span at which a watcher that waits for 30 s of quiet reports new data."""
    watcher = Watcher(lambda: stock.parent.glob("*.csv"), settle_seconds=30)
    return lambda start, end: [second for second in range(start, end) if watcher.has_new_data(second)]


def test_files_that_were_there_at_the_start_are_no_change(fires):
    assert fires(0, 100) == []


def test_a_file_written_in_pieces_fires_once_after_the_last(stock, fires):
    for start in (0, 20, 40):
        stock.write_text("row" * (start + 2))
        assert fires(start, start + 20) == []
    assert fires(60, 200) == [70]


def test_files_exported_one_after_another_fire_once(stock, fires):
    stock.write_text("newer")
    assert fires(0, 20) == []
    stock.with_name("transactions.csv").write_text("issues")
    assert fires(20, 200) == [50]


def test_a_file_exported_again_as_it_was_is_no_change(stock, fires):
    os.utime(stock, (0, 0))
    assert fires(0, 100) == []


def test_a_change_of_the_same_size_counts_and_so_does_going_back(stock, fires):
    for start, content in ((0, "new"), (100, "old")):
        stock.write_text(content)
        os.utime(stock, (start, start))
        assert fires(start, start + 100) == [start + 30]


def test_an_export_that_deletes_long_before_it_writes_fires_once(stock, fires):
    stock.unlink()
    assert fires(0, 100) == []
    stock.write_text("newer")
    assert fires(100, 200) == [130]
