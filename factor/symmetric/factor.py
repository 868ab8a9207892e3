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
from factor.symmetric.sizing import cut_for
from ooc.budget import Array
from ooc.factor_files.panels import PanelFile
from ooc.system.blas import blas_turn
from ooc.workspace import Workspace

_PURPOSE = "the factor"


class SymmetricFactor:
    """LLᵀ is the matrix with its rows and columns in the order `order`.

    It takes up to `core` bytes, which are at least the analysis's `least_core`. With `mend`, bad
    pivots are replaced; otherwise they raise BadPivot.
    """

    def __init__(
        self, analysis: Analysis, row: Array, core: int, mend: bool, workspace: Workspace
    ) -> None:
        """`row` is from `list_rows`, and is counted in `core`."""
        dense.load()
        budget, supernodes = workspace.budget, analysis.supernodes
        self.order = analysis.order
        self._analysis = analysis
        self._cut = cut = cut_for(supernodes, core)
        self._file = PanelFile(cut.stored, workspace) if cut.spills else None
        self.panels = Panels(self.order, supernodes, row, (cut.limit, cut.panels), budget)
        self._offset = np.asarray(self.panels.offset)
        self._window = budget.take(cut.window, np.float64, _PURPOSE)
        self._below = budget.take(cut.tallest, np.float64, _PURPOSE)
        self._numeric = Numeric(self.panels, cut, self._window, mend, budget)
        self._spans: list[range] = []
        while (first := self._spans[-1].stop if self._spans else 0) < cut.panels:
            stop = self._offset.searchsorted(self._offset[first] + cut.window, "right") - 1
            self._spans.append(range(first, int(stop)))
        self._held: range | None = None

    @blas_turn()
    def factorize(
        self, matrix: Symmetric, boost: float = 0.0, tick: Callable[[], None] = lambda: None
    ) -> None:
        """With the diagonal raised by the share `boost`. `tick` is called now and then.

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
        analysis, cut = self._analysis, self._cut
        return {
            "kind": "ldl",
            "ordering": analysis.ordering,
            "elements": analysis.elements,
            "multiply_adds": analysis.work,
            "panels": cut.panels,
            "windows": len(self._spans),
            "peak_elements_in_core": cut.window + cut.product + cut.largest * cut.spills,
            "peak_elements_on_disk": cut.stored * cut.spills,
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
