import json
import os
import re
import resource
import signal
import subprocess
import sys

import h5py
import pytest

import disklp
from disklp.cli.main import main

PLANT = """NAME plant
OBJSENSE MAX
ROWS
 N profit
 L plant1
 L plant2
 L plant3
COLUMNS
 doors profit 3 plant1 1
 doors plant3 3
 windows profit 5 plant2 2
 windows plant3 2
RHS
 rhs plant1 4 plant2 12
 rhs plant3 18
ENDATA
"""
BY_STATUS = {
    "optimal": (PLANT, 0),
    "infeasible": (PLANT.replace("ENDATA", "BOUNDS\n LO b doors 5\nENDATA"), 3),
    "unbounded": (PLANT.replace("plant2 2", "plant2 -2").replace("plant3 2", "plant3 -2"), 4),
}
IO_FIGURES = {"bytes_read", "bytes_written", "reads", "writes", "seeks", "seconds"}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.mps").write_text(PLANT)

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as leaving:
            code = leaving.code
        return code, *capsys.readouterr()

    return run


def process(line, **settings):
    command = [sys.executable, "-m", "disklp", *line.split()]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **pipes, **settings)


def test_json_has_every_promised_field_and_stands_alone(run):
    code, out, _ = run("solve plant.mps --json --core 8M")
    result = json.loads(out)
    assert (code, result["status"], result["objective"]) == (0, "optimal", 36)
    assert result["model"] == {"rows": 3, "columns": 2, "nonzeros": 4}
    assert {"iterations", "passes", "resumed"} <= set(result)
    assert set(result["seconds"]) == {"read", "solve", "total"}
    assert max(result["residuals"][name] for name in ("primal", "dual", "gap")) < 1e-12
    assert result["core"]["peak"] > 0 and result["core"]["budget"] == 8 << 20
    assert result["core"]["peak_rss"] > 0
    figures = "kind record_size reinversions elements peak_elements_in_core peak_elements_on_disk"
    assert set(figures.split()) <= set(result["factor"])
    for kind in ("model", "records", "eta", "transformation"):
        assert set(result["io"][kind]) == IO_FIGURES


@pytest.mark.parametrize("status", BY_STATUS)
@pytest.mark.parametrize("suffix", ["csv", "sol", "h5"])
def test_each_verdict_has_its_exit_code_and_a_file_that_verifies(run, tmp_path, status, suffix):
    text, wanted = BY_STATUS[status]
    (tmp_path / "model.mps").write_text(text)
    code, out, _ = run(f"solve model.mps --solution answer.{suffix}")
    assert code == wanted and status in out
    assert run(f"verify model.mps answer.{suffix}")[0] == 0
    assert run(f"verify plant.mps answer.{suffix}")[0] == (0 if status == "optimal" else 6)


@pytest.mark.parametrize("place", range(4))
def test_an_option_may_stand_before_any_argument(run, tmp_path, place):
    words = ["staircase", "5", "4", "a.mps"]
    words.insert(place, "--seed 3")
    assert run("generate " + " ".join(words))[0] == 0
    assert run("generate staircase 5 4 b.mps --seed 3")[0] == 0
    assert (tmp_path / "a.mps").read_text() == (tmp_path / "b.mps").read_text()


def test_an_option_may_stand_before_an_optional_argument(run, tmp_path):
    (tmp_path / "none.mps").write_text(BY_STATUS["infeasible"][0])
    assert json.loads(run("conflict none.mps --json cause.lp")[1])
    assert "plant1" in (tmp_path / "cause.lp").read_text()


def test_two_dashes_end_the_options(run, tmp_path):
    (tmp_path / "-plant.mps").write_text(PLANT)
    assert json.loads(run("solve --json -- -plant.mps")[1])["objective"] == 36


def test_a_model_keeps_its_optimum_through_every_conversion(run):
    assert run("generate staircase 5 4 a.mps.gz --seed 3")[0] == 0
    names = ["a.mps.gz", "b.h5", "c.h5", "d.mps", "e.mps.xz"]
    for source, target in zip(names, names[1:], strict=False):
        assert run(f"convert {source} {target}")[0] == 0
    assert len({json.loads(run(f"solve {name} --json")[1])["objective"] for name in names}) == 1


