"""The plan in time: what to order when and from whom, which open orders to change, and what it will cost."""
