"""The Prefect flows: review, stratify and backtest."""
