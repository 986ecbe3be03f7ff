"""``python -m exactqcd``."""

import sys

from exactqcd.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
