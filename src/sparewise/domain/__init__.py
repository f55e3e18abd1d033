"""The types and words that every step shares."""
