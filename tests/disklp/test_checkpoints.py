"""Saving a solve's progress, and going on from it."""

import json
import os
import pkgutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.checkpoint import bases, kept_store
from disklp.io.checkpoint.identity import model_fingerprint
from disklp.io.models import open_model
from ooc.io.bundle import Vector
from tests.marks import THOROUGH, slow
from tests.programs import arbitrary, least_core, planted, write

PROGRAM, OPTIMUM = planted(3, 150, 300, 0.05)


@pytest.fixture
def model(tmp_path):
    return write(tmp_path / "model.h5", **PROGRAM)


@pytest.fixture
def saved(tmp_path):
    return tmp_path / "progress.h5"


def generated(tmp_path, family):
    assert main(["generate", *family.split(), str(path := tmp_path / "family.h5")]) == 0
    return path


def in_steps(model, saved, step, **options):
    """Every result, until there is a verdict."""
    results = []
    while not results or results[-1].status == "iteration_limit":
        assert len(results) < 200
        results.append(disklp.solve(model, checkpoint=saved, iteration_limit=step, **options))
    assert [each.stats["resumed"] for each in results] == [False] + [True] * (len(results) - 1)
    return results


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize(
    "options",
    [{"method": "primal"}, {"method": "dual"}, {"factor": "cholesky", "factor_core": "16k"}],
)
def test_the_simplex_goes_on_from_each_limit(model, saved, presolve, options):
    whole = disklp.solve(model, presolve=presolve, **options).stats["iterations"]
    results = in_steps(model, saved, whole // 3, presolve=presolve, **options)
    assert 2 <= len(results) <= 8
    assert results[-1].objective == pytest.approx(OPTIMUM)
    again = disklp.solve(model, checkpoint=saved, presolve=presolve, **options)
    assert (again.status, again.stats["resumed"], again.stats["iterations"]) == ("optimal", True, 0)


@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"crossover": False}])
def test_the_interior_point_takes_the_same_path_in_pieces(model, saved, options):
    whole = disklp.solve(model, method="interior", **options).stats["interior"]["iterations"]
    for _ in range(2):
        disklp.solve(model, method="interior", checkpoint=saved, iteration_limit=2, **options)
    last = disklp.solve(model, method="interior", checkpoint=saved, **options)
    assert last.stats["resumed"] and last.stats["interior"]["iterations"] == whole - 4
    assert last.objective == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("family", ["transport 200", slow("quantile 40000 4"), "minimax 20000 4"])
