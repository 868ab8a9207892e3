"""The simplex method, and the sifting passes that drive it when the columns do not all fit."""
