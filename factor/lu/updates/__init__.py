"""The ways to keep B = LU through a change of basis (Tomlin 1972)."""
