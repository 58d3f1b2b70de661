"""What every kind of model shares: quantities, values, cross-checks and derivation steps. Private."""
