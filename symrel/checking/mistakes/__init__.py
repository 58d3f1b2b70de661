"""Typical mistakes. Each is a small change to the model or the question, whose result symrel can compute."""
