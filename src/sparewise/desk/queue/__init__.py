"""The proposals of a publication as lines to decide: their order, their state, and finding them."""
