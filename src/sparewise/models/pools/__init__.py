"""Pools: sites that lend to each other."""
