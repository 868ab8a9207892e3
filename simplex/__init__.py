"""The simplex method, and the suboptimization passes that drive it."""

from ooc import old_names  # noqa: F401 (`simplex.answer` and the like may be the first import)
