"""Continuous-time Markov chains. Private."""
