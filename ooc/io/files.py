"""Files whose every system call is counted. All of disklp's I/O passes through here."""

import errno as codes
import os
from contextlib import suppress
from typing import Any

import cython
from cython import bint, double, p_char
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.libc import errno
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.ooc.arrays import Bytes, ConstBytes, Long
from cython.cimports.posix import unistd
from cython.cimports.posix.time import CLOCK_MONOTONIC, clock_gettime, timespec

from ooc.errors import DiskError, InputError
from ooc.io.direct import PAGE, DirectIO, drop_pages
from ooc.system.platform import system
from ooc.system.platform.posix import UNSUPPORTED

_MOST_CACHED = cython.declare(Long, 16 << 20)  # enough to make a wait for the disk worth its cost
_MOST_IN_A_CALL = cython.declare(Long, 1 << 30)  # macOS refuses 2 GiB and more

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
    codes.EPERM: "check the permissions",
    codes.ELOOP: "check the symbolic links in the path",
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
    """The counts of I/O for one kind of file. A seek is a call that does not adjoin the last.

    With `direct_io`, files of this kind stay out of the page cache.
    """

    def __init__(self, direct_io: DirectIO | None = None) -> None:
        self.direct_io: Any = direct_io
        self.asked_bytes = self.asked_reads = self.asked_writes = 0
        self.bytes_read = self.bytes_written = self.reads = self.writes = self.seeks = 0
        self.seconds = 0.0

    def work(self) -> double:
        """The I/O so far as counted work: in multiply-adds, if the page cache serves it.

        It counts what callers asked for. The calls of direct I/O depend on where buffers happen
        to lie, and must not steer a solve.
        """
        return self.asked_bytes / 24 + 600 * self.asked_reads + 3000 * self.asked_writes

    def to_dict(self) -> dict[str, Any]:
        names = ("bytes_read", "bytes_written", "reads", "writes", "seeks", "seconds")
        return {name: getattr(self, name) for name in names}


@cython.cfunc
@cython.exceptval(check=False)
def _clock() -> double:
    now = cython.declare(timespec)
    clock_gettime(CLOCK_MONOTONIC, cython.address(now))
    return now.tv_sec + 1e-9 * now.tv_nsec


@cython.cfunc
@cython.exceptval(check=False)
def _whole(size: Long, page: Long) -> Long:
    """The size, rounded up to whole pages."""
    return (size + page - 1) // page * page


