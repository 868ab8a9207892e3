"""Counted files, HDF5, scratch folders, and what is built directly on them."""
