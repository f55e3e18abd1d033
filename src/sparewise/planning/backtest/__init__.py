"""Planning on the history before a cut, and replaying the rest."""
