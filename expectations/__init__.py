"""Great Expectations suites: one per input table and one for the results."""