def test_the_passes_go_on_from_each_limit(tmp_path, saved, family):
    whole = disklp.solve(path := generated(tmp_path, family))
    results = in_steps(path, saved, whole.stats["iterations"] // 2 + 1)
    assert results[-1].objective == pytest.approx(whole.objective, rel=1e-9)
    assert disklp.solve(path, checkpoint=saved).stats["iterations"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "method"),
    [("transport 200", "auto"), slow("quantile 40000 4", "auto"), ("staircase 40 8", "interior")]
    + [("multicommodity 30 6", method) for method in ("primal", "dual")],
)
def test_every_checkpoint_that_a_run_writes_leads_to_the_optimum(
    tmp_path, saved, monkeypatch, family, method
):
    """As if it had been killed after each: in the box, in a bulk move, in a phase 1."""
    path, copies, rename = generated(tmp_path, family), [], os.replace

    def copying(old, new):
        rename(old, new)
        copies.append(saved.read_bytes())

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying)
        whole = disklp.solve(path, method=method, checkpoint=saved, checkpoint_every=0)
    assert len(copies) > 2
    for copy in copies[:: 1 + len(copies) // 6]:
        saved.write_bytes(copy)
        result = disklp.solve(path, method=method, checkpoint=saved)
        assert result.stats["resumed"]
        assert result.objective == pytest.approx(whole.objective, rel=1e-9)


@pytest.mark.parametrize("tight_first", [False, True])
def test_a_run_goes_on_under_another_budget_and_factor(tmp_path, saved, tight_first):
    """The tight run has no presolve, and no room for all the columns."""
    path = generated(tmp_path, "multicommodity 30 6")
    whole = disklp.solve(path)
    tight = {"core": least_core(path, checkpoint=saved, record_size=7), "record_size": 7}
    tight["presolve"] = False
    first, second = (tight, {"factor": "cholesky"})[:: 1 if tight_first else -1]
    cold = disklp.solve(path, **second).stats["iterations"]
    nearly = disklp.solve(path, checkpoint=saved, **first).stats["iterations"] - 3
    stopped = disklp.solve(path, checkpoint=saved, iteration_limit=nearly, **first)
    result = disklp.solve(path, checkpoint=saved, **second)
    assert (stopped.stats["presolve"] is None) == tight_first and result.stats["presolve"] is None
    assert result.stats["resumed"] and result.stats["iterations"] < cold / 2
    assert result.objective == pytest.approx(whole.objective, rel=1e-9)


def test_a_state_of_no_use_is_passed_over_and_not_called_resumed(model, saved):
    for options in ({"method": "dual"}, {"method": "interior", "presolve": False}):
        saved.unlink(missing_ok=True)
        disklp.solve(model, method="interior", checkpoint=saved, iteration_limit=2)
        result = disklp.solve(model, checkpoint=saved, **options)
        assert not result.stats["resumed"] and result.objective == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("method", ["primal", "dual", "interior"])
@pytest.mark.slow
def test_models_of_every_status_keep_their_verdicts(tmp_path, saved, method):
    for seed in range(25):
        path = write(tmp_path / "m.h5", **arbitrary(seed))
        saved.unlink(missing_ok=True)
        options = {"method": method, "presolve": seed % 2 == 0}
        whole = disklp.solve(path, **options)
        disklp.solve(path, checkpoint=saved, iteration_limit=1, **options)
        result = disklp.solve(path, checkpoint=saved, **options)
        assert (result.status, result.objective) == (whole.status, pytest.approx(whole.objective))


def test_a_run_that_ends_before_the_first_interval_writes_nothing(model, saved):
    assert disklp.solve(model, checkpoint=saved).status == "optimal"
    assert not saved.exists()


def test_a_model_is_known_by_its_numbers(model, tmp_path, workspace):
    def known(path, **options):
        return model_fingerprint(open_model(path, Options(**options), workspace, Progress()))

    assert main(["convert", str(model), str(text := tmp_path / "m.mps.gz")]) == 0
    assert known(text) == known(model)
    swapped = PROGRAM["matrix"].tocsc()[::-1]
    changes = [{name: np.roll(PROGRAM[name], 1)} for name in ("cost", "upper", "row_lower")]
    changes += [{"offset": 4.0}, {"matrix": swapped}, {"matrix": -PROGRAM["matrix"]}]
    others = {known(write(tmp_path / f"{n}.h5", **PROGRAM | new)) for n, new in enumerate(changes)}
    assert len({*others, known(model, sense="min"), known(model, sense="max")}) == len(changes) + 2


def refused(model, saved, cause):
    before = saved.read_bytes()
    with pytest.raises(disklp.InputError, match=cause):
        disklp.solve(model, checkpoint=saved, checkpoint_every=0)
    assert saved.read_bytes() == before


def test_what_is_no_checkpoint_of_this_model_is_refused_and_left(model, saved, tmp_path):
    disklp.solve(model, checkpoint=saved, iteration_limit=9)
    whole = saved.read_bytes()
    refused(write(tmp_path / "other.h5", **PROGRAM | {"offset": 1.0}), saved, "another model")
    with h5py.File(saved, "r+") as file:
        file.attrs["version"] = 2
    refused(model, saved, "upgrade disklp")
    for data in (b"", b"my notes", whole[: len(whole) // 2], model.read_bytes()):
        saved.write_bytes(data)
        refused(model, saved, "left as it is")
    with pytest.raises(disklp.InputError, match="the model itself"):
        disklp.solve(model, checkpoint=model)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda rows, entries: (rows[1:], entries),
        lambda rows, entries: (rows * 0, entries),
        lambda rows, entries: (rows * 4, entries),
        lambda rows, entries: (rows, entries[::-1]),
        lambda rows, entries: (rows, entries + 4000),
        lambda rows, entries: (rows, entries - 4),
    ],
)
def test_sound_checksums_do_not_let_a_bad_basis_in(model, saved, monkeypatch, spoil):
    def spoilt(*given, sound=bases.of_solver):
        vectors, names = sound(*given), ("basis_rows", "basis_entries")
        arrays = spoil(*(vectors[name].pieces[0] for name in names))
        return vectors | {name: Vector.of(a.copy()) for name, a in zip(names, arrays, strict=True)}

    monkeypatch.setattr(bases, "of_solver", spoilt)
    disklp.solve(model, checkpoint=saved, iteration_limit=50, presolve=False)
    refused(model, saved, "is damaged")


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dual", "interior"])
def test_a_changed_byte_gives_the_optimum_or_a_refusal(tmp_path, saved, method):
    """$DISKLP_THOROUGH makes it 500 changes for each method."""
    program, optimum = planted(1, 30, 50)
    model = write(tmp_path / "m.h5", **program)
    disklp.solve(model, method=method, checkpoint=saved, iteration_limit=3)
    whole, rng = np.frombuffer(saved.read_bytes(), np.uint8), np.random.default_rng(0)
    count, refusals = 500 if THOROUGH else 60, 0
    for at in [
        *rng.choice(whole.nonzero()[0], count * 3 // 4),
        *rng.choice(len(whole), count // 4),
    ]:
        changed = whole.copy()
        changed[at] ^= rng.integers(1, 256, dtype=np.uint8)
        saved.write_bytes(changed)
        try:
            assert disklp.solve(model, checkpoint=saved).objective == pytest.approx(optimum)
        except disklp.InputError:
            refusals += 1
            assert saved.read_bytes() == changed.tobytes()
    assert refusals > count / 2


class TestALargeText:
    @pytest.fixture
    def text(self, model, tmp_path, monkeypatch):
        monkeypatch.setattr(kept_store, "_LARGE", 1000)
        assert main(["convert", str(model), str(path := tmp_path / "m.mps")]) == 0
        path.write_text(path.read_text() + "a remark\n")  # which gets a warning
        return path

    def solve(self, text, saved, **options):
        with pytest.warns(UserWarning, match="after ENDATA"):
            return disklp.solve(text, checkpoint=saved, **options)

    def test_is_read_once_and_its_warnings_are_repeated(self, text, saved, monkeypatch):
        self.solve(text, saved, iteration_limit=20)
        monkeypatch.setattr("disklp.io.models.read_model", None)
        self.solve(text, saved, iteration_limit=20)
        result = self.solve(text, saved)
        assert result.stats["resumed"] and result.objective == pytest.approx(OPTIMUM)
        assert result.column_names[0] == "C0"
        assert not os.path.exists(kept_store.store_beside(saved))

    @pytest.mark.parametrize("damage", [os.unlink, lambda path: os.truncate(path, 9000)])
    def test_is_read_again_if_its_store_is_lost(self, text, saved, damage):
        self.solve(text, saved, iteration_limit=20)
        damage(kept_store.store_beside(saved))
        result = self.solve(text, saved)
        assert result.stats["resumed"] and result.objective == pytest.approx(OPTIMUM)

    @pytest.mark.parametrize("kind", ["text", "store", "same store", "link", "folder"])
    def test_leaves_another_file_of_its_stores_name_alone(
        self, text, saved, model, monkeypatch, kind
    ):
        other = Path(kept_store.store_beside(saved))
        {
            "text": lambda: other.write_text("mine"),
            "store": lambda: write(other, [1.0], [[1.0]]),
            "same store": lambda: main(["convert", str(text), str(other)]),
            "link": lambda: other.symlink_to(other.with_name("absent")),
            "folder": other.mkdir,
        }[kind]()
        names, before = set(saved.parent.glob("*.h5")), other.lstat()
        self.solve(text, saved, iteration_limit=20)
        monkeypatch.setattr("disklp.io.models.read_model", None)
        result = self.solve(text, saved)
        assert result.stats["resumed"] and result.objective == pytest.approx(OPTIMUM)
        assert (other.lstat().st_ino, other.lstat().st_ctime_ns) == (
            before.st_ino,
            before.st_ctime_ns,
        )
        assert set(saved.parent.glob("*.h5")) == names | {saved}

    @pytest.mark.parametrize("stage", ["reading", "solving"])
    def test_leaves_a_file_that_takes_its_stores_name_meanwhile(
        self, text, saved, monkeypatch, stage
    ):
        other, where = (
            Path(kept_store.store_beside(saved)),
            {
                "reading": "disklp.io.models.read_model",
                "solving": "disklp.pipeline.monitor.Monitor.watch",
            }[stage],
        )
        usual = pkgutil.resolve_name(where)

        def intrude(*arguments):
            other.unlink(missing_ok=True)
            other.write_text("mine")
            return usual(*arguments)

        monkeypatch.setattr(where, intrude)
        assert self.solve(text, saved).objective == pytest.approx(OPTIMUM)
        assert other.read_text() == "mine"

    def test_resumes_beside_a_store_without_a_mark_as_first_released(self, text, saved):
        self.solve(text, saved, iteration_limit=20)
        assert main(["convert", str(text), store := kept_store.store_beside(saved)]) == 0
        result = self.solve(text, saved)
        assert result.stats["resumed"] and result.objective == pytest.approx(OPTIMUM)
        assert os.path.exists(store)

    def test_that_has_changed_is_not_taken_for_its_store(self, text, saved):
        self.solve(text, saved, iteration_limit=20)
        with pytest.raises(disklp.InputError, match="another model"):
            self.solve(text, saved, sense="min" if PROGRAM["maximize"] else "max")
        text.write_text(text.read_text().replace(" 7\n", " 8\n", 1))
        with pytest.raises(disklp.InputError, match="another model"):
            self.solve(text, saved)
        assert disklp.solve(kept_store.store_beside(saved)).objective == pytest.approx(OPTIMUM)


SIGNALLED = """
import os, sys, disklp
from disklp.pipeline import monitor
from disklp.cli.main import main

def tick(self, usual=monitor.Monitor._tick):
    if self.methods and self.methods.position()[0] > 1 and not self.interrupted:
        os.kill(os.getpid(), int(sys.argv[1]))
    usual(self)

monitor.Monitor._tick = tick
if sys.argv[2] == "python":
    disklp.solve(sys.argv[3], checkpoint=sys.argv[4])
sys.exit(main(sys.argv[2:]))
"""


def signalled(number, *arguments):
    command = [sys.executable, "-c", SIGNALLED, str(int(number)), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "method"), [(signal.SIGINT, "dual"), (signal.SIGTERM, "interior")]
)
def test_a_signal_saves_and_gives_the_point_reached(model, saved, tmp_path, number, method):
    outputs = "--checkpoint", saved, "--solution", tmp_path / "point.csv", "--json"
    done = signalled(number, "solve", model, "--method", method, *outputs)
    stats = json.loads(done.stdout)
    assert (done.returncode, stats["status"]) == (5, "interrupted")
    assert stats["objective"] is not None and (tmp_path / "point.csv").exists()
    result = disklp.solve(model, method=method, checkpoint=saved)
    assert result.stats["resumed"] and result.objective == pytest.approx(OPTIMUM)


def test_sigterm_still_ends_a_python_program_once_the_checkpoint_is_saved(model, saved):
    assert signalled(signal.SIGTERM, "python", model, saved).returncode == -signal.SIGTERM
    assert disklp.solve(model, checkpoint=saved).stats["resumed"]
