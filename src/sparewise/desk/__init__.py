"""The planner's desk: a local web application over one folder and what is published from it."""
