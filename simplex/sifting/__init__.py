"""Sifting: passes over all of A that feed a working set (suboptimization: Saunders 1972, §14)."""
