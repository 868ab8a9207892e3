"""Opening the user's files: inputs that never change, outputs that appear whole or not at all."""

import errno
import io
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from ooc.errors import InputError
from ooc.io.access import NEW_FILE_MODE, copy_access, mode_to_replace
from ooc.io.claims import CREATE, Claim, Naming, abandoned
from ooc.io.files import CountedFile, IOCounter, disk_error
from ooc.system.interrupts import interrupts_deferred
from ooc.system.platform import system
from ooc.system.platform.posix import UNSUPPORTED

PathLike = str | os.PathLike[str]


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
    try:
        if stat.S_ISDIR(file.status().st_mode):
            raise InputError(f"{name} is a folder: name a file")
    except BaseException:
        file.abandon()
        raise
    if not text and name != "-":  # standard input's flags are shared with other processes
        file.try_direct()
    return file


class FileObject(io.RawIOBase):
    """A counted file, for a library that reads from one of Python's."""

    def __init__(self, file: CountedFile) -> None:
        self._file, self._size, self._position = file, file.size(), 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = {os.SEEK_CUR: self._position, os.SEEK_END: self._size}.get(whence, 0)
        if origin + offset < 0:
            raise OSError(errno.EINVAL, "a place before the start of the file")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")[: max(self._size - self._position, 0)]
        if len(view):
            self._file.read_into(self._position, view)
        self._position += len(view)
        return len(view)


def create_file(path: Path, counter: IOCounter) -> CountedFile:
    """Make a file that does not exist yet, for reading and writing."""
    name = os.fspath(path)
    try:
        descriptor = os.open(path, CREATE, NEW_FILE_MODE)
    except OSError as error:
        raise disk_error("write", name, error.errno) from None
    system.skip_access_times(descriptor)
    return CountedFile(descriptor, name, counter)


@contextmanager
def whole_output(path: PathLike, counter: IOCounter, text: bool = False) -> Iterator[CountedFile]:
    """A file that is written anew, synced, and given its name only if the block ends well.

    `text` is as for `open_input`. What killed writers of the same output have left is removed.
    A symbolic link is followed, and a file that is replaced hands on its permissions.
    """
    final = Path(os.path.realpath(path))
    with ExitStack() as cleanup:
        partial = _claim_partial(path, final, cleanup)
        copy_access(final, partial.descriptor, finished=False)
        system.skip_access_times(partial.descriptor)
        with _writing(path):  # the claim's own descriptor holds the lock until the renaming
            file = CountedFile(os.dup(partial.descriptor), os.fspath(path), counter)
        cleanup.callback(file.abandon)
        if not text:
            file.try_direct()
        yield file
        copy_access(final, partial.descriptor, finished=True)
        file.sync()
        file.close()
        with _writing(path):
            os.replace(partial.path, final)
            partial.release(remove=False)
            _sync_folder(final.parent)


def check_output(path: PathLike) -> None:
    """Refuse now, not after hours of work, an output that could not be made."""
    with ExitStack() as cleanup:
        _claim_partial(path, Path(os.path.realpath(path)), cleanup)


def _claim_partial(path: PathLike, final: Path, cleanup: ExitStack) -> Claim:
    with _writing(path), suppress(FileNotFoundError):
        if not stat.S_ISREG(final.stat().st_mode):
            raise InputError(f"cannot write {path}: it is not a regular file; name one")
    naming = Naming(final.parent, f".{final.name[:40]}.", ".partial", final.name)
    for left in abandoned(naming):
        with suppress(OSError):
            left.unlink()
    with _writing(path), interrupts_deferred():
        partial = Claim(naming, mode_to_replace(final))
        cleanup.callback(partial.release)
    return partial


def _sync_folder(folder: Path) -> None:
    """Make a new name last, unless the folder may not be read or its file system cannot sync it."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            system.sync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in {errno.EACCES, errno.EBADF, *UNSUPPORTED}:
            raise


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise disk_error("write", path, error.errno) from None
