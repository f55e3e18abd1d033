"""The declared tables."""

import pytest

from sparewise import sql
from sparewise.domain import schema


@pytest.mark.parametrize("layer", ["raw", "published"])
def test_each_file_declares_the_table_of_its_name_and_describes_every_column(layer):
    assert list(schema.tables(layer)) == sql.names(layer)
    for table in schema.tables(layer).values():
        assert table.comment, table.name
        assert [name for name, column in table.columns.items() if not column.comment] == []


def test_a_column_is_made_required_by_not_null_and_never_by_its_comment():
    columns = [column for table in schema.tables("raw").values() for column in table.columns.values()]
    assert [column.name for column in columns if column.comment.startswith("Required.")] == []


def test_the_layout_of_a_file_does_not_change_its_schema(monkeypatch):
    text = 'CREATE TABLE notes (topic TEXT NOT NULL, /* gone date, */ "count"\n INT8);  -- Required.'
    monkeypatch.setattr(sql, "names", lambda layer: ["notes"])
    monkeypatch.setattr(sql, "script", lambda name: text)
    columns = schema.tables.__wrapped__("published")["notes"].columns.values()
    found = [(column.name, column.sql_type, column.is_required) for column in columns]
    assert found == [("topic", "varchar", True), ("count", "bigint", False)]
