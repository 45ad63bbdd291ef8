"""Region selection on known truths, beside susieR, ipss and the other controls."""

from validation.regions.command import main

__all__ = ["main"]
