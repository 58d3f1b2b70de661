"""The classes that `symrel` exports: a thin, typed surface over the private layers."""
