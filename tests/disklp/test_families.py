import tracemalloc
import zlib

import numpy as np
import pytest

from disklp.common.progress import Progress
from disklp.generated.families import FAMILIES, models, write_family
from ooc.errors import BudgetError, OptionError
from ooc.lp.row_source import RowSource
from ooc.lp.solution import Status
from ooc.store.writer import scratch_store, store_file
from ooc.transposing import by_columns
from ooc.workspace import Workspace
from tests.disklp.claims import highs_claim, whole

SAMPLES = {
    "transport": [30],
    "cover": [100, 2000],
    "multicommodity": [60, 8],
    "staircase": [24, 20],
    "energy": [6, 48],
    "minimax": [200, 5],
    "quantile": [400, 5],
}


def generate(workspace, family, sizes, seed=0):
    writer = scratch_store(workspace, 16 << 20)
    write_family(family, sizes, seed, writer, workspace, Progress())
    model = writer.finish_model()
    return by_columns(model, workspace) if isinstance(model, RowSource) else model


def fingerprint(source):
    model = whole(source)
    matrix = model.pop("matrix")
    vectors = (*model.values(), matrix.indptr, matrix.indices, matrix.data)
    return zlib.crc32(np.hstack(vectors).astype("<f8").tobytes())


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_has_an_optimum_that_takes_work(workspace, family):
    source = generate(workspace, family, SAMPLES[family])
    claim = highs_claim(source)
    assert claim.status == Status.OPTIMAL and claim.objective != 0
    assert np.count_nonzero(claim.x) > min(source.shape.rows, source.shape.columns) / 3


@pytest.mark.parametrize("family", FAMILIES)
def test_the_smallest_sizes_are_feasible_and_bounded(workspace, family):
    for seed in range(12):
        sizes = [
            least + seed // k for least, k in zip(FAMILIES[family].least, (3, 2), strict=False)
        ]
        assert highs_claim(generate(workspace, family, sizes, seed)).status == Status.OPTIMAL


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("transport", 0x4245E45C),
        ("cover", 0x723D4C42),
        ("multicommodity", 0x298692FF),
        ("staircase", 0xDEF94E3F),
        ("energy", 0x3978131F),
        ("minimax", 0x2A11D18E),
        ("quantile", 0x3C853588),
    ],
)
def test_a_seed_fixes_the_model_whatever_the_batches(workspace, monkeypatch, family, expected):
    assert fingerprint(generate(workspace, family, SAMPLES[family])) == expected
    assert fingerprint(generate(workspace, family, SAMPLES[family], seed=1)) != expected
    monkeypatch.setattr(models, "BATCH", 37)
    assert fingerprint(generate(workspace, family, SAMPLES[family])) == expected


def test_transport_joins_each_source_to_each_sink_at_squared_distance(workspace):
    model = whole(generate(workspace, "transport", [100]))
    supply, demand = model["row_lower"].reshape(2, 100)
    assert (model["row_lower"] == model["row_upper"]).all()
    assert sorted(supply) == sorted(demand) and list(supply) != list(demand)
    assert set(supply) <= set(range(1, 100))
    assert model["matrix"].indices.tolist() == [
        row for i in range(100) for j in range(100) for row in (i, 100 + j)
    ]
    assert np.linalg.matrix_rank(model["cost"].reshape(100, 100)) == 4  # points in a plane
    assert model["cost"].mean() == pytest.approx(1 / 3, abs=0.05)


@pytest.mark.parametrize(("rows", "longest_step"), [(8, 1), (30, 4), (78, 11), (500, 11)])
def test_cover_has_eight_ones_in_short_steps_round_the_rows(workspace, rows, longest_step):
    model = whole(generate(workspace, "cover", [rows, 5000]))
    assert (model["matrix"].data == 1).all()
    row = model["matrix"].indices.reshape(5000, 8)
    steps = np.sort(np.diff(row, append=row[:, :1] + rows))[:, :7]
    assert set(steps.flat) == set(range(1, longest_step + 1))
    assert model["cost"].min() >= 1 and model["cost"].max() <= 10
    assert model["cost"].mean() == pytest.approx(7, abs=0.1)


def test_the_fewest_columns_still_cover_every_row(workspace):
    assert whole(generate(workspace, "cover", [83, 11]))["matrix"].sum(axis=1).min() >= 1


