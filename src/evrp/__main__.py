"""``python -m evrp``."""

import sys

from evrp.cli import main

if __name__ == "__main__":
    sys.exit(main())
