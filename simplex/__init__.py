"""The simplex method, and the suboptimization passes that drive it."""
