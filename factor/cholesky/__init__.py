"""The Cholesky factor of BBᵀ (Saunders 1972)."""
