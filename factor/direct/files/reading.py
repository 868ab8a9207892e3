"""From the path of a matrix to its entries in a work file, each place once."""

import io
import os
import stat
from contextlib import closing
from typing import Any

from factor.direct.files.arrays import ArrayFile, of_group, of_npz
from factor.direct.files.market import MarketFile
from factor.direct.merging import summed
from factor.direct.sources import Spooled
from ooc.errors import InputError
from ooc.io.hdf5 import ForeignGroup, foreign_file, is_group, superblock_at
from ooc.io.opening import FileObject, open_input
from ooc.system.interrupts import poll
from ooc.workspace import Workspace


def is_stored(matrix: Any) -> bool:
    """Whether it names a file, or is a group of one that the caller has opened with h5py."""
    return isinstance(matrix, str | os.PathLike) or is_group(matrix)


def read_matrix(given: Any, workspace: Workspace) -> Spooled:
    """The format is told by the content. `file.h5:/group` names a group."""
    if is_group(given):
        listed = _spooled(of_group(ForeignGroup(given)), workspace)
    else:
        path, group = _split(os.fsdecode(given))
        with closing(open_input(path, workspace.io["matrix"], text=True)) as file:
            listed = _read(file, group, workspace)
    try:
        return summed(listed, workspace)
    finally:
        listed.discard()


def _split(name: str) -> tuple[str, str | None]:
    if "\0" in name:
        raise InputError(f"{name!r:.60} is not a path")
    path, colon, group = name.rpartition(":")
    path = path.removesuffix(":")
    return (
        (path, group)
        if colon and not os.path.exists(name) and os.path.isfile(path)
        else (name, None)
    )


def _read(file: Any, group: str | None, workspace: Workspace) -> Spooled:
    if not stat.S_ISREG(file.status().st_mode):
        raise InputError(f"{file.name} is not a regular file: name one")
    if superblock_at(file) is not None:
        with foreign_file(file) as root:
            return _spooled(of_group(_matrix_group(root, group)), workspace)
    if group is not None:
        raise InputError(f"{file.name} is no HDF5 file, so it has no group {group!r:.60}")
    stream = io.BufferedReader(FileObject(file))
    is_npz = stream.peek(2)[:2] == b"PK"
    return _spooled((of_npz if is_npz else MarketFile)(stream, file.name), workspace)


def _matrix_group(root: ForeignGroup, name: str | None) -> ForeignGroup:
    groups = {path: each for path, each in root.groups() if each.has("indptr") or each.has("jc")}
    if (wanted := "/" + name.strip("/") if name is not None else None) in groups:
        return groups[str(wanted)]
    if name is None and len(groups) == 1:
        return groups.popitem()[1]
    if not groups:
        raise InputError(f"{root.name} has no group with the arrays data, indices and indptr")
    cause = "has several matrices" if name is None else f"has no matrix at {name!r:.60}"
    raise InputError(f"{root.name} {cause}: end its path with one of :{', :'.join(groups):.300}")


def _spooled(file: ArrayFile | MarketFile, workspace: Workspace) -> Spooled:
    listed = Spooled(file.size, workspace)
    for entries in file.entries():
        poll()
        listed.add(*entries)
    return listed
