"""Setting new levels beside the published ones: which to keep, and why the others moved."""
