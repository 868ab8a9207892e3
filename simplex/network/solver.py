"""A whole solve by the network simplex."""

from ooc.lp.solution import Status
from ooc.lp.tolerances import Tolerances
from ooc.workspace import Workspace
from simplex.base_solver import BaseSolver
from simplex.limits import LimitReached, Limits
from simplex.loading import ScaledModel
from simplex.network.driver import NetworkDriver
from simplex.plan import Plan
from simplex.sifting.pricing import Pricer
from simplex.solution import SimplexSolution
from simplex.start import Start


class NetworkSolver(BaseSolver):
    """The network simplex on a model that has been scaled as a network."""

    _driver: NetworkDriver

    def __init__(
        self,
        model: ScaledModel,
        plan: Plan,
        limits: Limits,
        workspace: Workspace,
        pricer: Pricer,
        tolerances: Tolerances,
    ) -> None:
        super().__init__(model, plan, limits, workspace, pricer)
        assert model.gain is not None
        self._driver = NetworkDriver(self.working, model.gain, limits, workspace.budget, tolerances)

    @property
    def has_basis_to_save(self) -> bool:
        return self._loaded

    def objective(self) -> float | None:
        if not (self._loaded and self._sifting.has_objective) or self._driver.phase == 1:
            return None
        return self._model.unscale_objective(self._driver.merit()[1] + self._inactive.objective)

    def solve(self, start: Start | None = None) -> SimplexSolution:
        """Solve from a start, or from the slacks. Raises LimitReached if a limit comes first."""
        if not self._load(start):
            return self._solution(Status.INFEASIBLE)
        if start is None and not self._plan.whole:
            self._sifting.begin_with_sample()
        return self.resume()

    def resume(self) -> SimplexSolution:
        try:
            status = self._suboptimize(False)
        except LimitReached as limit:
            status = limit.status
            self._driver.start(heeds_costs=True)
        return self._solution(status)

    def tighten(self, failed: Status) -> bool:
        infeasibility = self._driver.merit()[1] if self._driver.phase == 1 else 0.0
        return self._driver.tolerances.adjust_after_failed_check(infeasibility)

    def _progress(self) -> str:
        objective = self.objective()
        return "seeking a feasible point" if objective is None else f"objective {objective:.8g}"
