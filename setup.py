"""Compile the kernels: every module of the four packages that imports `cython`.

DISKLP_BOUNDS_CHECKS=1 builds them with a check on every index. DISKLP_NO_KERNELS=1 leaves them
out, for the Makefile to build in place.
"""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGES = ("ooc", "factor", "simplex", "disklp")
SHARED_MODULE = "ooc._cython_shared"  # one copy of the memoryview code for all kernels
CHECKED = os.environ.get("DISKLP_BOUNDS_CHECKS", "0") != "0"
BUILD = Path("build", "checked" if CHECKED else "fast")
JOBS = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "infer_types": True,
    "auto_pickle": False,
    "binding": False,
    "show_performance_hints": False,
}
# No fused multiply-add: a solve then takes the same path on every processor.
FLAGS = ["-g0", "-ffp-contract=off", "-fno-trapping-math"]
FLAGS += ["-O2", "-ftree-vectorize", "-funswitch-loops"]


def kernels() -> list[Extension]:
    sources = sorted(path for package in PACKAGES for path in Path(package).rglob("*.py"))
    return [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
        for path in sources
        if re.search(r"^(import|from) cython\b", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


if __name__ == "__main__" and os.environ.get("DISKLP_NO_KERNELS"):
    setup()
elif __name__ == "__main__":
    (BUILD / "c").mkdir(parents=True, exist_ok=True)
    shared = Extension(
        SHARED_MODULE, [str(BUILD / "c" / "_cython_shared.c")], extra_compile_args=FLAGS
    )
    setup(
        ext_modules=cythonize(
            [*kernels(), shared],
            build_dir=str(BUILD / "c"),
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_MODULE,
            nthreads=JOBS,
        ),
        options={"build": {"build_base": str(BUILD)}, "build_ext": {"parallel": JOBS}},
    )
