"""Suboptimization: passes over all of A that feed a working set (Saunders 1972, section 14)."""
