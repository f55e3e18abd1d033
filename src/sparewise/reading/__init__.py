"""Reading exports as planners have them. It types cells; judging their values is left to validation."""
