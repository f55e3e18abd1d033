"""The demand process, and fitting it to a history."""
