"""Structure functions: from the failure logic of independent components to everything that follows from it."""
