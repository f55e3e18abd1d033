"""What a planner has decided: which rows stand, whether the facts still bear them out, and what each did."""
