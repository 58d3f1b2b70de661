"""Formulas in a symbolic number of units: k-out-of-n, series, parallel and standby, with or without repair."""
