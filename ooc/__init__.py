"""Out-of-core storage: the core budget, counted files, records and the model store."""
