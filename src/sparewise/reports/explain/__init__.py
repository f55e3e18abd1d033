"""Why one item got its level and its actions, from the warehouse alone."""
