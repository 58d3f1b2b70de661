"""Rewards on a chain: a rate in each state, and a lump sum at each transition."""
