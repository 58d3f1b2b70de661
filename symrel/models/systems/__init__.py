"""Systems of components: their descriptions, the chains that they make, and their quantities."""
