"""Array types, rounding, and how kernels are compiled and run."""
