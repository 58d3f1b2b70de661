"""The kinds of model. Each offers what it has: a chain, a lifetime, a structure, a description."""
