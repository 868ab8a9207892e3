"""Changes to an HDF5 file that its checksums do not stop, so that later checks are reached."""

import struct
from pathlib import Path
from random import Random

import h5py
import numpy as np

from ooc.store.frames import frame_bytes
from ooc.store.packing import seal
from tests.fuzzing.mutations import ODD

_INTEGERS = (0, 1, 2, 3, 4, 8, -1, 255, 4097, 8193, 2**31 - 1, 2**31, 2**32, 2**62, 2**63 - 1)
_DOUBLES = (0.0, -0.0, -1.0, 1e20, -1e25, 1e308, 5e-324, np.inf, -np.inf, np.nan)


def change_metadata(rng: Random, path: Path) -> None:
    with h5py.File(path, "r+") as file:
        rng.choice((_change_attribute, _change_attribute, _change_dataset))(rng, file)


def change_vector(rng: Random, path: Path) -> None:
    """In a solution."""
    with h5py.File(path, "r+") as file:
        vector = file[rng.choice(_datasets(file))]
        if len(vector):
            choices = {"f": _DOUBLES, "i": _INTEGERS, "u": (0, 3, 4, 255), "S": ODD}
            vector[rng.randrange(len(vector))] = rng.choice(choices[vector.dtype.kind])


def change_frame(rng: Random, path: Path) -> None:
    """In a store: the first frame of a part, which is sealed again."""
    with h5py.File(path, "r+") as file:
        part = rng.choice([name for name in (*file, "columns") if file.attrs[f"{name}_bytes"]])
        whole = b"".join(file[part][str(k)][:].tobytes() for k in range(len(file[part])))
        size, items = struct.unpack_from("<2Q", whole, 8)
        rest = whole[frame_bytes(size) : file.attrs[f"{part}_bytes"]]
        payload = bytearray(whole[32 : 32 + size])
        for _ in range(rng.choice((1, 1, 2, 4))):
            rng.choice((_change_word, _change_byte))(rng, payload)
        if part.endswith("names") and not rest and rng.random() < 0.5:
            names = whole[32 : 32 + size].split(b"\n")
            odd = b"", names[0], b"x" * 4097, b"x" * 20_000, b"a" + rng.choice(ODD) + b"b"
            names[rng.randrange(len(names) - 1)] = rng.choice(odd)
            payload = bytearray(b"\n".join(names))
        if rng.random() < 0.1:
            items = max(items + rng.choice((-1, 1)), 0)
        if rng.random() < 0.1:
            del payload[rng.randint(0, len(payload)) :]
        frame = struct.pack("<4Q", 0, len(payload), items, 0) + payload
        words = np.frombuffer(bytearray(frame.ljust(frame_bytes(len(payload)), b"\0")), "<u8")
        seal(words, 0)
        del file[part]
        file[f"{part}/0"] = np.frombuffer(words.tobytes() + rest, np.uint8)
        file.attrs[f"{part}_bytes"] = words.nbytes + len(rest)


def _change_word(rng: Random, payload: bytearray) -> None:
    at = 8 * rng.randrange(len(payload) // 8 + 1)
    as_integer = struct.pack("<q", rng.choice(_INTEGERS))
    payload[at : at + 8] = rng.choice((as_integer, struct.pack("<d", rng.choice(_DOUBLES))))


def _change_byte(rng: Random, payload: bytearray) -> None:
    at = rng.randrange(len(payload))
    payload[at] = rng.choice((payload[at] + 1, payload[at] - 1, rng.randrange(256), 0)) % 256


def _change_attribute(rng: Random, file: h5py.File) -> None:
    name = rng.choice(sorted(file.attrs))
    old = file.attrs[name]
    del file.attrs[name]
    if rng.random() < 0.1:
        wrong = "text", 1.5, 7, np.uint64(2**64 - 1), np.int8(1), [1, 2], h5py.Empty("f8")
        file.attrs[name] = rng.choice(wrong)
    elif isinstance(old, bytes):
        texts = old + rng.choice(ODD) + b"x", b"x" * 5000, b"", b"infeasible", b"unbounded"
        file.attrs[name] = np.bytes_(rng.choice(texts))
    elif isinstance(old, np.floating):
        file.attrs[name] = rng.choice(_DOUBLES)
    elif rng.random() < 0.95:
        near = int(old) + rng.choice((-32, -2, -1, 1, 2, 32))
        file.attrs[name] = rng.choice((near, int(old) // 2, rng.choice(_INTEGERS)))


def _change_dataset(rng: Random, file: h5py.File) -> None:
    name, other = (rng.choice(_datasets(file)) for _ in range(2))
    data, others = file[name][:], file[other][:]
    del file[name]
    if rng.random() < 0.2:
        settings = rng.choice(({"compression": "gzip"}, {"chunks": True}, {}))
        file.create_dataset(name, (len(data) + 1,), data.dtype, **settings)
    elif rng.random() < 0.2:
        file.create_group(name)
    elif rng.random() < 0.9:
        links = h5py.SoftLink(other), h5py.ExternalLink("absent.h5", other)
        shapes = data[:0], data[:-1], data[None], np.zeros((), data.dtype), h5py.Empty(data.dtype)
        file[name] = rng.choice((*links, *shapes, others, np.ones(len(data), ">f8"), data.dtype))


def _datasets(file: h5py.File) -> list[str]:
    return [f"{group}/{name}" for group in file for name in file[group]]
