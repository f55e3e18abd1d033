"""Finding the header, the columns and the rows of data in a sheet."""
