"""For each reader: `write` an input, and `read` it, which raises what the product raises.

Whatever a reader has accepted is then put to use, and a failure there is an AssertionError.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import disklp
from disklp.common.options import Options
from disklp.io import sizing
from disklp.io.basis import open_start, read_statuses
from disklp.io.models import convert_model, open_model
from disklp.io.solution import verify_solution
from ooc.lp import row_source
from ooc.workspace import Workspace
from tests.disklp.mps_models import Log
from tests.fuzzing import seeds
from tests.fuzzing.hdf5_mutations import change_frame, change_metadata, change_vector
from tests.fuzzing.mutations import mutated, with_bytes_changed
from tests.fuzzing.survival import check_survival, opened

_OUTPUTS = ("mps", "lp", "h5")


def _as_tall(tall: bool) -> Any:
    """Small models then take the ways of tall ones."""
    return patch.multiple(row_source, _TALL=0, _LEAST_TALL=0) if tall else nullcontext()


@contextmanager
def _accepted() -> Iterator[None]:
    try:
        yield
    except disklp.Error as error:
        raise AssertionError(f"accepted, and then: {error}") from error


def _converted(folder: Path, text: bytes, name: str) -> Path:
    (folder / "seed").write_bytes(text)
    with Workspace("64M") as workspace:
        convert_model(folder / "seed", folder / name, Options(), workspace, Log())
    return folder / name


def _stores(folder: Path, *more: bytes) -> list[tuple[Path, bool]]:
    """Each model by columns and by rows."""
    stores = []
    for number, text in enumerate((seeds.FREE, seeds.FIXED, seeds.covering(9, 30), *more)):
        for tall in (False, True):
            with _as_tall(tall):
                stores.append((_converted(folder, text, f"seed-{number}-{tall}.h5"), tall))
    return stores


def _solved(model: Path, tall: bool, **options: Any) -> disklp.Result:
    with _as_tall(tall), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # also NumPy's, when a sound model is too extreme to scale
        return disklp.solve(model, core="64M", **options)


class Text:
    """A model is read in ample core, and again in little: the outcome must be the same."""

    def __init__(self, folder: Path, extension: str, own: list[bytes], words: list[bytes]) -> None:
        self.path, self.words = folder / f"input.{extension}", words
        large = _converted(folder, seeds.covering(12, 900), f"seed.{extension}").read_bytes()
        self.seeds = [*own * (30 // len(own)), large, large, *seeds.public(extension)]

    def write(self, rng: Random) -> None:
        self.path.write_bytes(mutated(rng, self.seeds, self.words))

    def read(self, rng: Random) -> None:
        options = {"mps_format": rng.choice(("auto", "auto", "auto", "auto", "fixed", "free"))}
        ample = self._outcome("64M", options)
        room = rng.choice((0, 400, 1 << 30))
        with patch.object(sizing, "row_room", lambda *_: room), _as_tall(rng.random() < 0.2):
            tight = self._outcome(rng.choice(("200k", "500k", "700k", "1M", "3M")), options)
        if not isinstance(tight, disklp.BudgetError):
            assert isinstance(ample, disklp.Error) == isinstance(tight, disklp.Error), "budgets"
            assert isinstance(ample, disklp.Error) or ample == tight, "budgets differ"
            assert not isinstance(tight, disklp.Error) or str(self.path) in str(tight), tight
        if isinstance(ample, disklp.Error):
            raise ample
        with _accepted(), _as_tall(rng.random() < 0.1):
            check_survival(self.path, ample, rng.choice(_OUTPUTS), **options)

    def _outcome(self, core: str, options: dict[str, str]) -> Any:
        try:
            return opened(self.path, core, **options)
        except disklp.Error as refusal:
            return refusal


class Basis:
    def __init__(self, folder: Path, large: bool) -> None:
        self.path = folder / "input.bas"
        self.cases = []
        for store, tall in _stores(folder):
            _solved(store, tall, write_basis=self.path)
            self.cases += [(store, tall, self.path.read_bytes())] * 4
        if large:
            records = b"".join(b" UL x%d\n" % j for j in range(0, 6000, 2))
            store = _converted(folder, seeds.covering(3, 6000), "large.h5")
            self.cases.append((store, False, b"NAME\n XL x1 r0\n" + records + b"ENDATA\n"))

    def write(self, rng: Random) -> None:
        self.store, self.tall, text = rng.choice(self.cases)
        self.path.write_bytes(mutated(rng, [text], seeds.BASIS_WORDS))

    def read(self, rng: Random) -> None:
        core = rng.choice(("400k", "600k", "64M"))
        with _as_tall(self.tall), Workspace(core) as workspace:
            model = open_model(self.store, Options(), workspace, Log())
            (read_statuses if self.tall else open_start)(self.path, model, workspace, Log())
        with _accepted():
            result = _solved(self.store, self.tall, read_basis=self.path, iteration_limit=100)
            assert result.status in ("optimal", "iteration_limit"), result.status


class Solution:
    """A file that is said to hold must have the objective of the solve."""

    def __init__(self, folder: Path, large: bool) -> None:
        self.path = folder / "input.sol"
        self.cases = []
        more = [seeds.covering(3, 2000)] * large
        for store, tall in _stores(folder, seeds.INFEASIBLE, seeds.UNBOUNDED, *more):
            for name, sparse in (("a.csv", large), ("a.sol", tall), ("a.h5", not tall)):
                for each in {sparse, large and not sparse}:
                    result = _solved(store, tall, solution=folder / name, sparse_solution=each)
                    self.cases.append((store, tall, result, name, (folder / name).read_bytes()))

    def write(self, rng: Random) -> None:
        self.store, self.tall, self.result, name, data = rng.choice(self.cases)
        if not name.endswith(".h5"):
            self.path.write_bytes(mutated(rng, [data], seeds.SOLUTION_WORDS))
        else:
            _write_hdf5(rng, self.path, data, change_vector)

    def read(self, rng: Random) -> None:
        with _as_tall(self.tall), Workspace(rng.choice(("2M", "64M"))) as workspace:
            model = open_model(self.store, Options(), workspace, Log())
            verdict = verify_solution(model, self.path, workspace, Log())
        if verdict.holds and self.result.status == "optimal":
            wanted = self.result.objective
            assert abs(verdict.objective - wanted) <= 1e-4 * (1 + abs(wanted)), "another optimum"


class Store:
    """A store is checked as it is used, so each use must refuse it or end well."""

    def __init__(self, folder: Path, large: bool) -> None:
        self.path = folder / "input.h5"
        stores = _stores(folder, seeds.LP, *[seeds.covering(20, 300)] * large)
        self.cases = [(tall, store.read_bytes()) for store, tall in stores]

    def write(self, rng: Random) -> None:
        self.tall, data = rng.choice(self.cases)
        _write_hdf5(rng, self.path, data, change_frame)

    def read(self, rng: Random) -> None:
        tall = self.tall != (rng.random() < 0.2)
        if rng.random() < 0.5:
            outputs = {"solution": self.path.with_name(rng.choice(("a.csv", "a.h5")))}
            method = rng.choice(("primal", "dual", "interior"))
            _solved(self.path, tall, method=method, iteration_limit=30, **outputs)
        with _as_tall(tall):
            model = opened(self.path)
            with _accepted():
                check_survival(self.path, model, rng.choice(_OUTPUTS))


def _write_hdf5(rng: Random, path: Path, data: bytes, change_contents: Any) -> None:
    raw = rng.random() < 0.2
    path.write_bytes(with_bytes_changed(rng, data) if raw else data)
    if not raw:
        rng.choice((change_metadata, change_contents, change_contents))(rng, path)


# `large` adds seeds that take a while to make.
TARGETS = {
    "mps": lambda folder, large: Text(folder, "mps", [seeds.FREE, seeds.FIXED], seeds.MPS_WORDS),
    "lp": lambda folder, large: Text(folder, "lp", [seeds.LP, seeds.GUROBI], seeds.LP_WORDS),
    "basis": Basis,
    "solution": Solution,
    "store": Store,
}
