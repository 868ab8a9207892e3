"""The files of a matrix, which are read in a fixed amount of core."""