@pytest.mark.parametrize("model", ["model.h5", "model.mps"])
@pytest.mark.parametrize("family", ["transport 40", "multicommodity 30 6", "cover 60 3000"])
def test_the_budget_that_a_refusal_or_inspect_names_is_enough(run, model, family):
    run(f"generate {family} {model}")
    wanted = disklp.solve(model).objective
    code, _, err = run(f"solve {model} --core 20k")
    named = re.fullmatch(
        r"disklp: --core 20k is too small for \d+ rows: at least (\w+) is needed\n", err
    )
    assert code == 1
    for core in (named[1], json.loads(run(f"inspect {model} --json")[1])["least_core"]):
        result = json.loads(run(f"solve {model} --core {core} --json --solution out.csv")[1])
        assert result["objective"] == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("solve missing.mps", 1, "cannot read missing.mps: No such file"),
        ("solve .", 1, "is a folder"),
        ("solve nan.mps", 1, "nan.mps:9:"),
        ("solve plant.mps --solution nowhere/x.csv", 1, "cannot write nowhere/x.csv"),
        ("solve plant.mps --factor-core 100", 1, "at least 1k is needed"),
        ("convert plant.mps plant.mps", 1, "is the model itself"),
        ("verify plant.mps missing.csv", 1, "cannot read missing.csv"),
        ("solve plant.mps --core lots", 2, "--core: 'lots' is not a size"),
        ("solve plant.mps --record-size 0", 2, "--record-size"),
        ("solve plant.mps --factor cholesky --update product-form", 2, "choose from"),
        ("solve plant.mps --factor qr", 2, "choose from"),
        ("solve plant.mps --solution x.txt", 2, ".csv"),
        ("convert plant.mps x.txt", 2, "end it with .h5"),
        ("generate transport 3 4 x.h5", 2, "transport"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(run, tmp_path, line, code, cause):
    (tmp_path / "nan.mps").write_text(PLANT.replace("profit 3", "profit nan"))
    found, out, err = run(line)
    assert (found, out, err.count("\n")) == (code, "", 1)
    assert cause in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["nan.mps", "plant.mps"]
    assert (tmp_path / "plant.mps").read_text() == PLANT


def test_python_takes_the_options_as_keywords(run):
    result = disklp.solve("plant.mps", core="8M", record_size=7, sense="min")
    assert (result.objective, result.to_dict()["factor"]["record_size"]) == (0, 7)
    indices, values = disklp.solve("plant.mps").nonzeros()
    assert (list(indices), list(values)) == ([0, 1], [2, 6])
    with pytest.raises(disklp.Error, match="did you mean 'core'"):
        disklp.solve("plant.mps", cores=2)


def test_an_answer_that_fails_its_check_is_numerical_trouble(run, monkeypatch):
    from simplex.precise import PreciseSolution
    from simplex.solution import SimplexSolution

    def doubled(self, block):
        values = honest[type(self)](self, block)
        values.value[:] *= 2
        return values

    honest = {kind: kind.columns for kind in (SimplexSolution, PreciseSolution)}
    for kind in honest:
        monkeypatch.setattr(kind, "columns", doubled)
    code, out, _ = run("solve plant.mps --no-presolve")
    assert code == 6 and "numerical_trouble (the check failed: row" in out


def test_kept_work_files_are_hdf5_with_records_of_the_size_asked_for(run, scratch):
    run("generate staircase 20 12 model.h5")
    line = "solve model.h5 --factor cholesky --factor-core 8k --record-size 11"
    assert run(line)[0] == 0 and not list(scratch.iterdir())
    assert str(scratch) in run(f"{line} --keep-scratch")[2]
    (path,) = scratch.rglob("records*.h5")
    with h5py.File(path) as file:
        assert file["records"].shape[1] == 11


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_reported_bytes_are_the_operating_system_s(run):
    def system():
        with open("/proc/thread-self/io") as file:  # other tests leave threads that read
            return [int(file.readline().split()[1]) for _ in range(2)]

    run("generate staircase 20 12 model.mps")
    options = {"factor": "cholesky", "factor_core": "8k", "solution": "out.h5"}
    disklp.solve("model.mps", **options)  # so that all imports are behind us
    before, io, after = system(), disklp.solve("model.mps", **options).stats["io"], system()
    for name, start, end in zip(("bytes_read", "bytes_written"), before, after, strict=True):
        assert sum(counts[name] for counts in io.values()) == pytest.approx(end - start, rel=0.01)


RESIDENT_GROWTH = """
import re, sys
from disklp.cli.main import main

def high_water():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

main(["solve", "plant.mps", "--json"])  # so that all imports are behind us
before = high_water()
main(sys.argv[1:])
print(high_water() - before)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_process_grows_by_no_more_than_its_budget(run):
    run("generate transport 700 model.h5")  # 27 MB, if it were held whole
    line = "solve model.h5 --core 8M --threads 1 --json".split()
    output = subprocess.check_output([sys.executable, "-c", RESIDENT_GROWTH, *line], timeout=300)
    _, result, growth = map(json.loads, output.splitlines())
    assert result["status"] == "optimal"
    assert growth <= (8 + 4) << 20  # the 4 MiB are for code that is paged in, and the allocator


SIGNALLED_AT_A_WORK_FILE = """
import signal, sys
from disklp.cli.main import main
from ooc.workspace import Workspace

def create_file(*arguments, usual=Workspace.create_file):
    Workspace.create_file = usual
    file = usual(*arguments)
    signal.raise_signal(int(sys.argv[1]))
    return file

Workspace.create_file = create_file
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_removes_the_scratch_folder(run, scratch, ending):
    run("generate staircase 40 12 model.h5")
    line = f"{int(ending)} solve model.h5 --factor cholesky --factor-core 8k --json"
    command = [sys.executable, "-c", SIGNALLED_AT_A_WORK_FILE, *line.split()]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (5, "interrupted")
    assert "Traceback" not in done.stderr and not list(scratch.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "generate transport 200 out.h5",
        "convert model.h5 out.mps",
        "solve model.h5 --solution out.csv",
        "solve model.h5 --solution out.h5",
        "solve model.h5 --factor cholesky --factor-core 2k",
    ],
)
def test_a_disk_that_fills_gives_one_message_and_no_half_output(run, tmp_path, scratch, line):
    run("generate staircase 40 12 model.h5")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))  # noqa: E731
    child = process(line, preexec_fn=limit, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})
    _, err = child.communicate()
    assert child.returncode == 1 and "Traceback" not in err
    assert re.match("disklp: cannot write .*: File too large; ", err.splitlines()[-1])
    assert {path.name for path in tmp_path.rglob("*")} <= {"model.h5", "plant.mps", "scratch"}


def test_a_model_comes_from_standard_input(run):
    out, _ = process("solve - --json", stdin=subprocess.PIPE).communicate(PLANT)
    assert json.loads(out)["objective"] == 36
