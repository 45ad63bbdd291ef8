"""`python -m pystabs`, the same as the `pystabs` command."""

import sys

from pystabs.cli import main

if __name__ == "__main__":
    sys.exit(main())
