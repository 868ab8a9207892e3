"""CPLEX LP files, read and written inside the budget. See docs/model-files.md."""
