"""The simplex method, and the sifting passes that drive it when the columns do not all fit."""

from ooc import old_names  # noqa: F401 (`simplex.answer` and the like may be the first import)
