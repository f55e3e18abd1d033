"""Setting each position's reorder point and maximum, by the method chosen for its item."""
