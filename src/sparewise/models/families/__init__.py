"""Stocks that wait for each other: any number of echelons, and assemblies with their parts."""
