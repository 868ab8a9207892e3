"""What one run may use: its core budget, its scratch folder, and the counters of its I/O."""

import os
import shutil
import sys
import tempfile
import weakref
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from ooc.budget import CoreBudget
from ooc.direct import DirectIO
from ooc.files import CountedFile, IOCounter, disk_error
from ooc.memory import available_memory, peak_resident_memory
from ooc.opening import PathLike, create_file
from ooc.phases import Phases
from ooc.sizes import parse_size


def default_scratch() -> Path:
    """$DISKLP_SCRATCH, else ./scratch if it exists, else the user's cache folder."""
    if chosen := os.environ.get("DISKLP_SCRATCH"):
        return Path(chosen)
    if os.path.isdir("scratch"):
        return Path("scratch")
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "disklp")


class Workspace:
    """The scratch folder is made with the first work file, and removed on `close` unless kept.

    `io[kind]` counts the I/O of each kind of file. A work file that is still open after `close`
    stays readable: the system frees its space when its holder dies. With `direct_io`, every file
    that is counted here stays out of the page cache, and `notice` hears if a file system refuses.
    `fixed_core` is what the workspace itself takes from the budget.
    """

    def __init__(
        self,
        core: int | str | None = None,
        scratch: PathLike | None = None,
        keep: bool = False,
        direct_io: bool = False,
        notice: Callable[[str], None] | None = None,
    ) -> None:
        self.budget = CoreBudget(available_memory() // 2 if core is None else parse_size(core))
        limit, self.budget.limit = self.budget.limit, sys.maxsize  # the work names a whole budget
        direct = DirectIO(self.budget, notice) if direct_io else None
        self.budget.limit = limit
        self.fixed_core = self.budget.used
        self.io: defaultdict[str, IOCounter] = defaultdict(lambda: IOCounter(direct))
        self.phase = Phases(self.io)
        self.keep = keep
        self.folder: Path | None = None
        self._home = (default_scratch() if scratch is None else Path(scratch)).absolute()
        self._names: Counter[str] = Counter()
        self._closing = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def create_file(self, name: str, kind: str) -> CountedFile:
        """A new work file `name`-N.h5, counted under `kind`."""
        self._names[name] += 1
        file = create_file(self._made_folder() / f"{name}-{self._names[name]}.h5", self.io[kind])
        file.try_direct()
        return file

    def work_path(self, name: str) -> Path:
        """A place in the scratch folder, for a file that another run is to read."""
        return self._made_folder() / name

    def remove_file(self, file: CountedFile) -> None:
        """Close a work file whose contents are of no further use, and free its space."""
        file.close()
        with suppress(OSError):
            os.unlink(file.name)

    def on_close(self, finish: Callable[[], None]) -> None:
        """Call `finish` on `close`: the latest first."""
        self._closing.callback(finish)

    def io_statistics(self) -> dict[str, dict[str, float]]:
        kinds = dict.fromkeys(("model", "records", "eta", "transformation", *self.io))
        return {kind: self.io[kind].to_dict() for kind in kinds}

    def core_statistics(self) -> dict[str, Any]:
        budget = self.budget
        figures = {"budget": budget.limit, "peak": budget.peak, "peak_rss": peak_resident_memory()}
        return figures | {"holders": budget.holders_at_peak()}

    def close(self) -> None:
        self._closing.close()

    def _made_folder(self) -> Path:
        if self.folder is None:
            try:
                self._home.mkdir(parents=True, exist_ok=True)
                self.folder = Path(tempfile.mkdtemp(prefix="disklp-", dir=self._home))
            except OSError as error:
                cause = disk_error("make a scratch folder in", self._home, error.errno)
                raise type(cause)(f"{cause}, or name another with --scratch") from None
            if not self.keep:
                self._closing.callback(weakref.finalize(self, _remove, self.folder, os.getpid()))
        return self.folder


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must leave its parent's files alone
        shutil.rmtree(folder, ignore_errors=True)
