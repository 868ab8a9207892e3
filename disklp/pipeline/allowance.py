"""How the budget is shared between a method and what follows it: postsolve, check and outputs."""

import weakref
from functools import cached_property

from disklp.io.solution import solution_bytes
from disklp.methods.base import SolveContext
from disklp.pipeline.chain import TransformChain
from disklp.pipeline.memory_plan import is_ample, lent_bytes, reserved_bytes
from disklp.pipeline.presolving import bytes_for_postsolve
from disklp.pipeline.structure import bytes_beside_dual
from disklp.transforms.dual import DualizedWithSlacks
from ooc.lp.row_source import stored


class Allowance:
    """Each figure is for the chain as it stands when it is asked for."""

    def __init__(self, chain: TransformChain, context: SolveContext) -> None:
        # The chain owns this. A cycle would keep its work files open until Python next collects.
        self._chain: TransformChain = weakref.proxy(chain)
        self._options, self._budget = context.options, context.workspace.budget
        self._available_at_first = self._budget.available
        self.is_ample = is_ample(chain.given, context.factors[0], self._available_at_first)

    def available_bytes(self, held: int) -> int:
        """What a method may take, with the bytes that are `held` for it already."""
        chain, dual = self._chain, self._chain.dual
        free = self._budget.available + held
        free += chain.relaxed.held_bytes  # which are among the reserved
        if isinstance(dual, DualizedWithSlacks):
            return free - bytes_beside_dual(dual.form, self._options, self._budget)
        if dual is not None:  # much of what is reserved for it is in use by now
            return min(self._available_at_first - self._reserved, free - dual.reduced.pass_bytes())
        if chain.presolved is not None:
            free -= bytes_for_postsolve(chain.presolved, chain.relaxed.given, self._options)
        return free - self._reserved

    def lent_bytes(self) -> int:
        """What a simplex may take beyond that."""
        chain = self._chain
        is_moot = chain.dual is not None or self.is_ample
        return 0 if is_moot else lent_bytes(stored(chain.given), chain.source.shape)

    def lendable_bytes(self) -> int:
        """What a simplex may take beyond those again, as far as its plan leaves as much idle."""
        chain = self._chain
        if chain.dual is not None or self.is_ample:
            return 0
        given = chain.relaxed.given
        lendable = solution_bytes(given) - self.lent_bytes()
        if chain.presolved is not None:
            lendable += bytes_for_postsolve(chain.presolved, given, self._options)
            lendable -= max(chain.source.pass_bytes() - given.pass_bytes(), 0)
        return max(lendable, 0)

    def spare_bytes(self) -> int:
        """What the result's vectors may take."""
        return max(self._budget.available - self._reserved, 0)

    @cached_property
    def _reserved(self) -> int:
        return reserved_bytes(self._chain.given, self._options)
