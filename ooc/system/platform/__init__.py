"""All that is particular to an operating system. The rest of the code asks `system`.

DISKLP_PLATFORM=posix turns off every call that only Linux or macOS has.
"""

import os
import sys

from ooc.system.platform.posix import Posix


def _this_system() -> Posix:
    name = "posix" if os.environ.get("DISKLP_PLATFORM") == "posix" else sys.platform
    if name == "linux":
        from ooc.system.platform.linux import Linux

        return Linux()
    if name == "darwin":
        from ooc.system.platform.macos import MacOS

        return MacOS()
    return Posix()


system = _this_system()
