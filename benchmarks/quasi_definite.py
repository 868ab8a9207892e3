"""The augmented system K = [−I Aᵀ; A I] of `energy`, by `factor.ldl`, MUMPS and QDLDL.

python benchmarks/quasi_definite.py 14 8760 --core 256M

It needs SuiteSparse's libraries, and the packages `qdldl` and `python-mumps`. `first` is the
analysis with the first factorization, `solve` is one solve, and `cycle` is a refactorization and
four solves, all in seconds. `own MiB` is the peak less the matrix, right sides and solutions.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
from generated import generate
from scipy import sparse
from symmetric_peers import Mumps, amd_elements
from symmetric_runs import Way, add_options, measure, print_memory_target, print_table, print_target

from ooc.sizes import parse_size
from ooc.store.opening import open_store
from ooc.workspace import Workspace

TIMES = dict.fromkeys(("first", "analysis", "factorization", "refactor", "solve", "cycle"), ".3f")
SIZES = {"elements": ",", "on disk": ",", "panels": ",", "peak MiB": ".0f", "own MiB": ".0f"}
QUALITY = {"ordering": "", "replaced": ",", "refinements": ",", "error": ".0e"}


def augmented_system(store: Path) -> sparse.csc_array:
    with Workspace() as workspace:
        model = open_store(store, workspace)
        rows = model.shape.rows
        blocks = [
            sparse.csc_array((each.value, each.row, each.start), shape=(rows, len(each)), copy=True)
            for each in model.blocks()
        ]
    a = sparse.hstack(blocks)
    system = sparse.bmat([[-sparse.identity(a.shape[1]), a.T], [a, sparse.identity(rows)]], "csc")
    system.sort_indices()
    indices = system.indices.astype(np.int32), system.indptr.astype(np.int32)
    return sparse.csc_array((system.data, *indices), shape=system.shape)


def described(sites: int, hours: int, folder: Path) -> tuple[Path, int, int]:
    """K's file, its negative pivots, and AMD's elements. What `folder` already has is reused."""
    path = folder / f"K_{sites}_{hours}.npz"
    if not path.exists():
        with tempfile.TemporaryDirectory() as work:
            generate(["energy", str(sites), str(hours)], store := Path(work, "model.h5"))
            sparse.save_npz(path, augmented_system(store), compressed=False)
    system = sparse.load_npz(path)
    if not (count := path.with_suffix(".amd")).exists():  # AMD is slow on nearly dense rows
        count.write_text(str(amd_elements(system)))
    elements = int(count.read_text())
    print(
        f"energy {sites} {hours}: K has order {system.shape[0]:,} and {system.nnz:,} elements; "
        f"AMD's L has {elements:,}",
        flush=True,
    )
    return path, int((system.diagonal() < 0).sum()), elements


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=int)
    parser.add_argument("hours", type=int)
    parser.add_argument("--core", default="256M")
    parser.add_argument(
        "--matrices", help="a folder that keeps each K and AMD's count for later runs"
    )
    add_options(parser)
    given = parser.parse_args()
    core, work = given.core, {"refactor": True, "solves": 4}

    def ours(path: Path, negative: int, **keywords: object) -> Way:
        common = {"negative": negative, "threads": given.threads, "scratch": given.scratch}
        return Way(path, "disklp", common | keywords, **work)

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(given.matrices or temporary)
        folder.mkdir(parents=True, exist_ok=True)
        *tenth, _ = described(given.sites, max(given.hours // 10, 1), folder)
        path, negative, by_amd = described(given.sites, given.hours, folder)
        ways = {
            "disklp, a tenth": ours(*tenth, core=core),
            "disklp, a tenth in a tenth": ours(*tenth, core=parse_size(core) // 10),
            "disklp, spilled": ours(path, negative, core=core),
            "disklp, direct": ours(path, negative, core=core, direct_io=True),
            "disklp, in core": ours(path, negative, core=None),
        }
        peers = {
            f"MUMPS, {ordering}": Way(path, "MUMPS", {"ordering": ordering}, **work)
            for ordering in Mumps.ORDERINGS
        } | {"QDLDL": Way(path, "QDLDL", {}, **work)}
        results = measure(ways | peers, given)

    print()
    for columns in (TIMES, SIZES, QUALITY):
        print_table(results, columns)
    small, small_spilled, spilled, direct, in_core = (results[name] for name in ways)
    print_memory_target(f"in {core}", spilled, core)
    print_memory_target("with direct I/O", direct, core)
    print_target("backward error", spilled["error"], 1e-12, ".0e")
    print_target("elements, over AMD's", spilled["elements"] / by_amd, 1.15)
    for phase in ("analysis", "factorization"):
        growth = f"{phase}, over that of a tenth of the hours"
        print_target(f"{growth}, both spilled", spilled[phase] / small_spilled[phase], 13)
        print_target(f"{growth}, both in core", in_core[phase] / small[phase], 13)
        print_target(f"{growth}, both in {core}", spilled[phase] / small[phase], 13)
    print_target(f"cycle in {core}, over in core", spilled["cycle"] / in_core["cycle"], 1.5)
    print_target("cycle with direct I/O, over in core", direct["cycle"] / in_core["cycle"], 2.5)
    cycles = {name: results[name]["cycle"] for name in peers}
    if ran := [name for name in peers if not math.isnan(cycles[name])]:
        best = min(ran, key=cycles.get)
        print_target(
            f"cycle in core, over the best peer's ({best})", in_core["cycle"] / cycles[best], 1
        )


if __name__ == "__main__":
    main()
