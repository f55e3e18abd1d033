"""From the user's exports to `Inputs`."""
