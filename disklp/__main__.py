"""`python -m disklp`."""

import sys

from disklp.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
