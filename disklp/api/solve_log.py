"""The log of one solve, for a modelling library that prints it or keeps it in a file."""

import os
from contextlib import suppress
from typing import TextIO

from disklp.common.options import Options
from disklp.common.progress import PythonProgress
from disklp.pipeline.outputs import refuse_sharing
from ooc.errors import OptionError
from ooc.io.files import disk_error
from ooc.io.opening import PathLike


class SolveLog(PythonProgress):
    """A listener that also prints its lines, or writes them to a file.

    It leaves the logger's settings alone, so solves on other threads keep their logs apart.
    """

    def __init__(self, verbose: bool, path: PathLike | None, options: Options) -> None:
        super().__init__(path, vars(options))
        self._verbose = verbose
        self._file: TextIO | None = None
        if path is None or path == "":
            return
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise OptionError(f"the log file is {path!r:.60}: give a path")
        refuse_sharing(path, "the log", options)
        try:
            self._file = open(path, "w", encoding="utf-8", errors="backslashreplace")
        except OSError as error:
            raise disk_error("write", path, error.errno) from None

    def notice(self, message: str) -> None:
        super().notice(message)
        self.write(self._spelled(message))

    def warning(self, message: str) -> None:
        super().warning(message)
        self._to_file(f"WARNING: {self._spelled(message)}")

    def write(self, line: str) -> None:
        if self._verbose:
            print(f"disklp: {line}")
        self._to_file(line)

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):  # every line was flushed, or its failure was reported
                file.close()

    def _to_file(self, line: str) -> None:
        """Write a line to the file. A full disk ends the log, and not the solve."""
        if (file := self._file) is None:
            return
        try:
            print(f"disklp: {line}", file=file, flush=True)
        except OSError as error:
            self.close()
            super().warning(f"the log is cut short: {disk_error('write', file.name, error.errno)}")
