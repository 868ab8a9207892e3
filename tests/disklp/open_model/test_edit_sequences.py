"""Seeded sequences of edits and solves, each of which must agree with a fresh solve by HiGHS."""

import logging
from collections import Counter
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pytest

from disklp.transforms.edits import edited
from factor.kinds import KINDS
from simplex import plan
from tests.disklp.open_model.mirror import EDITS, HOT_EDITS, Mirror
from tests.disklp.tall_models import taken_as
from tests.marks import batches
from tests.programs import arbitrary, planted, read

pytest.importorskip("highspy")

WAYS = "in core", "factor spilled", "by passes", "tall", "edits spilled"
SEQUENCES = 40  # in each batch


def start(way, seed, stack):
    """A program and the options for it. Patches make a small model go the way of a large one."""
    factor = ("lu", "lu", "cholesky")[seed % 3]
    if way == "factor spilled":
        options = {"factor": factor, "record_size": 2, "factor_core": KINDS[factor].least_share(2)}
        return planted(seed, 60, 90, 0.15)[0], options
    if way == "by passes":
        few = {"_WIDE": 0, "_LEAST_WIDE": 0, "_SPARE_FOR_A_ROW": 0, "_USUAL_SPARE": 0}
        stack.enter_context(mock.patch.multiple(plan, **few))
        program, far = planted(seed, 6, 300, 0.4)[0], 20.0 if seed % 4 else np.inf
        return program | {side: program[side].clip(-far, far) for side in ("lower", "upper")}, {}
    if way == "tall":
        stack.enter_context(taken_as(True))
    if way == "edits spilled":
        stack.enter_context(mock.patch.object(edited, "_SHARE", (64 << 20) // 300))
    program = arbitrary(seed) if seed % 2 else planted(seed, 10, 16, 0.4)[0]
    return program, {"factor": factor, "method": ("auto", "auto", "primal", "dual")[seed // 2 % 4]}


@pytest.mark.slow
@pytest.mark.parametrize("batch", batches(len(WAYS), 10, 50))
def test_each_solve_agrees_with_a_fresh_one(batch, tmp_path, caplog):
    way, seen = WAYS[batch % len(WAYS)], Counter()
    caplog.set_level(logging.INFO, "disklp")
    for seed in range(batch * SEQUENCES, (batch + 1) * SEQUENCES):
        rng = np.random.default_rng(seed)
        with ExitStack() as stack:
            program, options = start(way, seed, stack)
            mirror = Mirror(program, rng, core="64M", **options)
            stack.enter_context(mirror.model)
            for _ in range(6):
                for name in rng.choice(HOT_EDITS if rng.random() < 0.6 else EDITS, rng.integers(4)):
                    mirror.edit(name)
                caplog.clear()
                stats = mirror.solve().stats
                is_hot = "the last solve's factor" in caplog.text
                seen.update([stats["status"]] + ["hot"] * is_hot)
                seen["factor spilled"] += is_hot and stats["factor"]["peak_elements_on_disk"] > 0
                seen["by passes"] += is_hot and stats["pricing"]["passes"] > 0
                seen["tall"] += "solving its dual" in caplog.text
            mirror.model.write(path := tmp_path / "edited.h5")
        with taken_as(False):
            written = read(path)
        written["matrix"] = written["matrix"].toarray()
        assert all(np.array_equal(written[key], value) for key, value in mirror.program.items())
    assert seen["optimal"] >= 80 and seen["infeasible"] and (way == "tall" or seen["hot"] >= 30)
    assert way in ("in core", "edits spilled") or seen[way] >= 30
