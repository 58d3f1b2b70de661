"""Consecutive-k-out-of-n systems: lines, rings and grids, and their covering bounds."""
