"""The way of a solve, from a model to a checked result. `run.py` is the place to start."""
