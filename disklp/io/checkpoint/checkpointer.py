"""A run's checkpoint: the model that it belongs to, and when and how it is written."""

import json
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from disklp.common.options import Options
from disklp.common.progress import LimitedProgress
from disklp.io.checkpoint import schema
from disklp.io.checkpoint.earlier import SavedCheckpoint, earlier_at
from disklp.io.checkpoint.identity import model_fingerprint
from disklp.io.checkpoint.kept_store import KeptStore, is_large_text, text_fingerprint
from disklp.io.models import Given, convert_model, is_path
from ooc.errors import BudgetError, InputError
from ooc.io.bundle import Vector, write_bundle
from ooc.io.hdf5 import Attribute
from ooc.io.opening import PathLike
from ooc.lp.row_source import Model, RowSource, is_tall, size_of
from ooc.system.interrupts import polling
from ooc.transposing import by_columns, by_rows
from ooc.workspace import Workspace

State = tuple[Mapping[str, Attribute], Mapping[str, Vector]]


class Checkpointer:
    """Writes checkpoints. `earlier` is one to go on from, and `resumed` says if the run has."""

    def __init__(self, options: Options, workspace: Workspace, progress: LimitedProgress) -> None:
        assert options.checkpoint is not None
        self.path = options.checkpoint
        self.earlier = earlier_at(self.path, workspace)
        self.resumed = self.exists = self.earlier is not None
        self._options = options
        self._workspace = workspace
        self._progress = progress
        self._model: Model | None = None
        self._store: KeptStore | None = None
        self._fingerprint = self._text = ""
        self._warnings: list[str] = []
        self._due = time.monotonic() + options.checkpoint_every

    def open(self, given: Given, opening: Callable[[Given], Model]) -> Model:
        """Open the model. A large text becomes a store beside the checkpoint, for later runs."""
        earlier = self.earlier
        if not (is_path(given) and is_large_text(given)):
            return self._adopted(opening(given))
        text = text_fingerprint(given, self._options, self._workspace, self._progress)
        if earlier is not None and earlier.text != text:  # its store is not ours to replace
            return self._adopted(opening(given))
        self._text, self._store = text, KeptStore(self.path, text, self._workspace)
        if earlier is not None and (store := self._store.found()) is not None:
            try:
                return self._reopened(opening(store), store, earlier)
            except InputError as fault:
                self._progress.notice(f"reading {given} again: {fault}")
        try:
            store = self._convert(given, self._store)
        except BudgetError:
            opening(given)  # its refusal names a budget for the solve too
            raise
        model = self._adopted(opening(store or given))
        if earlier is None:
            self.save(lambda: ({}, {}))
        return model

    def adopt(self, model: Model, is_own: bool) -> Model:
        """Take a model that is open already. The file `is_own` if its earlier solve wrote it."""
        if is_own and self.earlier and model_fingerprint(model) != self.earlier.model:
            self.start_afresh("the model has been edited since")
        return self._adopted(model)

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, state: Callable[[], State]) -> None:
        """Write a checkpoint. No limit cuts it short."""
        with self._workspace.phase("checkpoints"), polling(None):
            attributes: dict[str, Attribute] = {"format": schema.FORMAT, "version": schema.VERSION}
            attributes |= {name: kind() for name, kind in schema.ATTRIBUTES.items()}
            attributes |= {"model": self._identity(), "text": self._text}
            own, vectors = state()
            if self._warnings:
                text = np.frombuffer(json.dumps(self._warnings).encode(), np.uint8)
                vectors = {**vectors, schema.WARNINGS: Vector.of(text)}
            write_bundle(
                self.path, self._workspace.io["checkpoint"], {**attributes, **own}, vectors
            )
        self.exists = True
        self._due = time.monotonic() + self._options.checkpoint_every

    def start_afresh(self, why: str) -> None:
        self._progress.notice(f"not going on from {self.path}: {why}")
        self.earlier, self.resumed = None, False

    def drop_store(self) -> None:
        """Remove the kept store, when the solve has ended and its files are written."""
        if self._store is not None:
            self._store.remove()

    def _convert(self, given: PathLike, store: KeptStore) -> str | None:
        progress, before = self._progress, len(self._progress.warnings)
        setting = self._options, self._workspace, progress
        path = store.write(lambda out: convert_model(given, out, *setting, store.mark))
        self._warnings = progress.warnings[before:]  # for the runs that will not read the text
        if path != store.usual and os.path.lexists(store.usual):
            instead = f"the model is kept in {path}" if path else "every run will read the text"
            progress.notice(f"{store.usual} is not this run's, and is left as it is: {instead}")
        return path

    def _reopened(self, model: Model, store: str, earlier: SavedCheckpoint) -> Model:
        model = self._adopted(model)
        self._progress.notice(f"the model is read from {store}")
        self._warnings = earlier.warnings()
        for warning in self._warnings:
            self._progress.warning(warning)
        return model

    def _adopted(self, model: Model) -> Model:
        self._model, self._fingerprint = model, ""
        if (earlier := self.earlier) is not None:
            if self._identity() != earlier.model:
                return self._as_saved(model, earlier)
            self._progress.notice(f"going on from {self.path}")
        return model

    def _as_saved(self, model: Model, earlier: SavedCheckpoint) -> Model:
        """The model the other way round, if it is tall and the checkpoint was made of that form.

        An interior point of the model itself can be gone on from. A state of its dual cannot.
        """
        size, workspace = size_of(model), self._workspace
        turned: Model | None = None
        if is_tall(size["rows"], size["columns"]):
            with suppress(BudgetError):
                if isinstance(model, RowSource):
                    turned = by_columns(model, workspace)
                else:
                    turned = by_rows(model, workspace)
        if turned is None or model_fingerprint(turned) != earlier.model:
            raise earlier.refusal("is a checkpoint of another model")
        if isinstance(turned, RowSource):
            self.start_afresh("it is of the model's dual, which this budget cannot hold")
            return model
        turned.release_core()
        return self._adopted(turned)

    def _identity(self) -> str:
        """The model's fingerprint. It takes a pass, which a run that never saves is spared."""
        assert self._model is not None
        self._fingerprint = self._fingerprint or model_fingerprint(self._model)
        return self._fingerprint
