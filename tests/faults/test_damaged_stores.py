"""Whole solves of stores with a changed byte, and of stores made wrong behind sound checksums."""

import os
from collections import Counter

import h5py
import numpy as np
import pytest

import disklp
from ooc.lp.source import LONGEST_NAME
from ooc.store import writer as writing
from ooc.store.opening import open_store
from ooc.store.packing import seal
from tests.faults.scenarios import convert, generate
from tests.marks import THOROUGH

CHANGES = 1000 if THOROUGH else 100
MODELS = {"by columns": ("staircase", 4, 4), "by rows": ("minimax", 40, 3)}


@pytest.fixture(params=MODELS)
def store(request, tmp_path, workspace, monkeypatch):
    """With names. The one by rows counts as tall, so it is solved from the store itself."""
    if request.param == "by rows":
        monkeypatch.setattr("ooc.lp.row_source._LEAST_TALL", 10)
    convert(generate(tmp_path / "model.mps", *MODELS[request.param]), tmp_path / "model.h5")
    assert hasattr(open_store(tmp_path / "model.h5", workspace), "cost") == (
        "rows" in request.param
    )
    return tmp_path / "model.h5"


def answer(store):
    result = disklp.solve(store)
    names = result.column_names, result.row_names
    return result.status, result.objective, result.x.tolist(), names


def used_spans(store):
    """Where each part's frames lie in the file."""
    with h5py.File(store) as file:
        sizes = {part: file.attrs[f"{part}_bytes"] for part in file}
        assert all(len(file[part]) == 1 for part in sizes)
        return {part: (file[f"{part}/0"].id.get_offset(), size) for part, size in sizes.items()}


@pytest.mark.slow
def test_a_changed_byte_gives_the_right_answer_or_a_refusal(store):
    rng, right = np.random.default_rng(0), answer(store)
    whole = np.fromfile(store, np.uint8)
    frames = np.concatenate([first + np.arange(size) for first, size in used_spans(store).values()])
    metadata = np.setdiff1d(np.flatnonzero(whole), frames)
    aims = (frames, metadata, frames, metadata, np.arange(len(whole)))
    endings = Counter()
    with open(store, "r+b") as file:
        for change in range(CHANGES):
            at = rng.choice(aims[change % len(aims)])
            os.pwrite(file.fileno(), bytes([whole[at] ^ rng.integers(1, 256)]), at)
            try:
                assert answer(store) == right, at
                endings["right"] += 1
            except disklp.InputError as refusal:
                assert "model.h5" in str(refusal)
                endings["refused"] += 1
            os.pwrite(file.fileno(), whole[at : at + 1], at)
    print(endings)
    assert endings["refused"] > CHANGES // 2


@pytest.mark.slow
def test_a_changed_byte_behind_a_sound_checksum_gives_a_checked_verdict_or_a_refusal(store):
    """The store may now hold another model, so the check on the answer is the judge."""
    rng, whole, spans = np.random.default_rng(1), store.read_bytes(), used_spans(store)
    endings = Counter()
    for first, size in [*spans.values(), spans["columns"], spans["columns"]] * 30:
        changed = np.frombuffer(whole, np.uint8).copy()
        changed[first + rng.integers(32, size)] = rng.choice(
            [0, 1, 10, 127, 255, rng.integers(256)]
        )
        seal(changed[first : first + size].view("<u8"), 0)
        changed.tofile(store)
        try:
            result = disklp.solve(store, iteration_limit=10_000, solution=store.with_suffix(".csv"))
            endings[result.status] += 1
        except disklp.InputError as refusal:
            assert "checksum" not in str(refusal)
            endings["refused"] += 1
    assert endings["refused"] and endings["optimal"] and not endings["iteration_limit"]


@pytest.mark.parametrize(
    "attribute",
    ["rows", "columns", "nonzeros", "longest_column", "basis_elements"]
    + ["rows_bytes", "columns_bytes", "column_names_bytes"],
)
def test_a_wrong_size_is_refused(store, attribute):
    with h5py.File(store) as file:
        true = int(file.attrs[attribute])
    for wrong in (true - 1, true + 1, true // 2, 32 * true, 2**31 - 1, 2**63 - 1):
        with h5py.File(store, "r+") as file:
            file.attrs.modify(attribute, wrong)
        with pytest.raises(disklp.InputError, match="model.h5 is damaged"):
            disklp.solve(store)


def virtual(file, data):
    file["data"], layout = data, h5py.VirtualLayout(data.shape, data.dtype)
    layout[:] = h5py.VirtualSource(file["data"])
    file.create_virtual_dataset("columns/0", layout)


def external(file, data):
    file.create_dataset("columns/0", data=data, external=f"{file.filename}.raw")


def external_link(file, data):
    with h5py.File(f"{file.filename}.other", "w") as other:
        other["data"] = data
    file["columns/0"] = h5py.ExternalLink(f"{file.filename}.other", "data")


def unknown_filter(file, data):
    file.create_dataset("columns/0", data.shape, "u1", compression=300, allow_unknown_filter=True)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (virtual, "virtual"),
        (external, "outside the file"),
        (external_link, "external link"),
        (unknown_filter, "filtered"),
        (lambda file, data: file.create_dataset("columns/0", data=data.view("i1")), "type int8"),
        (lambda file, data: file.create_dataset("columns/0", data.shape, "u1"), "outside the file"),
        (lambda file, data: file.create_group("columns/0"), "damaged"),
        (lambda file, data: None, "missing"),
    ],
)
def test_a_dataset_that_is_not_plain_is_refused(tmp_path, make, cause):
    store = generate(tmp_path / "model.h5", "transport", 3)
    with h5py.File(store, "r+") as file:
        make(file, file.pop("columns/0")[:])
    with pytest.raises(disklp.InputError, match=cause):
        disklp.solve(store)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"row": [0, 2]}, "out of range"),
        ({"row": [-1, 1]}, "out of range"),
        ({"row": [1, 0]}, "out of order"),
        ({"row": [1, 1]}, "out of order"),
        ({"value": [1, 0]}, "a zero is stored"),
        ({"value": [1, np.inf]}, "not finite"),
        ({"cost": [np.nan]}, "not finite"),
        ({"upper": [np.nan]}, "not a number"),
        ({"upper": [1e20]}, "not stored as an infinity"),
        ({"name": b"x" * (LONGEST_NAME + 1)}, "a name in .* is too long"),
        ({"costs apart": np.ones(2)}, "a row has a cost"),
    ],
)
def test_contents_that_no_writer_gives_are_refused(tmp_path, workspace, monkeypatch, wrong, cause):
    monkeypatch.setattr(writing, "tidy_bounds", lambda *given: None)
    monkeypatch.setattr(writing, "tidy_columns", lambda *given: 2)
    column = {"cost": [1], "lower": [0], "upper": [1], "start": [0, 2], "row": [0, 1]}
    column["value"] = [1, 1]
    with writing.store_file(tmp_path / "model.h5", workspace) as writer:
        writer.cost = wrong.get("costs apart")
        writer.add_rows(np.zeros(2), np.ones(2))
        writer.add_columns(*(np.array(wrong.get(key, usual)) for key, usual in column.items()))
        writer.add_column_names(wrong.get("name", b"x") + b"\n")
    with pytest.raises(disklp.InputError, match=f"model.h5 is damaged .*{cause}"):
        disklp.solve(tmp_path / "model.h5")
