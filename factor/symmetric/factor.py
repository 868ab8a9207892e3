"""A symmetric factor of a fixed pattern, in a fixed amount of core.

The panels fall into windows, each as many as fit. A window is finished in core, after each earlier
panel that reaches it has been read once, and is then written. One window is the case in core.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from factor.symmetric import dense, sweeps
from factor.symmetric.analysis import Analysis
from factor.symmetric.matrices import Symmetric
from factor.symmetric.numeric import Numeric
from factor.symmetric.panels import Panels
from factor.symmetric.sizing import factor_layout, partition_for
from ooc.budget import Array
from ooc.factor_files.panels import PanelFile
from ooc.system.blas import blas_turn
from ooc.workspace import Workspace


class SymmetricFactor:
    """The supernodal factor LLᵀ of a matrix, with its rows and columns in the order `order`.

    It takes up to `core` bytes, which are at least the analysis's `least_core`. A bad pivot raises
    BadPivot, unless `replace_pivots` is set.
    """

    def __init__(
        self, analysis: Analysis, row: Array, core: int, replace_pivots: bool, workspace: Workspace
    ) -> None:
        """`row` is from `list_rows`, and is counted in `core`."""
        dense.load()
        budget, supernodes = workspace.budget, analysis.supernodes
        self.order = analysis.order
        self._analysis = analysis
        self._partition = partition = partition_for(supernodes, core)
        self._file = PanelFile(partition.stored, workspace) if partition.spills else None
        self.panels = Panels(self.order, supernodes, row, partition, budget)
        self._offset = np.asarray(self.panels.offset)
        self._window, self._below = factor_layout(partition).allocate(budget)
        self._numeric = Numeric(self.panels, partition, self._window, replace_pivots, budget)
        self._spans: list[range] = []
        while (first := self._spans[-1].stop if self._spans else 0) < partition.panels:
            stop = self._offset.searchsorted(self._offset[first] + partition.window, "right") - 1
            self._spans.append(range(first, int(stop)))
        self._held: range | None = None

    @blas_turn()
    def factorize(
        self, matrix: Symmetric, boost: float = 0.0, tick: Callable[[], None] = lambda: None
    ) -> None:
        """Factorize with the diagonal raised by the share `boost`, calling `tick` now and then.

        After an error there is no factor.
        """
        self._numeric.boost = boost
        self._held = None
        for span in self._spans:
            self._numeric.factorize(matrix, span, self._file and self._file.read_into, tick)
            if self._file is not None:
                self._file.write(*self._place(span))
        self._held = self._spans[-1] if self._spans else None

    @blas_turn()
    def forwards(self, *vectors: Array) -> None:
        """Overwrite each x with L⁻¹x, in one sweep."""
        for span in self._spans:
            self._hold(span)
            for x in vectors:
                sweeps.forwards(self.panels, span, self._window, x, self._below)

    @blas_turn()
    def backwards(self, *vectors: Array) -> None:
        for span in reversed(self._spans):
            self._hold(span)
            for x in vectors:
                sweeps.backwards(self.panels, span, self._window, x, self._below)

    def statistics(self) -> dict[str, Any]:
        analysis, partition = self._analysis, self._partition
        return {
            "kind": "ldl",
            "ordering": analysis.ordering,
            "elements": analysis.elements,
            "multiply_adds": analysis.work,
            "panels": partition.panels,
            "windows": len(self._spans),
            "peak_elements_in_core": partition.in_core,
            "peak_elements_on_disk": partition.stored * partition.spills,
        }

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _hold(self, span: range) -> None:
        if self._held != span and self._file is not None:
            self._held = None
            self._file.read_into(*self._place(span))
            self._held = span

    def _place(self, span: range) -> tuple[int, Array]:
        first, end = int(self._offset[span.start]), int(self._offset[span.stop])
        return first, self._window[: end - first]
