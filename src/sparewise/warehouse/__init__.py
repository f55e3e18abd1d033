"""The output folder and the DuckDB file in it."""
