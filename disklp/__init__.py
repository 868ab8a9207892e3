"""The linear-programming solver that stays inside the memory you give it."""
