"""Giving a file that replaces another the same permissions, as far as the system lets us.

Mounts that assign one owner and mode to all files (CIFS, vfat) refuse these calls, and only root
may give a file away. No refusal is an error.
"""

import os
import stat
from contextlib import suppress
from pathlib import Path

from ooc.system.platform import system

NEW_FILE_MODE = 0o666  # less the umask
_PERMISSIONS = 0o777  # a write clears the set-ID bits too
_OWNER_WRITES = stat.S_IRUSR | stat.S_IWUSR  # else a later run could not lock what a kill has left


def mode_to_replace(path: Path) -> int:
    """The mode to create the replacement with, so that a private file is never open to others."""
    try:
        return path.stat().st_mode & _PERMISSIONS | _OWNER_WRITES
    except FileNotFoundError:
        return NEW_FILE_MODE


def copy_access(path: Path, descriptor: int, finished: bool) -> None:
    """Copy the group, access list and mode of `path`, if any. If `finished`, its owner too."""
    with suppress(OSError):
        old = path.stat()
        mode = old.st_mode & _PERMISSIONS | (0 if finished else _OWNER_WRITES)
        with suppress(OSError):
            os.fchown(descriptor, -1, old.st_gid)
        if os.fstat(descriptor).st_gid != old.st_gid:  # this group gets only what all others had
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        with suppress(OSError):
            system.copy_access_list(path, descriptor)
        os.fchmod(descriptor, mode)
        if finished:
            os.fchown(descriptor, old.st_uid, -1)
