"""Following stock through time: the demand that may come, the orders that it calls for, and what pays for them."""
