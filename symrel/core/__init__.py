"""What every kind of model shares: parameters, problems, answers and their cross-checks."""
