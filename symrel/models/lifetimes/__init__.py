"""Lifetime laws, and the quantities that follow from any R(t)."""
