"""Repair or discard: what becomes of each part's failed units, chosen together with its stock."""
