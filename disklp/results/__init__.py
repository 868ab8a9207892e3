"""What a solve gives: the result, its statistics, and advice drawn from them."""
