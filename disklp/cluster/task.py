"""A worker's share of a pass: pricing some parts of the model."""

import pickle
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import disklp
from disklp.cluster.parts import Shared
from ooc.budget import Array
from ooc.errors import ClusterError
from ooc.workspace import Workspace
from simplex.sifting.activity import NonbasicActivity
from simplex.sifting.candidates import Entries
from simplex.sifting.pricing import price_feed
from simplex.sifting.request import PricingRequest, Tally

_LANES = 2  # one is read while the other is priced
_NO_LIMIT = 2**62  # a task takes what its request calls for


@dataclass(frozen=True)
class PricingJob:
    """Some parts to price. `bits` are their columns' flags from `first` on; None if all clear."""

    parts: range
    request: PricingRequest
    first: int
    size: int  # of the flags, in bytes
    bits: Array | None
    direct_io: bool


class PartResult(NamedTuple):
    """What a job has found."""

    entries: Entries
    tally: Tally
    moves: tuple[Array, Array, Array] | None  # the flags to toggle, and the change in activity


class _Flags:
    """The `Flags` of one job. No batch reads the bits that an earlier one has changed."""

    def __init__(self, job: PricingJob) -> None:
        self._origin = job.first // 8
        self._bits = np.zeros(job.size, np.uint8) if job.bits is None else job.bits
        self.changes = np.zeros(job.size, np.uint8)

    def read(self, first: int, out: Array) -> bool:
        out[:] = self._bits[first // 8 - self._origin :][: len(out)]
        return bool(out.any())

    def toggle(self, first: int, changes: Array) -> None:
        self.changes[first // 8 - self._origin :][: len(changes)] ^= changes


def unpack_model(version: str, pickled: bytes) -> Shared:
    if version != disklp.__version__:
        raise ClusterError(f"a worker has disklp {disklp.__version__}: install {version} on all")
    return pickle.loads(pickled)


def price_parts(model: Shared, job: PricingJob) -> PartResult:
    """Do a job on a worker. It changes nothing outside itself, so it can be run again."""
    with Workspace(_NO_LIMIT, direct_io=job.direct_io) as workspace:
        flags, activity = _Flags(job), NonbasicActivity(job.request.shape.rows, workspace.budget)
        with model.feed(job.parts, workspace) as feed:
            found = price_feed(feed, job.request, flags, activity, (_LANES, 1), workspace.budget)
    moves = flags.changes, np.asarray(activity.high), np.asarray(activity.low)
    entries = found.candidate_list.entries().compact()
    return PartResult(entries, found.tally, moves if found.tally.moved else None)
