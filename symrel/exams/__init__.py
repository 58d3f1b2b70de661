"""Exams: variants of a paper, their solutions and keys, and their exports."""
