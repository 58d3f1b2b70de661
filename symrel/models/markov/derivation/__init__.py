"""The steps that lead from a chain to each of its results."""
