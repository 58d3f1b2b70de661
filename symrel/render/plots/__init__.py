"""Plots: through matplotlib, and as pgfplots."""
