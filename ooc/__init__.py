"""Out-of-core storage: the core budget, counted files, records and the model store."""

from ooc import old_names  # noqa: F401 (from here on, the old names of modules can be imported)
