"""Replaying real demand through a network: where each failed unit goes, and what the stocks then do."""
