"""Formulas: reading, exact arithmetic, tidy forms, printing and evaluation. Private."""
