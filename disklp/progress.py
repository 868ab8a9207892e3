"""How long work tells its caller what it is doing."""

import logging
import warnings


class Progress:
    """A listener that says nothing. The command line and `disklp.solve` have their own."""

    def update(self, stage: str, detail: str) -> None:
        """Called often, a few times a second or more, so it must be cheap."""

    def notice(self, message: str) -> None:
        """Something the user may like to know."""

    def warning(self, message: str) -> None:
        """Something the user must know: the model solved may not be the one they meant."""


class PythonProgress(Progress):
    """For a caller in Python: notices go to the logger `disklp`, warnings to `warnings`."""

    def notice(self, message: str) -> None:
        logging.getLogger("disklp").info("%s", message)

    def warning(self, message: str) -> None:
        warnings.warn(message, stacklevel=1)
