"""The simulation study of Philipp, Lee and Xing. See docs/study.md."""

from validation.study._command import main

__all__ = ["main"]
