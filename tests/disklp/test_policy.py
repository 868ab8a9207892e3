"""The choice of the next step, as a table. Nothing is solved here."""

import dataclasses
import itertools

import pytest

from disklp.common.options import Options
from disklp.methods.base import Outcome
from disklp.pipeline.policy import Beginning, Finding, Situation, Step, next_step
from disklp.pipeline.steps import Pipeline

AUTO, INTERIOR = Options(), Options(method="interior")
ALONE = Options(method="interior", no_crossover=True)
POINT = {"has_basis": False, "is_presolved": True}
SHORT = {"simplex_fits": False, "is_alone": True}
FAR_OFF = SHORT | {"simplex_is_far_off": True}


def tried(*steps):
    return {"tried": frozenset(steps)}


SPENT = tried(Step.WIDEN_ROWS, Step.TIGHTEN)
NETWORK = {"is_network": True}
TABLE = [
    (Beginning.COLD, AUTO, NETWORK | {"favours_interior": True}, Step.NETWORK),
    (Beginning.BASIS, AUTO, NETWORK | {"simplex_fits": False}, Step.NETWORK),
    (Finding.TROUBLE, AUTO, NETWORK, Step.LEAVE_NETWORK),
    (Finding.FAILED, AUTO, NETWORK | {"simplex_fits": False}, Step.WIDEN_ROWS),
    (Finding.FAILED, AUTO, NETWORK | {"simplex_fits": False} | SPENT, Step.EXTENDED_PRECISION),
    (Beginning.COLD, INTERIOR, {}, Step.REQUESTED_METHOD),
    (Beginning.COLD, AUTO, SHORT, Step.INTERIOR_POINT),
    (Beginning.COLD, AUTO, {"favours_interior": True}, Step.INTERIOR_POINT),
    (Outcome.NEAR_OPTIMUM, AUTO, POINT | SHORT, Step.CHECK),
    (Outcome.NO_OPTIMUM, AUTO, POINT | FAR_OFF, Step.CHECK),
    (Finding.TROUBLE, AUTO, POINT | FAR_OFF, Step.FINISH),
    (Finding.FAILED, AUTO, POINT | FAR_OFF | tried(Step.WIDEN_ROWS), Step.FINISH),
    (Finding.BORDERLINE, AUTO, POINT | FAR_OFF, Step.WIDEN_ROWS),
    (Finding.TROUBLE, AUTO, POINT | FAR_OFF | {"has_far_bounds": True}, Step.CHANGE_FAR_BOUNDS),
    (Finding.FAILED, ALONE, POINT | {"can_iterate_on": True}, Step.ITERATE_ON),
    (Finding.DOUBTFUL, AUTO, POINT | SHORT | {"can_iterate_on": True}, Step.ITERATE_ON),
    (Finding.BORDERLINE, ALONE, POINT, Step.CROSSOVER),
    (Beginning.HOT, AUTO, {"is_hot": True}, Step.TAKE_UP_EDITS),
    (Finding.FAILED, AUTO, {"is_hot": True}, Step.START_OVER),
    (Finding.FRAGILE, AUTO, {"is_hot": True}, Step.EXTENDED_PRECISION),
    (Beginning.BASIS, INTERIOR, {}, Step.SIMPLEX),
    (Beginning.BASIS, ALONE, SHORT, Step.REFUSE),
    (Beginning.INTERIOR_POINT, AUTO, {}, Step.INTERIOR_POINT),
    (Outcome.SOLUTION, INTERIOR, POINT, Step.CHECK),
    (Outcome.TOO_SLOW, AUTO, {}, Step.INTERIOR_POINT),
    (Outcome.NEAR_OPTIMUM, INTERIOR, POINT, Step.CROSSOVER),
    (Outcome.NEAR_OPTIMUM, ALONE, POINT | SHORT, Step.CHECK),
    (Outcome.NEAR_OPTIMUM, ALONE, POINT | {"is_dualized": True}, Step.CROSSOVER),
    (Outcome.NO_OPTIMUM, ALONE, {}, Step.SIMPLEX),
    (Outcome.NO_OPTIMUM, ALONE, SHORT, Step.REFUSE),
    (Outcome.CROSSOVER_FAILED, INTERIOR, {}, Step.SIMPLEX),
    (Outcome.NO_MEMORY, AUTO, {}, Step.SIMPLEX),
    (Outcome.NO_MEMORY, INTERIOR, {}, Step.REFUSE),
    (Finding.ACCEPTED, AUTO, {"is_presolved": True}, Step.FINISH),
    (Finding.FRAGILE, AUTO, {}, Step.EXTENDED_PRECISION),
    (Finding.FRAGILE, ALONE, POINT, Step.FINISH),
    (Finding.DOUBTFUL, AUTO, {"is_presolved": True}, Step.EXTENDED_PRECISION),
    (Finding.DOUBTFUL, ALONE, POINT, Step.CROSSOVER),
    (Finding.DOUBTFUL, ALONE, POINT | SHORT, Step.FINISH),
    (Finding.IMPROVABLE, AUTO, {"is_presolved": True}, Step.DROP_PRESOLVE),
    (Finding.IMPROVABLE, AUTO, {}, Step.TIGHTEN_DUAL_TOLERANCE),
    (Finding.BORDERLINE, AUTO, {"is_presolved": True}, Step.DROP_PRESOLVE),
    (Finding.BORDERLINE, AUTO, {}, Step.WIDEN_ROWS),
    (Finding.BORDERLINE, AUTO, SPENT, Step.EXTENDED_PRECISION),
    (Finding.RAY_ONLY, AUTO, {"lacks_point": True}, Step.EXTENDED_PRECISION),
    (
        Finding.RAY_ONLY,
        AUTO,
        {"lacks_point": True} | tried(Step.EXTENDED_PRECISION),
        Step.SEEK_POINT,
    ),
    (Finding.FAILED, ALONE, POINT, Step.CROSSOVER),
    (Finding.FAILED, ALONE, POINT | SHORT, Step.REFUSE),
    (Finding.FAILED, AUTO, {"is_presolved": True}, Step.DROP_PRESOLVE),
    (Finding.FAILED, AUTO, tried(Step.WIDEN_ROWS), Step.TIGHTEN),
    (Finding.FAILED, AUTO, SPENT | {"is_widened": True}, Step.RESTORE_ROWS),
    (Finding.FAILED, AUTO, SPENT | {"has_far_bounds": True}, Step.CHANGE_FAR_BOUNDS),
    (Finding.FAILED, AUTO, SPENT, Step.EXTENDED_PRECISION),
    (Finding.FAILED, AUTO, SHORT | {"fits_only_reduced": True}, Step.LEAVE_SIMPLEX),
    (Finding.ACCEPTED, AUTO, SHORT | {"fits_only_reduced": True}, Step.FINISH),
    (Finding.TROUBLE, AUTO, {}, Step.EXTENDED_PRECISION),
    (Finding.TROUBLE, AUTO, tried(Step.EXTENDED_PRECISION), Step.FINISH),
]


@pytest.mark.parametrize(("event", "options", "facts", "step"), TABLE)
def test_the_next_step(event, options, facts, step):
    assert next_step(event, options, Situation(**facts)) == step


def test_the_table_has_every_event_and_step_and_the_pipeline_can_take_each():
    assert {row[0] for row in TABLE} == {*Beginning, *Outcome, *Finding}
    assert {*Pipeline.STEPS, Step.FINISH} == set(Step)
    assert {row[3] for row in TABLE} == set(Step)


@pytest.mark.slow
@pytest.mark.parametrize("finding", Finding)
def test_remedies_that_do_nothing_run_out_in_every_situation(finding):
    for facts in itertools.product([False, True], repeat=13):
        now, steps = Situation(*facts), []
        while (step := next_step(finding, ALONE, now)) != Step.FINISH:
            assert step not in steps
            steps.append(step)
            now = dataclasses.replace(now, tried=frozenset(steps))
