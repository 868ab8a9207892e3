"""Runs of one generated model take turns, since its function may reuse its arrays."""

import threading
import weakref

from disklp.common.progress import Progress
from disklp.generated.model import GeneratedModel
from ooc.system.interrupts import interrupts_deferred
from ooc.workspace import Workspace

_POLL = 0.05  # seconds
# Apart from the models, which must stay open to copying and pickling.
_locks: "weakref.WeakKeyDictionary[GeneratedModel, threading.RLock]" = weakref.WeakKeyDictionary()


def wait_for_turn(model: GeneratedModel, workspace: Workspace, progress: Progress) -> None:
    """Lock the model until this thread closes the workspace. A limit ends the wait."""
    lock = _locks.setdefault(model, threading.RLock())
    while True:
        with interrupts_deferred():
            if lock.acquire(timeout=_POLL):
                workspace.on_close(lock.release)
                return
        progress.update("reading", "waiting for another solve of this model")
