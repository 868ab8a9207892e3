"""Compile all kernels for other platforms, and run those for aarch64 Linux under qemu.

.venv/bin/python .ci/cross.py [TARGET...]

Run `make build` first: the C files that it leaves serve every platform. This needs micromamba,
Debian's `qemu-user` and `libc6-arm64-cross`, and $DISKLP_MODELS. It installs `zig` from PyPI.
"""

import csv
import json
import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK, C_FILES = ROOT / "build" / "cross", ROOT / "build" / "fast" / "c"
SETUP = runpy.run_path(str(ROOT / "setup.py"))
PYTHON = "3.14"
# zig's name for each target, and conda-forge's for the Python whose headers it takes.
TARGETS = {
    "aarch64-linux-gnu.2.28": "linux-aarch64",
    "aarch64-macos": "osx-arm64",
    "x86_64-macos": "osx-64",
    "x86_64-linux-musl": "linux-64",
}
LIBRARIES = ("numpy", "scipy", "h5py", "rich", "threadpoolctl", "pytest", "highspy")
NETLIB = "bandm brandy degen2 e226 etamacro israel scfxm1 scrs8 stair 25fv47"
FIXTURE_TESTS = (
    "tests/test_released_files.py",
    "tests/test_old_names.py",
    "tests/disklp/test_solution_names.py::test_a_released_solution_of_version_2_verifies",
    "tests/factor/direct/test_saving.py::test_the_files_of_version_1_open",
    "-k",
    "not first_import",  # it starts another Python, which would need qemu too
)


def run(*command: object, **keywords: object) -> None:
    subprocess.run([str(word) for word in command], check=True, **keywords)


def python_for(platform: str) -> Path:
    if not ((prefix := WORK / platform / "python") / "include").exists():
        create = ("micromamba", "create", "--quiet", "--yes", "--channel", "conda-forge")
        wanted = ("--platform", platform, "--prefix", prefix, "--no-pyc", f"python={PYTHON}")
        run(*create, *wanted, env=os.environ | {"CONDA_OVERRIDE_OSX": "13.0"})
    return prefix


def compiled_tree(target: str, python: Path) -> Path:
    """A copy of the checkout, with its kernels compiled for the target."""
    tree, leave = python.with_name("tree"), shutil.ignore_patterns("*.so", "__pycache__")
    for folder in (*SETUP["PACKAGES"], "tests"):
        shutil.copytree(ROOT / folder, tree / folder, ignore=leave, dirs_exist_ok=True)
    shutil.copy(ROOT / "pyproject.toml", tree)
    sources = {
        kernel.name: C_FILES / Path(kernel.sources[0]).with_suffix(".c")
        for kernel in SETUP["kernels"]()
    }
    sources[SETUP["SHARED_MODULE"]] = next(C_FILES.rglob("_cython_shared.c"))
    flags = [
        *SETUP["FLAGS"],
        "-shared",
        "-fwrapv",
        "-DNDEBUG",
        f"-I{python}/include/python{PYTHON}",
    ]
    flags += ["-undefined", "dynamic_lookup"] if "macos" in target else []

    def compile_one(name: str) -> None:
        module = tree.joinpath(*name.split(".")).with_suffix(".so")
        zig = (sys.executable, "-m", "ziglang", "cc", "-target", target)
        run(*zig, *flags, sources[name], "-o", module)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_one, sources))
    print(f"{target}: {len(sources)} modules are compiled", flush=True)
    return tree


def run_under_qemu(python: Path, tree: Path) -> None:
    if not (libraries := python.with_name("libraries")).exists():
        install = (sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:")
        wheels = [f"--platform=manylinux_2_{glibc}_aarch64" for glibc in (17, 24, 26, 27, 28)]
        run(*install, *wheels, "--python-version", PYTHON, "--target", libraries, *LIBRARIES)
    setting = os.environ | {"PYTHONPATH": f"{tree}:{libraries}", "OPENBLAS_NUM_THREADS": "1"}
    emulated = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", python / "bin" / f"python{PYTHON}"]
    models = Path(os.environ["DISKLP_MODELS"]).resolve()
    with open(models / "reference.csv", newline="") as file:
        optimum = {row["file"]: row["objective"] for row in csv.DictReader(file)}
    for number, name in enumerate(NETLIB.split()):
        kind = ("cholesky", "lu")[number % 2]
        solve = ["-m", "disklp", "solve", models / "netlib" / f"{name}.mps.gz", "--json"]
        solve += ["--factor", kind, "--factor-core", "16k"]
        there, here = (
            json.loads(
                subprocess.check_output(line, cwd=folder, env=env, stderr=subprocess.DEVNULL)
            )
            for line, folder, env in (
                ([*emulated, *solve], tree, setting),
                ([sys.executable, *solve], ROOT, None),
            )
        )
        wanted, moved = float(optimum[f"{name}.mps.gz"]), there["io"]["records"]["bytes_read"]
        print(
            f"{name:9} {kind:9} {there['status']}, {moved:,} bytes of records read, "
            f"{there['iterations']} iterations against {here['iterations']} on this machine",
            flush=True,
        )
        assert abs(there["objective"] - wanted) <= 1e-7 * max(1.0, abs(wanted)) and moved > 0
    run(*emulated, "-m", "pytest", "--quiet", *FIXTURE_TESTS, cwd=tree, env=setting)


def main() -> None:
    os.chdir(ROOT)
    run(sys.executable, "-m", "pip", "install", "--quiet", "ziglang")
    for target in sys.argv[1:] or TARGETS:
        python = python_for(TARGETS[target])
        tree = compiled_tree(target, python)
        if target.startswith("aarch64-linux"):
            run_under_qemu(python, tree)


if __name__ == "__main__":
    main()
