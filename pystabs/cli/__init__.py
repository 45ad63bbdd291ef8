"""The `pystabs` command.

Its modules import numerical libraries only inside functions, so that `--help` answers at once.
"""

from pystabs.cli._main import main

__all__ = ["main"]
