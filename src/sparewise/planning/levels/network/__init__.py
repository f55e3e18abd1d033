"""Levels across depots and their bases."""
