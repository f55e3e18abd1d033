"""From the history and the initial estimates to a forecast."""
