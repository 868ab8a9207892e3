"""Orderings: permutations of the rows that keep a factor sparse."""
