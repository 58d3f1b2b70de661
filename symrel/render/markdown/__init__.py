"""Derivations as Markdown."""
