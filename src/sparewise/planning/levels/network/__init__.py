"""Depots and their bases, as the arrays of `models.network`."""
