"""Setting each position's reorder point and maximum. A method turns items into options; the rest is shared."""
