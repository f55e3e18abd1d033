"""Reading a folder's tables. It types cells; judging their values is left to validation."""
