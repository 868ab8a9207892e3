"""The kernel of a pass, on every packing, against NumPy."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from ooc.batch import BlockFeed
from ooc.io.flags import FlagFile
from ooc.store.opening import open_store
from simplex.sifting.activity import NonbasicActivity
from simplex.sifting.pricing import price_feed
from simplex.sifting.request import PricingRequest
from tests.programs import write

COLUMNS = 1501
VALUES = {
    "alike": lambda rng, count: np.full(count, -2.0),
    "few": lambda rng, count: rng.integers(1, 9, count) * 1.0,
    "many": lambda rng, count: rng.integers(1, 400, count) * 1.0,
    "distinct": lambda rng, count: rng.normal(size=count),
}


def model(rng, rows, length, values):
    lengths = np.minimum(np.full(COLUMNS, length) if length else rng.integers(0, 9, COLUMNS), rows)
    row = [(rng.integers(rows) + np.arange(count)) % rows for count in lengths]
    start = np.concatenate([[0], lengths.cumsum()])
    elements = VALUES[values](rng, start[-1]), np.concatenate(row), start
    return sparse.csc_array(elements, shape=(rows, COLUMNS))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "length", "values"), list(itertools.product((1, 200, 700, 70_000), (2, 5, 0), VALUES))
)
def test_every_packing_is_priced_as_it_would_be_unpacked(tmp_path, workspace, rows, length, values):
    rng = np.random.default_rng(rows + length)
    matrix, cost = model(rng, rows, length, values), rng.random(COLUMNS)
    store = open_store(write(tmp_path / "model.h5", cost, matrix, upper=2.0), workspace)
    duals, away = rng.normal(size=rows + 1), rng.random(COLUMNS) < 0.3 * (length != 2)
    duals[0] = -0.3
    flags = FlagFile(COLUMNS, workspace)
    flags.assign(np.arange(COLUMNS), away)
    inside = np.arange(0, COLUMNS, 7)
    gain = (cost - matrix.T @ duals[:-1]) * np.where(away, 1.0, -1.0)
    gain[inside] = 0.0
    wanted = np.flatnonzero(gain > 0)

    request = PricingRequest(store.shape, duals, np.ones(rows), 1.0, False, 0.0, inside, 200_000, 1)
    activity = NonbasicActivity(rows, workspace.budget)
    with store.feed(0) as packed:
        for feed in (packed, BlockFeed(store.blocks())):
            found = price_feed(feed, request, flags, activity, (1, 1), workspace.budget)
            assert found.tally.boxed == len(wanted)
            assert found.tally.gain == pytest.approx(2 * gain[wanted].sum())
            slots, row, value, _ = found.candidate_list.entries().compact()
            del found
            assert set(slots["number"]) <= set(wanted)
            assert len(slots) >= 0.9 * len(wanted)
            start = np.append(slots["offset"], len(row))
            listed = sparse.csc_array((value, row, start), shape=(rows, len(slots)))
            assert (listed != matrix[:, slots["number"]]).nnz == 0
            assert np.array_equal(slots["cost"], cost[slots["number"]])


def test_the_activity_loses_nothing_to_a_huge_term_that_comes_and_goes(workspace):
    activity = NonbasicActivity(0, workspace.budget)
    for term in (0.1, 1e19, 0.2, -1e19):
        activity.add(np.array([term]), np.zeros(1))
    assert activity.high[0] + activity.low[0] == 0.1 + 0.2


def test_a_lone_gainer_is_found_among_strips_that_have_none(tmp_path, workspace):
    rng = np.random.default_rng(0)
    matrix, cost = model(rng, 700, 2, "alike"), 1.0 + rng.random(COLUMNS)
    cost[[600, 1400]] = -1.0
    store = open_store(write(tmp_path / "model.h5", cost, matrix), workspace)
    request = PricingRequest(
        store.shape, np.zeros(701), np.ones(700), 1.0, False, 0.0, np.array([600]), 700, 1
    )
    flags, activity = FlagFile(COLUMNS, workspace), NonbasicActivity(700, workspace.budget)
    with store.feed(0) as feed:
        found = price_feed(feed, request, flags, activity, (1, 1), workspace.budget)
    slots, row, _, _ = found.candidate_list.entries().compact()
    assert slots["number"].tolist() == [1400]
    assert row.tolist() == sorted(matrix[:, [1400]].indices)


@pytest.mark.parametrize("sinks", [100, 70_000])
@pytest.mark.parametrize("by_sinks", [False, True])
@pytest.mark.parametrize("sign", [1.0, -2.0])
def test_runs_of_arcs_give_each_row_its_best(tmp_path, workspace, sinks, by_sinks, sign):
    rng = np.random.default_rng(sinks)
    source, sink = (
        each.ravel() for each in np.mgrid[:70, :100].transpose(0, *(1, 2)[:: 1 - 2 * by_sinks])
    )
    rows, count = 70 + sinks, len(source)
    ends = np.column_stack((source, rows - 100 + sink)).ravel()
    matrix = sparse.csc_array((np.resize([1.0, sign], 2 * count), ends, 2 * np.arange(count + 1)))
    cost, duals = rng.random(count), 0.3 * rng.normal(size=rows + 1)
    store = open_store(write(tmp_path / "model.h5", cost, matrix), workspace)
    inside = np.arange(0, count, 7)
    request = PricingRequest(
        store.shape, duals, np.ones(rows), 1.0, False, 0.0, inside, 2 * rows, 1
    )
    flags, activity = FlagFile(count, workspace), NonbasicActivity(rows, workspace.budget)
    found = []
    with store.feed(0) as packed:  # only packed blocks take the way of arcs
        for feed in (packed, BlockFeed(store.blocks())):
            priced = price_feed(feed, request, flags, activity, (1, 1), workspace.budget)
            slots = priced.candidate_list.entries().compact().slots
            found.append((sorted(slots["number"]), pytest.approx(priced.tally.excess)))
            del priced
    assert found[0] == (found[1][0], found[1][1].expected) and len(found[0][0]) > 150
    assert ((matrix.T @ duals[:-1] - cost)[found[0][0]] > 0).all()
