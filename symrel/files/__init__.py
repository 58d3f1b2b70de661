"""Model files in, documents out. Private."""
