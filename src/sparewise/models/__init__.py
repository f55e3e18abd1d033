"""The mathematics: arrays in, arrays out. No files, tables or settings."""
