"""The errors a user can meet. Each message says what is wrong, where, and what to do."""


class Error(Exception):
    """The base of every error that disklp raises on purpose."""


class InputError(Error, ValueError):
    """A model, matrix or solution that is missing, malformed or damaged."""


class OptionError(Error, ValueError):
    """An option with a value that it cannot take."""


class BudgetError(Error):
    """The core budget is too small for the work. `needed` bytes would do, if it is not zero."""

    needed = 0


class ClusterError(Error):
    """The cluster that was to make the passes cannot be reached, or cannot do the work."""


class DiskError(Error):
    """The operating system refused a read or a write."""