class CountedFile:
    """An open descriptor, which it owns. `position` is where the last call ended.

    Buffers are contiguous bytes. A pipe can be used through `read_next` and `append` alone.

    While `direct`, whole pages at aligned addresses move straight between the disk and the
    caller's memory, and all else goes through the run's bounce buffer. A file that should stay
    out of the page cache but is not direct drops its pages as it goes.

    One thread at a time may use a file. System calls release the GIL.
    """

    def __cinit__(self) -> None:
        self.descriptor = -1

    def __init__(self, descriptor: cython.int, name: str, counter: IOCounter) -> None:
        self.descriptor = descriptor
        self.name = name
        self.counter = counter
        start: Long = unistd.lseek(descriptor, 0, os.SEEK_CUR)
        self.seekable = start >= 0
        self.position = self.last_start = self.last_end = max(start, 0)
        self.cached_bytes = self.cached_end = 0
        self.uncached = self.seekable and counter.direct_io is not None
        self.page = counter.direct_io.alignment if self.uncached else PAGE

    def __dealloc__(self) -> None:
        if self.descriptor >= 0:
            unistd.close(self.descriptor)

    def try_direct(self) -> None:
        """Use direct I/O from now on, if the counter asks for it and the file system agrees."""
        if self.uncached:
            self.direct = self.counter.direct_io.begin(self.descriptor, self.name)

    def close(self) -> None:
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0 and self.uncached:
            drop_pages(descriptor)
        if descriptor >= 0 and unistd.close(descriptor) != 0:
            raise disk_error("close", self.name, errno.errno)

    def abandon(self) -> None:
        """Close a file whose contents no longer matter, so that nothing can go wrong."""
        with suppress(DiskError):
            self.close()

    @property
    def closed(self) -> bool:
        return self.descriptor < 0

    def status(self) -> os.stat_result:
        try:
            return os.fstat(self.descriptor)
        except OSError as error:
            raise disk_error("read", self.name, error.errno) from None

    def size(self) -> int:
        return self.status().st_size

    def read_into(self, offset: Long, buffer: Bytes) -> None:
        """Fill the buffer from `offset`. A file that ends sooner is an error."""
        if len(buffer):
            self.transfer(
                False, offset, cython.cast(p_char, cython.address(buffer[0])), len(buffer)
            )

    def read_next(self, buffer: Bytes) -> int:
        """Read on from `position`, in one call. Returns the bytes read: zero at the end."""
        if not len(buffer):
            return 0
        memory = cython.cast(p_char, cython.address(buffer[0]))
        count = self._move(False, self.position, memory, len(buffer))
        self.counter.asked_reads += 1
        return count

    def write(self, offset: Long, buffer: ConstBytes) -> None:
        if len(buffer):
            self.transfer(True, offset, cython.cast(p_char, cython.address(buffer[0])), len(buffer))

    def append(self, buffer: object) -> None:
        """Write on from `position`."""
        self.write(self.position, buffer)

    def reserve(self, offset: int, size: int) -> None:
        """Claim disk space now, so that a full disk shows before the work that needs it."""
        try:
            if size:
                system.reserve(self.descriptor, offset, size)
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise disk_error("write", self.name, error.errno) from None

    def sync(self) -> None:
        try:
            system.sync(self.descriptor)
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise disk_error("write", self.name, error.errno) from None
        self.dirty = False

    def truncate(self, size: Long) -> None:
        if unistd.ftruncate(self.descriptor, size) != 0:
            raise disk_error("write", self.name, errno.errno)

    def transfer(self, writing: bint, offset: Long, memory: p_char, size: Long) -> Long:
        """Read or write all of these bytes, in as many calls as that takes."""
        done: Long = 0
        while done < size:
            count = self._move(writing, offset + done, memory + done, size - done)
            if count == 0 and writing:
                raise disk_error("write", self.name, codes.ENOSPC)
            if count == 0:
                raise InputError(f"{self.name} is cut off: copy or write it again")
            done += count
        self.counter.asked_reads += size > 0 and not writing
        self.counter.asked_writes += size > 0 and writing
        return done

    def _move(self, writing: bint, offset: Long, memory: p_char, size: Long) -> Long:
        """Move the first of these bytes, as many as can go one way. Returns how many did."""
        address: Long = cython.cast(cython.size_t, memory)
        count: Long = 0
        size = min(size, _MOST_IN_A_CALL)
        if not self.direct:
            count = self._call(writing, offset, memory, size)
        elif size >= self.page and (offset | address) % self.page == 0:
            count = self._call(writing, offset, memory, size - size % self.page)
        else:
            with self.counter.direct_io.lock:
                count = self._bounced(writing, offset, memory, size)
        self.position = offset + count
        self.counter.asked_bytes += count
        if self.uncached and not self.direct:
            self._drop_behind(writing, count)
        return count

    def _bounced(self, writing: bint, offset: Long, memory: p_char, size: Long) -> Long:
        """`_move`, by way of the whole pages that hold the bytes."""
        bounce: Bytes = self.counter.direct_io.bounce
        self.bounce = cython.cast(p_char, cython.address(bounce[0]))
        head: Long = offset % self.page
        size = min(size, len(bounce) - head)
        if writing:
            count = self._write_pages(offset - head, head, memory, size)
        else:
            count = self._call(False, offset - head, self.bounce, _whole(head + size, self.page))
        if not writing and count <= head and offset < self.size():  # short, but not at the end
            raise disk_error("read", self.name, codes.EIO)
        count = min(max(count - head, 0), size)
        if not writing:
            with cython.nogil:
                memcpy(memory, self.bounce + head, count)
        return count

    def _write_pages(self, start: Long, head: Long, memory: p_char, size: Long) -> Long:
        """Put bytes at `start + head`, keeping the rest of their pages. Returns as `_call` does."""
        end: Long = head + size
        span = _whole(end, self.page)
        file_size: Long = self.size()
        if head:
            self._load_page(start, 0, file_size)
        if end < span and (span > self.page or not head):
            self._load_page(start, span - self.page, file_size)
        memcpy(self.bounce + head, memory, size)
        count = self._call(True, start, self.bounce, span)
        if count > end and start + count > file_size:
            self.truncate(max(file_size, start + end))
        return count

    def _load_page(self, start: Long, at: Long, file_size: Long) -> cython.void:
        """Read the page at `start + at` to `at` in the bounce buffer: zeros beyond the end."""
        count: Long = 0
        if start + at < file_size:
            count = self._call(False, start + at, self.bounce + at, self.page)
            if count < min(self.page, file_size - start - at):  # zeros would replace the rest
                raise disk_error("read", self.name, codes.EIO)
        memset(self.bounce + at + count, 0, self.page - count)

    def _drop_behind(self, writing: bint, size: Long) -> cython.void:
        """Now and then, drop the pages used so far. Those read ahead of them stay."""
        self.dirty |= writing
        self.cached_bytes += size + self.page
        self.cached_end = max(self.cached_end, self.position)
        if self.cached_bytes >= _MOST_CACHED:
            if self.dirty:
                self.sync()  # only clean pages can be dropped
            drop_pages(self.descriptor, self.cached_end)
            self.cached_bytes = self.cached_end = 0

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
            if self.direct and code in UNSUPPORTED:
                self.direct = False
                self.counter.direct_io.give_up(self.descriptor, self.name)
            elif code != errno.EINTR:
                raise disk_error("write" if writing else "read", self.name, code)
            PyErr_CheckSignals()
        self.counter.seconds += _clock() - start
        if self.direct:  # calls that adjoin as bytes overlap as pages
            self.counter.seeks += offset > self.last_end or offset + size < self.last_start
        else:
            self.counter.seeks += offset != self.last_end and offset + size != self.last_start
        self.last_start, self.last_end = offset, offset + count
        if writing:
            self.counter.writes += 1
            self.counter.bytes_written += count
        else:
            self.counter.reads += 1
            self.counter.bytes_read += count
        return count
