"""A stream of batches of vectors, which can be read in order or in reverse."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import DTypeLike

from ooc.budget import Array
from ooc.io.spool import Spool, as_bytes
from ooc.workspace import Workspace

_ALIGNMENT = 8
_PADDING = bytes(_ALIGNMENT)


def batch_bytes(vector_bytes: int, vectors: int) -> int:
    """What reading takes, if no batch has more than so many bytes in so many vectors."""
    return vector_bytes + 3 * _ALIGNMENT * vectors


class Batches:
    """Batches that each hold one vector, of any length, for each of the `dtypes`.

    They spill beyond `core`, as a `Spool` does. A batch has the lengths of its vectors both before
    and behind them, so nothing in core grows with their number. Reading takes `largest` bytes.
    """

    def __init__(
        self, workspace: Workspace, name: str, kind: str, core: int, dtypes: Sequence[DTypeLike]
    ) -> None:
        self.spool = Spool(workspace, name, kind, core)
        self.largest = 0
        self._budget, self._purpose = workspace.budget, f"the {name.replace('_', ' ')}"
        self._dtypes = [np.dtype(each) for each in dtypes]

    def append(self, *vectors: Array) -> None:
        lengths, before = np.array([len(each) for each in vectors], np.int64), self.spool.size
        for vector in (lengths, *vectors, lengths):
            self.spool.append(as_bytes(vector))
            if gap := -vector.nbytes % _ALIGNMENT:
                self.spool.append(_PADDING[:gap])
        self.largest = max(self.largest, self.spool.size - before)

    def read(self, backward: bool = False) -> Iterator[list[Array]]:
        """The vectors of each batch. They are not to be changed, and are valid until the next."""
        spool, lengths = self.spool, np.zeros(len(self._dtypes), np.int64)
        buffer = self._budget.take(self.largest, np.uint8, self._purpose)
        done = 0
        while done < spool.size:
            spool.read_into(spool.size - done - lengths.nbytes if backward else done, lengths)
            spans, at = [], lengths.nbytes
            for length, dtype in zip(lengths.tolist(), self._dtypes, strict=True):
                spans.append(slice(at, at + length * dtype.itemsize))
                at = spans[-1].stop + -spans[-1].stop % _ALIGNMENT
            size = at + lengths.nbytes
            spool.read_into(spool.size - done - size if backward else done, buffer[:size])
            yield [buffer[span].view(each) for span, each in zip(spans, self._dtypes, strict=True)]
            done += size
