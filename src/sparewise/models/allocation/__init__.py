"""Sharing money among items, and stock among sites."""
