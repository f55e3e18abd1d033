"""Opening a file of any kind as a sheet of text cells."""
