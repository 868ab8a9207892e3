"""What every plug-in says when its library is missing, or its model is no linear program."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing(library: str) -> Iterator[None]:
    """A block for the imports of a library, which says how to install it if it is missing."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != library:
            raise
        raise ModuleNotFoundError(
            f"disklp.plugins.{library} needs {library}: pip install {library}",
            name=library,
        ) from None


def not_linear(fact: str, remedy: str = "use a solver that takes it") -> str:
    return f"{fact}, and disklp solves only linear programs: {remedy}"
