"""The file of decisions: reading it as a run would, and adding to it."""
