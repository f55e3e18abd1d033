"""Depots and their bases: METRIC and VARI-METRIC."""
