"""Hands `python -m validation COMMAND ...` to the package of that command."""

import argparse
import sys
from importlib import import_module

PACKAGES = {
    "crosscheck": "crosscheck",
    "benchmark": "benchmarks",
    "intervals": "intervals",
    "nulls": "nulls",
    "regions": "regions",
    "study": "study",
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation")
    parser.add_argument("command", choices=PACKAGES)
    command = parser.parse_args(sys.argv[1:2]).command
    return int(import_module(f"validation.{PACKAGES[command]}").main(sys.argv[2:]))


if __name__ == "__main__":
    sys.exit(main())
