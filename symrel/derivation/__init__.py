"""Derivations and figures as data, with no LaTeX and no words of any language."""
