"""The quantities that can be asked for. Each is one object, and the rest of symrel asks it what it is."""
