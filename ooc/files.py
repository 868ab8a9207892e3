"""Files whose every system call is counted. All of disklp's I/O passes through here."""

import errno as codes
import os
from typing import Any

import cython
from cython import bint, double, p_char
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc import errno
from cython.cimports.ooc.arrays import Bytes, ConstBytes, Long
from cython.cimports.posix import unistd
from cython.cimports.posix.time import CLOCK_MONOTONIC, clock_gettime, timespec

from ooc.errors import DiskError, InputError

_FULL = "free some space, or use another disk (for work files, with --scratch)"
_REMEDIES = {
    codes.ENOSPC: _FULL,
    codes.EDQUOT: _FULL,
    codes.EFBIG: "raise the limit on file size, or use another disk",
    codes.ENOENT: "check the path",
    codes.ENOTDIR: "check the path",
    codes.ENAMETOOLONG: "use a shorter name",
    codes.EISDIR: "name a file",
    codes.EACCES: "check the permissions",
    codes.EROFS: "use another disk",
    codes.EMFILE: "raise the limit on open files",
    codes.EPIPE: "its reader has gone",
}


def disk_error(action: str, name: object, code: int | None) -> DiskError:
    """The error for a failed system call: its cause, and what to do about it."""
    code = code or codes.EIO
    remedy = _REMEDIES.get(code, "check the disk")
    return DiskError(f"cannot {action} {name}: {os.strerror(code)}; {remedy}")


class IOCounter:
    """The I/O of one kind of file. A seek is a call that adjoins the last on neither side."""

    def __init__(self) -> None:
        self.bytes_read = self.bytes_written = self.reads = self.writes = self.seeks = 0
        self.seconds = 0.0

    def work(self) -> double:
        """The I/O so far as counted work: in multiply-adds, if the page cache serves it."""
        return (self.bytes_read + self.bytes_written) / 24 + 600 * self.reads + 3000 * self.writes

    def to_dict(self) -> dict[str, Any]:
        names = ("bytes_read", "bytes_written", "reads", "writes", "seeks", "seconds")
        return {name: getattr(self, name) for name in names}


@cython.cfunc
@cython.exceptval(check=False)
def _clock() -> double:
    now = cython.declare(timespec)
    clock_gettime(CLOCK_MONOTONIC, cython.address(now))
    return now.tv_sec + 1e-9 * now.tv_nsec


class CountedFile:
    """An open descriptor, which it owns. `position` is where the last call ended.

    Buffers are contiguous bytes. A pipe can be used through `read_next` and `append` alone.
    """

    def __cinit__(self) -> None:
        self.descriptor = -1

    def __init__(self, descriptor: cython.int, name: str, counter: IOCounter) -> None:
        self.descriptor = descriptor
        self.name = name
        self.counter = counter
        start: Long = unistd.lseek(descriptor, 0, os.SEEK_CUR)
        self.seekable = start >= 0
        self.position = self.last_start = max(start, 0)

    def __dealloc__(self) -> None:
        if self.descriptor >= 0:
            unistd.close(self.descriptor)

    def close(self) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0 and unistd.close(descriptor) != 0:
            raise disk_error("close", self.name, errno.errno)

    def size(self) -> int:
        return os.fstat(self.descriptor).st_size

    def read_into(self, offset: Long, buffer: Bytes) -> None:
        """Fill the buffer from `offset`. A file that ends sooner is an error."""
        if len(buffer):
            self.read_at(offset, cython.cast(p_char, cython.address(buffer[0])), len(buffer))

    def read_next(self, buffer: Bytes) -> int:
        """Read on from `position`, in one call. Returns the bytes read: zero at the end."""
        if not len(buffer):
            return 0
        memory = cython.cast(p_char, cython.address(buffer[0]))
        return self._call(False, self.position, memory, len(buffer))

    def write(self, offset: Long, buffer: ConstBytes) -> None:
        if len(buffer):
            self.write_at(offset, cython.cast(p_char, cython.address(buffer[0])), len(buffer))

    def append(self, buffer: object) -> None:
        """Write on from `position`."""
        self.write(self.position, buffer)

    def reserve(self, offset: int, size: int) -> None:
        """Claim disk space now, so that a full disk shows before the work that needs it."""
        try:
            if size and hasattr(os, "posix_fallocate"):
                os.posix_fallocate(self.descriptor, offset, size)
        except OSError as error:
            if error.errno not in (codes.EOPNOTSUPP, codes.EINVAL):
                raise disk_error("write", self.name, error.errno) from None

    def sync(self) -> None:
        if unistd.fsync(self.descriptor) != 0:
            raise disk_error("write", self.name, errno.errno)

    def read_at(self, offset: Long, memory: p_char, size: Long) -> Long:
        done: Long = 0
        while done < size:
            count = self._call(False, offset + done, memory + done, size - done)
            if count == 0:
                raise InputError(f"{self.name} is cut off: copy or write it again")
            done += count
        return done

    def write_at(self, offset: Long, memory: p_char, size: Long) -> Long:
        done: Long = 0
        while done < size:
            count = self._call(True, offset + done, memory + done, size - done)
            if count == 0:
                raise disk_error("write", self.name, codes.ENOSPC)
            done += count
        return done

    def _call(self, writing: bint, offset: Long, memory: p_char, size: Long) -> Long:
        """One system call, repeated if a signal cut it short. Returns the bytes moved."""
        count: Long = 0
        code: cython.int = 0
        start = _clock()
        while True:
            with cython.nogil:
                if not self.seekable and writing:
                    count = unistd.write(self.descriptor, memory, size)
                elif not self.seekable:
                    count = unistd.read(self.descriptor, memory, size)
                elif writing:
                    count = unistd.pwrite(self.descriptor, memory, size, offset)
                else:
                    count = unistd.pread(self.descriptor, memory, size, offset)
                code = errno.errno
            if count >= 0:
                break
            if code != errno.EINTR:
                raise disk_error("write" if writing else "read", self.name, code)
            PyErr_CheckSignals()
        self.counter.seconds += _clock() - start
        self.counter.seeks += offset != self.position and offset + size != self.last_start
        self.last_start, self.position = offset, offset + count
        if writing:
            self.counter.writes += 1
            self.counter.bytes_written += count
        else:
            self.counter.reads += 1
            self.counter.bytes_read += count
        return count
