"""The bytes of a file that may be compressed, in pieces of a bounded size."""

import bz2
import lzma
import re
import select
import stat
import zlib
from contextlib import ExitStack, suppress
from typing import Any

from ooc.budget import CoreBudget
from ooc.errors import InputError
from ooc.io.files import CountedFile
from ooc.sizes import KIB
from ooc.system.interrupts import poll

_HEAD = 1100  # holds every signature, and the longest header of a block of xz
_SIGNATURE = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zip>PK\x03\x04)|(?P<zstd>\x28\xb5\x2f\xfd)"
)
_PATIENCE = 50  # milliseconds between two polls, while a pipe has nothing to give
_GZIP_BYTES = 48 * KIB
_TABLES = 128 * KIB  # what bzip2 and xz need beside their block or dictionary


class Decompressor:
    """Undoes gzip, bzip2 and xz, told by content. It has taken `peak_bytes` at the most.

    Every loop here polls, since a few bytes may stand for very many, or very many for none.
    A `BudgetError` from `read` loses nothing: the call may be made again with another `budget`.
    """

    def __init__(self, file: CountedFile, budget: CoreBudget, piece: int) -> None:
        self.budget = budget
        self.peak_bytes = 0
        self._file = file
        self._piece = piece
        self._held = ExitStack()
        self._member: Any = None  # the decompressor, between a member's start and its end
        self._raw = b""
        self._may_block = not stat.S_ISREG(file.status().st_mode)
        self._format = self._next_format()
        if self._format in ("zip", "zstd"):
            raise InputError(
                f"{file.name} is a {self._format} archive: unpack it, or use gzip, bzip2 or xz"
            )

    def close(self) -> None:
        self._member = None
        self._held.close()

    def read(self) -> bytes:
        """The next piece; empty at the end."""
        if self._format is None:
            data, self._raw = self._raw, b""
            return data or self._read_raw()
        while self._member is not None or self._start_member():
            if data := self._decompress():
                return data
        return b""

    def _read_raw(self) -> bytes:
        poll()
        if self._may_block:
            pipe = select.poll()
            pipe.register(self._file.descriptor, select.POLLIN)
            while not pipe.poll(_PATIENCE):
                poll()
        buffer = bytearray(self._piece)
        return bytes(memoryview(buffer)[: self._file.read_next(buffer)])

    def _next_format(self) -> str | None:
        while len(self._raw) < _HEAD and (more := self._read_raw()):
            self._raw += more
        match = _SIGNATURE.match(self._raw)
        return match.lastgroup if match else None

    def _start_member(self) -> bool:
        while not (rest := self._raw.lstrip(b"\0")):  # zeros may pad the end of a member
            self._raw = self._read_raw()
            if not self._raw:
                return False
        self._raw = rest
        if self._next_format() != self._format:
            raise self._damaged("is followed by other bytes")
        member: Any
        if self._format == "gzip":
            size, member = _GZIP_BYTES, zlib.decompressobj(wbits=31)
        elif self._format == "bzip2":
            size, member = _TABLES + 400_000 * int(self._raw[3:4]), bz2.BZ2Decompressor()
        else:
            size = self._xz_bytes()
            member = lzma.LZMADecompressor(memlimit=size)
        self.peak_bytes = max(self.peak_bytes, size)
        self._held.enter_context(self.budget.hold(size, f"unpacking {self._file.name}"))
        self._member = member
        return True

    def _xz_bytes(self) -> int:
        """The least limit that liblzma accepts. Dictionaries have 2 or 3 times 2ᵏ bytes."""
        for size in (_TABLES + (n << k) for k in range(15, 30) for n in (2, 3)):
            with suppress(lzma.LZMAError):
                lzma.LZMADecompressor(memlimit=size).decompress(self._raw[:_HEAD], 1)
                return size
        raise self._damaged("is damaged")

    def _decompress(self) -> bytes:
        poll()
        member, gzip = self._member, self._format == "gzip"
        if not self._raw and (gzip or member.needs_input):
            self._raw = self._read_raw()
        starved = not self._raw
        try:
            data: bytes = member.decompress(self._raw, self._piece)
        except (zlib.error, lzma.LZMAError, OSError):
            raise self._damaged("is damaged") from None
        self._raw = member.unconsumed_tail if gzip else b""
        if member.eof:
            self._raw = member.unused_data
            self.close()
        elif starved and not data and (gzip or member.needs_input and self._at_end()):
            raise self._damaged("is cut off")
        return data

    def _at_end(self) -> bool:
        self._raw = self._read_raw()
        return not self._raw

    def _damaged(self, cause: str) -> InputError:
        return InputError(
            f"{self._file.name}: its {self._format} data {cause}; copy or write the file again"
        )
