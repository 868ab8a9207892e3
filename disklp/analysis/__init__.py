"""Questions about a model other than its optimum: its size, and the best budget for it."""
