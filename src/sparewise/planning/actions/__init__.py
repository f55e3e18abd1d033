"""Placing stock: what to move, repair, buy, keep, cancel and dispose of, given the levels."""
