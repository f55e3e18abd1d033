"""A run: its steps in order, and the two ways to call them from Python."""
