"""Passes on a Dask cluster: workers price their own parts of a model, and return candidates."""
