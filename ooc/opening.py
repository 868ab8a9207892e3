"""Opening the user's files: inputs that never change, outputs that appear whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ooc.errors import InputError
from ooc.files import CountedFile, IOCounter, disk_error

PathLike = str | os.PathLike[str]

# Without the last, the first read after each write would go through the file system's journal.
_CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_NOATIME", 0)


def open_input(path: PathLike, counter: IOCounter, text: bool = False) -> CountedFile:
    """Open a file for reading; `-` is standard input.

    `text` is never direct: it moves in small, ragged pieces, which need the system's buffering.
    """
    name = os.fspath(path)
    try:
        descriptor = os.dup(0) if name == "-" else os.open(name, os.O_RDONLY)
    except OSError as error:
        raise InputError(str(disk_error("read", name, error.errno))) from None
    file = CountedFile(descriptor, "standard input" if name == "-" else name, counter)
    if stat.S_ISDIR(os.fstat(descriptor).st_mode):
        file.close()
        raise InputError(f"{name} is a folder: name a file")
    if not text and name != "-":  # standard input's flags are shared with other processes
        file.try_direct()
    return file


def create_file(path: Path, counter: IOCounter, shown_as: PathLike | None = None) -> CountedFile:
    """Make a file that does not exist yet, for reading and writing."""
    name = os.fspath(shown_as or path)
    try:
        return CountedFile(os.open(path, _CREATE, 0o666), name, counter)
    except OSError as error:
        raise disk_error("write", name, error.errno) from None


@contextmanager
def whole_output(path: PathLike, counter: IOCounter, text: bool = False) -> Iterator[CountedFile]:
    """A file that is written anew, synced, and given its name only if the block ends well.

    `text` is as for `open_input`.
    """
    final = Path(os.path.realpath(path))
    partial, file = _create_partial(path, final, counter)
    try:
        if not text:
            file.try_direct()
        yield file
        file.sync()
        file.close()
        try:
            os.replace(partial, final)
        except OSError as error:
            raise disk_error("write", path, error.errno) from None
    finally:
        with suppress(OSError):
            partial.unlink()
        file.close()


def check_output(path: PathLike) -> None:
    """Refuse now, not after hours of work, an output that could not be made."""
    partial, file = _create_partial(path, Path(os.path.realpath(path)), IOCounter())
    file.close()
    partial.unlink()


def _create_partial(path: PathLike, final: Path, counter: IOCounter) -> tuple[Path, CountedFile]:
    try:
        if not stat.S_ISREG(final.stat().st_mode):
            raise InputError(f"cannot write {path}: it is not a regular file; name one")
    except FileNotFoundError:
        pass
    except OSError as error:
        raise disk_error("write", path, error.errno) from None
    partial = final.with_name(f".{final.name[:40]}.{os.urandom(4).hex()}.partial")
    return partial, create_file(partial, counter, shown_as=path)
