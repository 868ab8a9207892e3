"""How fast input past a limit is refused, under a 512 MiB cap on the address space.

Each case is the whole command with its default options, Python's start included. An endless line
is an archive of 4 GiB, in many members.

python benchmarks/limits.py
"""

import bz2
import gzip
import lzma
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

MIB = 1 << 20
CAP, SECONDS = 512 * MIB, 2.0
MEMBER, MEMBERS = 16 * MIB, 256
MODEL = b"min x\nst\n r: x >= 1\nend\n"
# The command, the start of a sound file, and what starts a comment.
READERS = {
    "mps": (["solve"], b"ROWS\n N c\n G r\nCOLUMNS\n", b"*"),
    "lp": (["solve"], b"min x\nst\n", b"\\"),
    "bas": (["solve", "model.lp", "--read-basis"], b"NAME\n", b"*"),
    "sol": (["verify", "model.lp"], b"# disklp solution 1\n# status optimal\n# rows\n", b"#"),
}
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}


def cases() -> Iterator[tuple[str, str, bytes]]:
    """A reader, what is wrong, and the file."""
    name = b"x" * 4097
    yield "mps", "a long name", READERS["mps"][1] + b" %s r 1\nENDATA\n" % name
    yield "mps", "a long line", READERS["mps"][1] + b" x r 1".ljust(MIB + 1) + b"\nENDATA\n"
    yield "lp", "a long name", b"min %s\nend\n" % name
    yield "lp", "a long comment", b"min x\n" + b"\\" * (16 * MIB + 1) + b"\nend\n"
    yield "lp", "many signs", b"min " + b"-" * 101 + b"x\nend\n"
    yield "bas", "a long name", b" UL %s\nENDATA\n" % name
    for packer, pack in PACKERS.items():
        endless = {fill: pack(fill * MEMBER) * MEMBERS for fill in (b"x", b" ", b"7")}
        for reader, (_, start, comment) in READERS.items():
            for what, before, fill in (
                ("name", start, b"x"),
                ("blanks", start, b" "),
                ("blanks at the start", b"", b" "),
                ("digits", start, b"7"),
                ("comment", start + comment, b"x"),
            ):
                yield reader, f"{packer}, endless {what}", pack(before) + endless[fill]
        yield "lp", f"{packer}, endless after End", pack(MODEL) + endless[b"x"]


def refusal(arguments: list[str], folder: str) -> tuple[bool, float, float]:
    """Whether the limit and the file are named; the seconds by the clock, and the processor's."""
    before, started = os.times(), time.monotonic()
    done = subprocess.run(
        [sys.executable, "-m", "disklp", *arguments],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    seconds, after = time.monotonic() - started, os.times()
    named = done.returncode == 1 and "limit" in done.stderr and arguments[-1] in done.stderr
    return named, seconds, sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    results = []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.lp").write_bytes(MODEL)
        for reader, what, data in cases():
            Path(folder, f"input.{reader}").write_bytes(data)
            results.append(refusal([*READERS[reader][0], f"input.{reader}"], folder))
            named, seconds, processor = results[-1]
            verdict = "refused" if named else "NOT REFUSED BY ITS LIMIT"
            print(f"{reader:4}{what:34}{seconds:6.2f} s{processor:6.2f} s  {verdict}", flush=True)
    named, seconds, processor = zip(*results, strict=True)
    print(
        f"{sum(named)} of {len(results)} refused; at most {max(seconds):.2f} s by the clock, "
        f"and {max(processor):.2f} s of processor time"
    )
    sys.exit(not all(named) or max(seconds) > SECONDS)


if __name__ == "__main__":
    main()
