"""The model store: column blocks, row bounds and names, packed and checksummed."""
