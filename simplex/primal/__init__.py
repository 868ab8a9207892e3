"""The primal simplex method, for bounded variables."""
