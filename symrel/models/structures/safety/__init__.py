"""Structures whose failures may stay hidden until a proof test, and means over time."""
