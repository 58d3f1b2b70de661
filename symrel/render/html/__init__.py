"""Derivations as HTML, with MathML."""
