"""Derivations and results as LaTeX."""
