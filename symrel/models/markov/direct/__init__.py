"""The float route: a chain solved again from its transitions as they were read, with none of `Chain`'s logic."""
