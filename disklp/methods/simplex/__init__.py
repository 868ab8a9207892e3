"""The simplex of the package `simplex`, as a method."""
