"""Whether a model that was accepted survives writing and reading back."""

import dataclasses
from pathlib import Path

import pytest

from disklp.common.options import Options
from disklp.io.models import convert_model, open_model
from ooc.errors import InputError
from ooc.workspace import Workspace
from tests.disklp.mps_models import Log, Model, plain


def opened(path: Path, core: str = "64M", **options: str) -> Model:
    log = Log()
    with Workspace(core) as workspace:
        model = plain(open_model(path, Options(**options), workspace, log))
        return dataclasses.replace(model, log=log, spilled=workspace.folder is not None)


def check_survival(path: Path, model: Model, extension: str, **options: str) -> None:
    """The copy may differ as its messages say. What text cannot hold must survive as a store."""
    if any(len({line[0] for line in lines}) < len(lines) for lines in (model.rows, model.columns)):
        extension = "h5"  # only a store may repeat a name
    copy, log = path.with_name(f"copy.{extension}"), Log()
    try:
        with Workspace("64M") as workspace:
            convert_model(path, copy, Options(**options), workspace, log)
    except InputError as refusal:
        assert "keep the model as a store" in str(refusal), refusal
        return check_survival(path, model, "h5", **options)
    back = opened(copy)
    said = " ".join(message for message in log.notices + log.warnings if str(copy) in message)
    if "each ranged row" in said:
        _fold_ranges(back, len(model.columns))
    if "were rounded" in said or "no range gives" in said:
        assert _numbers(back) == pytest.approx(_numbers(model), rel=1e-4), "numbers differ"
    else:
        assert _numbers(back) == _numbers(model), "numbers differ"
    if "names that an LP file cannot hold" not in said:
        assert _names(back) == _names(model), "names differ"
    if "the objective is written under" not in said:
        assert back.objective.name == model.objective.name, "the objective's name differs"
    return None


def _fold_ranges(model: Model, columns: int) -> None:
    """Undo the LP writer's column for each ranged row."""
    ranges = {next(iter(column[4])): column[2:4] for column in model.columns[columns:]}
    model.rows = [(name, *ranges.get(name, sides)) for name, *sides in model.rows]
    del model.columns[columns:]


def _names(model: Model) -> list[str]:
    return [line[0] for line in model.rows + model.columns]


def _numbers(model: Model) -> list[float]:
    number = {row[0]: i for i, row in enumerate(model.rows)}
    numbers = [float(model.objective.maximize), model.objective.offset, len(model.rows)]
    numbers += [side for row in model.rows for side in row[1:]]
    for _, *own, entries in model.columns:
        numbers += [*own, len(entries), *map(number.get, entries), *entries.values()]
    return numbers
