"""A limit that comes in the middle of long work."""

import numpy as np
import pytest

import disklp
from disklp.methods.interior.run import InteriorMethod
from disklp.pipeline import monitor
from tests.programs import planted, write

PROGRAM, OPTIMUM = planted(3, 150, 300, 0.05)


@pytest.mark.parametrize("factor", ["lu", "cholesky", "product-form", "implicit-lu"])
def test_a_reinversion_is_given_up_and_the_point_before_it_is_kept(tmp_path, monkeypatch, factor):
    def poll(self, usual=monitor.Monitor.poll):
        if self.methods and self.methods.position()[0] > 60:
            phases.append(self._workspace.phase.current)
            self.interrupt()
        usual(self)

    model, saved, phases = write(tmp_path / "m.h5", **PROGRAM), tmp_path / "saved", []
    options = {"factor": factor, "method": "primal", "factor_core": "16k", "checkpoint": saved}
    with monkeypatch.context() as patch:
        patch.setattr(monitor, "_GRACE", -1.0)
        patch.setattr(monitor.Monitor, "poll", poll)
        stopped = disklp.solve(model, report=tmp_path / "run.html", **options)
    assert phases == ["reinversions"] * 2  # and the one that would have settled the values
    assert stopped.status == "interrupted" and stopped.stats["iterations"] > 60
    assert np.isfinite(stopped.row_duals).all()
    assert stopped.objective == pytest.approx(PROGRAM["cost"] @ stopped.x + PROGRAM["offset"])
    assert disklp.solve(model, **options).objective == pytest.approx(OPTIMUM)


def test_a_stop_between_the_interior_point_and_crossover_keeps_the_point(tmp_path, monkeypatch):
    def crossover_start(self, usual=InteriorMethod.crossover_start):
        self.context.progress.interrupt()
        return usual(self)

    monkeypatch.setattr(monitor, "_GRACE", -1.0)
    monkeypatch.setattr(InteriorMethod, "crossover_start", crossover_start)
    stopped = disklp.solve(write(tmp_path / "m.h5", **PROGRAM), method="interior")
    assert stopped.status == "interrupted"
    assert stopped.objective == pytest.approx(PROGRAM["cost"] @ stopped.x + PROGRAM["offset"])
