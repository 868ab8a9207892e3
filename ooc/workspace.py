"""What one run may use: its core budget, its scratch folder, and the counters of its I/O."""

import os
import sys
import warnings
import weakref
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from ooc.budget import CoreBudget, memory_errors_named, out_of_memory
from ooc.errors import DiskError
from ooc.io.direct import DirectIO
from ooc.io.files import CountedFile, IOCounter
from ooc.io.opening import PathLike, create_file
from ooc.io.scratch import RunFolder, default_scratch, remove_dead_folders
from ooc.phases import Phases
from ooc.sizes import parse_size
from ooc.system.interrupts import interrupts_deferred
from ooc.system.memory import available_memory, is_in_memory, peak_resident_memory


class Workspace:
    """The budget, the scratch folder and the I/O counters of one run.

    The scratch folder is made with the first work file, and removed on `close` unless kept.
    `io[kind]` counts the I/O of each kind of file. A work file that is still open after `close`
    stays readable: the system frees its space when its holder dies. With `direct_io`, every file
    that is counted here stays out of the page cache, and `notice` hears if a file system refuses.
    `warning` hears if the work files are in RAM. `fixed_core` is what the workspace itself takes
    from the budget. A transfer of whole multiples of `page` bytes needs no copy.

    A `with` block that fails ends in `abandon`, and its MemoryError comes out as a BudgetError.
    """

    @memory_errors_named()
    def __init__(
        self,
        core: int | str | None = None,
        scratch: PathLike | None = None,
        keep: bool = False,
        direct_io: bool = False,
        notice: Callable[[str], None] | None = None,
        warning: Callable[[str], None] = warnings.warn,
    ) -> None:
        self.budget = CoreBudget(available_memory() // 2 if core is None else parse_size(core))
        limit, self.budget.limit = self.budget.limit, sys.maxsize  # the work names a whole budget
        direct = DirectIO(self.budget, notice) if direct_io else None
        self.budget.limit = limit
        self.fixed_core = self.budget.used
        self.page = direct.alignment if direct else 8
        self.io: defaultdict[str, IOCounter] = defaultdict(lambda: IOCounter(direct))
        self.phase = Phases(self.io)
        self.keep = keep
        self.folder: Path | None = None
        self._home = (default_scratch() if scratch is None else Path(scratch)).absolute()
        self._names: Counter[str] = Counter()
        self._files: list[CountedFile] = []
        self._warning = warning
        self._closing = ExitStack()
        self._whole: Workspace | None = None  # of which this is a part
        self._inputs: list[CountedFile] = []
        self._io_before: dict[str, dict[str, float]] = {}
        remove_dead_folders(self._home)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is None:
            self.close()
            return
        self.abandon()
        if isinstance(error, MemoryError):
            raise out_of_memory() from error

    def part(self, core: int | None = None) -> "Workspace":
        """A workspace for what ends at another time than this one: its work files have no names.

        So their space is freed when their holders die, whether that is before `close` or after it.
        With `core` it has a budget of its own, which this one does not count.
        """
        part = object.__new__(Workspace)
        vars(part).update(vars(self))
        part._whole, part._files, part._closing = self._whole or self, [], ExitStack()
        part.budget = self.budget if core is None else CoreBudget(core)
        return part

    def create_file(self, name: str, kind: str) -> CountedFile:
        """A new work file `name`-N.h5, counted under `kind`."""
        self._names[name] += 1
        file = create_file(self._made_folder() / f"{name}-{self._names[name]}.h5", self.io[kind])
        self._files = [*(each for each in self._files if not each.closed), file]
        file.try_direct()
        if self._whole is not None and not self.keep:
            with suppress(OSError):
                os.unlink(file.name)
        return file

    def work_path(self, name: str) -> Path:
        """A place in the scratch folder, for a file that another run is to read."""
        return self._made_folder() / name

    def remove_file(self, file: CountedFile) -> None:
        """Close a work file whose contents are of no further use, and free its space."""
        file.abandon()
        with suppress(OSError):
            os.unlink(file.name)

    def on_close(self, finish: Callable[[], None]) -> None:
        """Call `finish` on `close`: the latest first."""
        self._closing.callback(finish)

    def close_input_later(self, file: CountedFile) -> None:
        """Close a model's file on `close`, unless `leave_inputs_open` is called before."""
        inputs = self._inputs
        inputs.append(file)
        self.on_close(lambda: file.close() if file in inputs else None)

    def leave_inputs_open(self) -> None:
        """The models opened so far stay readable after `close`, until their holders die."""
        self._inputs.clear()

    def restart_statistics(self) -> None:
        """From now on, the I/O and the phases are those since this call."""
        used = (each for each in self.io.items() if each[1].reads or each[1].writes)
        self._io_before = {kind: counter.to_dict() for kind, counter in used}
        self.phase.restart()

    def io_statistics(self) -> dict[str, dict[str, float]]:
        kinds = dict.fromkeys(("model", "records", "eta", "transformation", "vectors", *self.io))
        figures = {kind: self.io[kind].to_dict() for kind in kinds}
        for kind, before in self._io_before.items():
            figures[kind] = {name: now - before[name] for name, now in figures[kind].items()}
        return figures

    def core_statistics(self) -> dict[str, Any]:
        budget = self.budget
        figures = {"budget": budget.limit, "peak": budget.peak, "peak_rss": peak_resident_memory()}
        return figures | {"holders": budget.holders_at_peak()}

    def close(self) -> None:
        try:
            self._closing.close()
        except BaseException:
            self.abandon()
            raise
        self._files.clear()

    def abandon(self) -> None:
        """Close after a failure, work files and all: its traceback keeps their holders alive.

        That failure is the one to report, so a further one of the disk is dropped.
        """
        try:
            with suppress(DiskError):
                self._closing.close()
        finally:
            while self._files:
                self._files.pop().abandon()

    def _made_folder(self) -> Path:
        if self._whole is not None:
            return self._whole._made_folder()
        if self.folder is None:
            with interrupts_deferred():
                folder = RunFolder(self._home, self.keep)
                self._closing.callback(weakref.finalize(self, folder.close))
                self.folder = folder.path
            if not os.environ.get("DISKLP_SCRATCH_IN_RAM") and is_in_memory(self.folder):
                self._warning(
                    f"{self._home} is on a file system in RAM, so work files take memory beyond "
                    "--core: name a folder on a disk with --scratch"
                )
        return self.folder
