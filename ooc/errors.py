"""The errors a user can meet. Each message says what is wrong, where, and what to do."""


class Error(Exception):
    """The base of every error that disklp raises on purpose."""


class InputError(Error, ValueError):
    """A model, matrix or solution that is missing, malformed or damaged."""


class OptionError(Error, ValueError):
    """An option with a value that it cannot take."""


class BudgetError(Error):
    """A core budget that is too small for the work. `needed` bytes would do, if it is not zero."""

    needed = 0


class ClusterError(Error):
    """A Dask cluster that cannot be reached, or cannot make the passes."""


class DiskError(Error):
    """A full disk, or another read or write that the operating system refused."""
