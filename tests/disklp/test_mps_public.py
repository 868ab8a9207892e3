import pytest

from disklp.io.mps.writer import write_mps
from ooc.workspace import Workspace
from tests.disklp.mps_models import Log, read, read_by_highs, read_store


@pytest.mark.parametrize("folder", ["netlib", "infeasible"])
def test_netlib_models_have_their_reference_shapes(models, reference, folder):
    for path in sorted((models / folder).iterdir()):
        with Workspace("16M") as workspace:
            shape = read_store(path, workspace, Log()).shape
        expected = reference[f"{folder}/{path.name}"]
        for size in ("rows", "columns", "nonzeros"):
            assert getattr(shape, size) == int(expected[size]), path.name


@pytest.mark.parametrize("name", ["forplan", "boeing1", "e226", "pilot4"])
def test_a_netlib_model_reads_as_in_highs_and_survives_writing(models, tmp_path, workspace, name):
    path, copy = models / "netlib" / f"{name}.mps.gz", tmp_path / "copy.mps"
    log = Log()
    write_mps(read_store(path, workspace, log), copy, workspace, log)
    model = read(path)
    assert read(copy) == model and not log.warnings
    for file in (path, copy):
        peer = read_by_highs(file, model.objective.name)
        assert (peer.rows, peer.columns) == (model.rows, model.columns)
        assert peer.objective == model.objective
