"""Min/max policies at one site."""
