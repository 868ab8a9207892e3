"""Generated models for the benchmarks, each made in a process of its own."""

import subprocess
import sys
from pathlib import Path


def command(*arguments: object) -> int:
    line = [sys.executable, "-m", "disklp", *map(str, arguments)]
    return subprocess.run(line, capture_output=True).returncode


def generate(family: list[str], path: Path) -> None:
    """As `disklp generate`. `partition` is `cover` with equations, and costs rounded up."""
    if family[0] != "partition":
        failed = command("generate", *family, path)
    else:
        cover, partition = path.with_name("cover.h5"), path.with_name("partition.h5")
        failed = (
            command("generate", "cover", *family[1:], cover)
            or subprocess.run([sys.executable, __file__, cover, partition]).returncode
            or command("convert", partition, path)
        )
    if failed:
        sys.exit("the model could not be generated")


def _write_partition(cover: str, path: str) -> None:
    import numpy as np
    from scipy import sparse

    import disklp
    from ooc.store.opening import open_store
    from ooc.workspace import Workspace

    with Workspace() as workspace:
        store = open_store(cover, workspace)
        ones = np.ones(store.shape.rows)
        with disklp.ModelWriter(path, row_lower=ones, row_upper=ones) as model:
            for block in store.blocks():
                arrays, shape = (block.value, block.row, block.start), (len(ones), len(block))
                model.add_columns(np.ceil(block.cost), sparse.csc_array(arrays, shape=shape))


if __name__ == "__main__":
    _write_partition(*sys.argv[1:])
