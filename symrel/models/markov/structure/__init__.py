"""Structure that spares an elimination: states that lump, independent components, and lines and trees."""
