"""A module of routes for each page. Each has a template of its name."""
