"""Great Expectations suites: one per input table and one for the results."""

import os

# Great Expectations reports usage unless told otherwise before it is imported, and users' data is sensitive.
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
