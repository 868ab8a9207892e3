"""One scenario, with each of its system calls and allocations failed in turn.

It runs as `python -m tests.faults.sweeping SCENARIO FOLDER MOST`, with `shim.c` preloaded, and
prints its counts as JSON. Each kind of fault is put in at `MOST` places, or with 0 at all.
"""

import ctypes
import faulthandler
import gc
import json
import os
import sys
import threading
import traceback
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

import disklp
from ooc.budget import CoreBudget
from tests.faults.scenarios import SCENARIOS

CAUSES = ("Input/output error; check the disk", "No space left on device; ", "--core", "core=")


@contextmanager
def system_call(mode, folder, target):
    shim, seen = ctypes.CDLL(None), SimpleNamespace()
    shim.failed_call.restype = ctypes.c_char_p
    shim.arm(bytes(folder), mode, ctypes.c_long(target))
    try:
        yield seen
    finally:
        seen.calls, seen.failed = shim.disarm(), shim.failed_call().decode().removesuffix("64")


@contextmanager
def allocation(refused, folder, target):
    """The budget refuses it, or the system does: in `take`, or in the work that `hold` counts."""
    seen = SimpleNamespace(calls=0, failed="")

    class Failing(CoreBudget):
        def _charge(self, size, purpose):
            seen.calls += 1
            if seen.calls == target:
                seen.failed = "allocation"
                raise self.refusal(self.limit + size + 1, purpose) if refused else MemoryError
            CoreBudget._charge(self, size, purpose)

    with mock.patch("ooc.workspace.CoreBudget", Failing):
        yield seen


FAULTS = {
    "I/O error": (system_call, 1),
    "full disk": (system_call, 2),
    "short count": (system_call, 3),
    "budget refuses": (allocation, True),
    "no memory": (allocation, False),
}


def files_in(folder):
    return {path for path in folder.rglob("*") if path != folder / "scratch"}


def trial(scenario, folder, fault, target, right):
    """Returns what the fault met, and how the run ended."""
    for output in scenario.outputs:
        output.write_bytes(scenario.earlier)
    files, descriptors = files_in(folder), os.listdir("/proc/self/fd")
    inject, how = FAULTS[fault]
    held = None  # with its traceback, and all that the frames there hold
    try:
        with inject(how, folder, target) as seen:
            scenario.run()
    except disklp.Error as error:
        held = error
        assert any(cause in str(error) for cause in CAUSES), error
    assert os.listdir("/proc/self/fd") == descriptors, f"a descriptor is left after: {held}"
    assert threading.active_count() == 1, f"a thread is left after: {held}"
    assert files_in(folder) == files, f"{files_in(folder) ^ files} after: {held}"
    for output in scenario.outputs:
        whole = right[output], scenario.earlier if held else None
        assert output.read_bytes() in whole, f"{output} is wrong"
    return seen, "right" if held is None else "error"


def sweep(name, folder, most):
    os.environ["DISKLP_SCRATCH"] = str(folder / "scratch")
    scenario = SCENARIOS[name](folder)
    scenario.run()
    right = {output: output.read_bytes() for output in scenario.outputs}
    counts, calls, wrong = Counter(), Counter(), []
    sys.unraisablehook = lambda lost: wrong.append(f"unraisable: {lost.exc_value!r}")
    gc.freeze()
    gc.disable()  # no collection may hide a leak
    for fault in FAULTS:
        total = trial(scenario, folder, fault, 0, right)[0].calls
        for target in np.unique(np.linspace(1, total, most or total).round().astype(int)).tolist():
            faulthandler.dump_traceback_later(900, exit=True)  # a hang
            try:
                seen, ending = trial(scenario, folder, fault, target, right)
                # Direct I/O makes fewer calls where a buffer happens to begin on a page.
                while 0 < seen.calls < target:
                    target = seen.calls
                    seen, ending = trial(scenario, folder, fault, target, right)
                counts.update([fault, ending])
                calls[seen.failed or "none"] += 1
            except Exception:
                wrong.append(f"{fault} {target}: {traceback.format_exc(-4)}")
            gc.collect()
    return {"counts": counts, "calls": calls, "wrong": wrong}


if __name__ == "__main__":
    faulthandler.enable()
    print(json.dumps(sweep(sys.argv[1], Path(sys.argv[2]).resolve(), int(sys.argv[3]))))