def test_multicommodity_is_block_angular_and_its_capacities_bind(workspace):
    source = generate(workspace, "multicommodity", [60, 8])
    row = whole(source)["matrix"].indices.reshape(8, 180, 3)
    assert (row[:, :, :2] // 60 == np.arange(8)[:, None, None]).all()
    assert (row[:, :, 2] == 480 + np.arange(180)).all()
    assert np.count_nonzero(highs_claim(source).row_duals[480:]) > 10


def test_energy_has_dense_capacities_a_dense_cap_and_bounds_as_rows(workspace):
    sites, hours, lines = 14, 96, 19
    model = whole(generate(workspace, "energy", [sites, hours]))
    matrix, capacities = model["matrix"], 7 * sites + lines
    assert 25 < matrix.shape[0] / (sites * hours) < 26
    assert np.isinf(model["lower"]).all() and np.isinf(model["upper"]).all()
    lengths = np.diff(matrix.indptr)
    assert lengths[:capacities].min() > hours / 3 and lengths[capacities:].max() <= 6
    assert matrix[[-1]].nnz == sites * hours
    claim = highs_claim(generate(workspace, "energy", [3, 48]))
    assert claim.row_duals[-1] < 0  # the CO2 cap binds
    assert (claim.x[:12].reshape(4, 3).sum(axis=1) > 1).all()  # wind, solar, gas and batteries


def test_energy_flows_obey_both_of_kirchhoffs_laws(workspace):
    sites, lines, squares = 8, 10, 3
    matrix = whole(generate(workspace, "energy", [sites, 1]))["matrix"].toarray()
    cycles, flows = matrix[-1 - squares : -1, -lines:], matrix[:, -lines:]
    incidence = flows[-1 - squares - 4 * sites :][:sites]
    assert not incidence.sum(axis=0).any() and np.linalg.matrix_rank(incidence) == sites - 1
    assert (np.count_nonzero(cycles, axis=1) == 4).all()
    assert not (incidence @ np.sign(cycles).T).any()  # each goes round


def test_staircase_links_each_period_to_the_next_alone(workspace):
    source = generate(workspace, "staircase", [24, 20])
    entries = whole(source)["matrix"].tocoo()
    assert set(entries.row // 25 - entries.col // 60) == {0, 1}
    assert highs_claim(source).x.reshape(-1, 3).any(axis=0).all()  # made, stocked and bought


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "sizes"),
    [
        ("transport", [600]),
        ("cover", [1000, 200_000]),
        ("multicommodity", [1000, 50]),
        ("staircase", [1000, 50]),
        ("energy", [14, 2000]),
        ("minimax", [100_000, 10]),
        ("quantile", [100_000, 10]),
    ],
)
def test_a_model_is_generated_inside_a_budget_smaller_than_itself(tmp_path, family, sizes):
    tracemalloc.start()
    with Workspace("4M") as workspace, store_file(tmp_path / "model.h5", workspace) as writer:
        write_family(family, sizes, 0, writer, workspace, Progress())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < workspace.budget.peak


def test_a_budget_too_small_for_the_rows_is_refused():
    with pytest.raises(BudgetError, match="2,000,000 rows"):
        generate(Workspace("4M"), "transport", [1_000_000])


@pytest.mark.parametrize(
    ("family", "sizes", "cause"),
    [
        ("diet", [3], "choose from transport"),
        ("cover", [100], "write cover M N"),
        ("transport", [0], "1 or more"),
        ("transport", [2.5], "whole number"),
        ("transport", [2**30], "smaller sizes"),
        ("cover", [7, 100], "8 or more"),
        ("cover", [100, 12], "at least 13"),
    ],
)
def test_wrong_sizes_are_refused_with_a_remedy(workspace, family, sizes, cause):
    with pytest.raises(OptionError, match=cause):
        generate(workspace, family, sizes)


def test_the_optimum_of_minimax_is_the_largest_residual_of_its_fit(workspace):
    source = generate(workspace, "minimax", [200, 5])
    model, x = whole(source), highs_claim(source).x
    matrix, response = model["matrix"].toarray(), model["row_upper"][::2]
    assert matrix.shape == (400, 6) and (model["row_lower"][1::2] == response).all()
    assert np.isinf(model["lower"]).all() and np.isinf(model["upper"]).all()
    residuals = abs(matrix[::2, :5] @ x[:5] - response)
    assert np.sort(residuals)[-6:] == pytest.approx([x[5]] * 6)


def test_the_duals_of_quantile_fit_the_median(workspace):
    source = generate(workspace, "quantile", [400, 5])
    model, claim = whole(source), highs_claim(source)
    residuals = model["matrix"].T @ claim.row_duals - model["cost"]
    assert abs(np.count_nonzero(residuals > 1e-9) - 200) <= 5
    assert claim.x[residuals > 1e-9] == pytest.approx(1)
