"""The private folders of runs: making one, and removing those of the dead.

The folder `disklp-TAG` exists only while the claim `disklp-TAG.lock` does, which is made before
it and removed after it. A kept folder has no claim, so no run ever looks at it.
"""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from ooc.io.claims import Claim, Naming, abandoned
from ooc.io.files import disk_error
from ooc.system.platform import system


def default_scratch() -> Path:
    """$DISKLP_SCRATCH, else ./scratch if it exists, else the user's cache folder."""
    if chosen := os.environ.get("DISKLP_SCRATCH"):
        return Path(chosen)
    if os.path.isdir("scratch"):
        return Path("scratch")
    return system.cache_folder() / "disklp"


class RunFolder:
    """A new folder at `path`, in `home`. Unless it is kept, it goes on `close`."""

    def __init__(self, home: Path, keep: bool) -> None:
        self._claim: Claim | None = None
        try:
            home.mkdir(parents=True, exist_ok=True)
            if keep:
                self.path = Path(tempfile.mkdtemp(prefix="disklp-kept-", dir=home))
            else:
                self._claim = Claim(_locks(home))
                self.path = self._claim.path.with_suffix("")
                self.path.mkdir(0o700)
        except OSError as error:
            if self._claim is not None:
                self._claim.release()
            cause = disk_error("make a scratch folder in", home, error.errno)
            raise type(cause)(f"{cause}, or name another with --scratch") from None

    def close(self) -> None:
        """Remove the folder. What cannot go now keeps its claim, for a later run to find."""
        if self._claim is not None:
            self._claim.release(remove=self._claim.is_mine and _removed(self.path))


def remove_dead_folders(home: Path) -> None:
    """Remove the folders of runs that have died. With none, this costs one listing of `home`."""
    for lock in abandoned(_locks(home)):
        if _removed(lock.with_suffix("")):
            with suppress(OSError):
                lock.unlink()


def _locks(home: Path) -> Naming:
    return Naming(home, "disklp-", ".lock")


def _removed(folder: Path) -> bool:
    """Remove a folder and its files. A run makes no folder inside its own, and follows no link."""
    try:
        if not stat.S_ISDIR(folder.lstat().st_mode):
            return False
        for name in os.listdir(folder):
            with suppress(OSError):
                os.unlink(folder / name)
        folder.rmdir()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True
