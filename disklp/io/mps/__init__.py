"""MPS files, fixed and free, read and written inside the budget. See docs/model-files.md."""
