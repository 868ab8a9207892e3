"""Compile the kernels: every module of the four packages that imports `cython`.

DISKLP_BOUNDS_CHECKS=1 builds them with a check on every index. DISKLP_NO_KERNELS=1 leaves them
out, for the Makefile to build in place. DISKLP_ANY_PLATFORM=1 tries an unsupported platform.
"""

import os
import platform
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGES = ("ooc", "factor", "simplex", "disklp")
SHARED_MODULE = "ooc._cython_shared"  # one copy of the memoryview code for all kernels
CHECKED = os.environ.get("DISKLP_BOUNDS_CHECKS", "0") != "0"
BUILD = Path("build", "checked" if CHECKED else "fast")
JOBS = os.cpu_count() or 1
SYSTEMS, MACHINES = ("linux", "darwin"), ("x86_64", "aarch64", "arm64")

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
# With no fused multiply-add and a signed char, kernels give the same bits on every processor.
FLAGS = ["-g0", "-ffp-contract=off", "-fsigned-char", "-fno-trapping-math"]
FLAGS += ["-O2", "-ftree-vectorize", "-funswitch-loops"]
FLAGS += ["-Wno-ignored-optimization-argument"]  # Clang has no switch for the last of those


def refusal(system: str, machine: str, is_64_bit: bool) -> str | None:
    """Why disklp cannot be installed on this platform, in one sentence."""
    if system in ("win32", "cygwin"):
        return "disklp does not run on Windows itself: install it in WSL, which is Linux."
    if not is_64_bit:
        return "disklp needs a 64-bit Python, and this one has 32 bits."
    if (system in SYSTEMS and machine in MACHINES) or os.environ.get("DISKLP_ANY_PLATFORM"):
        return None
    return (
        f"disklp supports Linux and macOS on x86-64 and 64-bit Arm, not {system} on {machine}: "
        "set DISKLP_ANY_PLATFORM=1 to try it all the same."
    )


def kernels() -> list[Extension]:
    sources = sorted(path for package in PACKAGES for path in Path(package).rglob("*.py"))
    return [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=FLAGS)
        for path in sources
        if re.search(r"^(import|from) cython\b", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def build() -> None:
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


if __name__ == "__main__":
    if cause := refusal(sys.platform, platform.machine(), sys.maxsize > 2**32):
        sys.exit(cause)
    if os.environ.get("DISKLP_NO_KERNELS"):
        setup()
    else:
        build()
