"""Diagrams and curves as SVG."""
