"""A run's statistics: their history, their file, their summary, and advice drawn from them."""
