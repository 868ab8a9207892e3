"""Temporary files that are known to be ours, and known to be abandoned.

A claim is a new file that its maker keeps locked. The system drops the lock when the process
dies, however it dies. The lock belongs to the open file, so it holds against other threads too.
The name carries a checksum of itself, so that no file of the user's is taken for a claim.
"""

import functools
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ooc.io.access import NEW_FILE_MODE
from ooc.system.platform import system

CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL
_RANDOM = 8  # hexadecimal digits
_ABANDONED = os.O_RDWR | os.O_NOFOLLOW | os.O_NONBLOCK  # NFS locks only what is open for writing


@dataclass(frozen=True)
class Naming:
    """The names of claims in `folder`: `prefix`, a tag with a checksum of `subject`, `suffix`."""

    folder: Path
    prefix: str
    suffix: str
    subject: str = ""

    def new(self, checked: bool) -> Path:
        random = os.urandom(_RANDOM // 2).hex()
        return self.folder / (self._name(random) if checked else self.prefix + random + self.suffix)

    def found(self) -> list[Path]:
        start = len(self.prefix)
        return [
            self.folder / name
            for name in os.listdir(self.folder)
            if name.endswith(self.suffix) and name == self._name(name[start : start + _RANDOM])
        ]

    def _name(self, random: str) -> str:
        checksum = zlib.crc32(os.fsencode(f"disklp {random} {self.subject}"))
        return f"{self.prefix}{random}{checksum:08x}{self.suffix}"


class Claim:
    """A new file at `path`, open to read and write as `descriptor`. Failures are OSErrors.

    Where the file system has no locks, the name has no checksum: nobody could tell that the file
    is in use, so nobody else may remove it.
    """

    def __init__(self, naming: Naming, mode: int = NEW_FILE_MODE) -> None:
        self._owner = os.getpid()
        lockable = True
        while True:
            self.path = naming.new(lockable)
            self.descriptor = os.open(self.path, CREATE, mode)
            try:
                if not lockable or _locked(self.descriptor, self.path):
                    return
            except OSError:
                lockable = False
            self.release()  # else it was found before it was locked, and taken for abandoned

    @property
    def is_mine(self) -> bool:
        """Whether this process made the claim. A forked child must leave it alone."""
        return os.getpid() == self._owner

    def release(self, remove: bool = True) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor < 0:
            return
        if self.is_mine:
            with suppress(OSError):  # a forked child shares the lock, so closing would not end it
                system.unlock(descriptor)
        with suppress(OSError):
            os.close(descriptor)
        if remove and self.is_mine:
            with suppress(OSError):
                self.path.unlink()


def abandoned(naming: Naming) -> Iterator[Path]:
    """This user's claims whose makers are dead. Each is locked until the next is asked for."""
    try:
        paths = naming.found()
    except OSError:
        return
    new_owner = functools.cache(lambda: _owner_of_new_files(naming))
    for path in paths:
        with suppress(OSError):
            status = path.lstat()
            owner = status.st_uid
            if stat.S_ISREG(status.st_mode) and (owner == os.geteuid() or owner == new_owner()):
                descriptor = os.open(path, _ABANDONED)
                try:
                    if _locked(descriptor, path):
                        yield path
                finally:
                    os.close(descriptor)


def _owner_of_new_files(naming: Naming) -> int:
    """The user who owns our new files. CIFS, vfat and some NFS mounts assign their own."""
    claim = Claim(naming)
    try:
        return claim.path.lstat().st_uid
    finally:
        claim.release()


def _locked(descriptor: int, path: Path) -> bool:
    """Take the lock if it is free. Its last holder may have removed or renamed the file."""
    if not system.try_lock(descriptor):
        return False
    try:
        path.lstat()
    except FileNotFoundError:
        return False
    return True
