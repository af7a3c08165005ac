"""A constrained-random mixture of everything."""
