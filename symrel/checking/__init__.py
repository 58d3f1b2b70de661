"""Verdicts on answers and worksheets."""
