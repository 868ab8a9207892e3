"""The elimination form of the inverse, B = LU, and its updates (Tomlin 1972)."""
