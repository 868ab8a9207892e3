"""The calls of macOS, by Apple's manual page fcntl(2) and the header <sys/fcntl.h>."""

import fcntl
import math
import os
import resource
import struct
from pathlib import Path
from typing import TYPE_CHECKING

from ooc.system.platform.posix import UNSUPPORTED, Posix, c_function

if TYPE_CHECKING:
    import socket

F_PREALLOCATE, F_NOCACHE, F_FULLFSYNC, F_SETNOSIGPIPE = 42, 48, 51, 73
F_ALLOCATEALL, F_PEOFPOSMODE = 4, 3
FSTORE = struct.Struct("=Iiqqq")  # flags, position mode, offset, length, bytes allocated
_BLOCK = 512  # the unit of st_blocks


class MacOS(Posix):
    name = "macos"

    def set_direct(self, descriptor: int, direct: bool) -> None:
        fcntl.fcntl(descriptor, F_NOCACHE, int(direct))

    def reserve(self, descriptor: int, offset: int, size: int) -> None:
        """F_PREALLOCATE adds space after the last that the file has, and leaves its size alone."""
        status = os.fstat(descriptor)
        if (lacking := min(size, offset + size - status.st_blocks * _BLOCK)) > 0:
            request = FSTORE.pack(F_ALLOCATEALL, F_PEOFPOSMODE, 0, lacking, 0)
            fcntl.fcntl(descriptor, F_PREALLOCATE, request)
        if status.st_size < offset + size:
            os.ftruncate(descriptor, offset + size)

    def sync(self, descriptor: int) -> None:
        """Here `fsync` leaves the data in the drive's own cache. Some mounts have no more."""
        try:
            fcntl.fcntl(descriptor, F_FULLFSYNC)
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise
            super().sync(descriptor)

    def cache_folder(self) -> Path:
        return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/Library/Caches"))

    def peak_memory(self) -> int:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in bytes here

    def room_under(self, kind: int) -> float:
        """Here the address space counts hundreds of GiB that are never used, so it is no guide."""
        return math.inf

    def trim_heap(self) -> None:
        from ctypes import c_size_t

        if relieve := c_function("malloc_zone_pressure_relief"):
            relieve(None, c_size_t(0))  # in every zone, as much as it can

    def send(self, channel: "socket.socket", data: memoryview) -> int:
        fcntl.fcntl(channel.fileno(), F_SETNOSIGPIPE, 1)
        return channel.send(data)
