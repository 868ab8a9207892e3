"""A linear program and its solution, as every layer sees them."""
