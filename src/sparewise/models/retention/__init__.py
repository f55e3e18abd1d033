"""How much surplus is worth keeping."""
