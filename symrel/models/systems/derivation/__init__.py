"""The derivation of a system of components."""
