"""Factorizations and their orderings."""
