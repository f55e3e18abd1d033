"""Synthetic review folders, generated from a seed."""
