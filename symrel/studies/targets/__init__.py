"""What would it take: the value of a parameter, or the time, at which a quantity meets a target."""
