"""Show numpydoc's citations, which are reStructuredText, as a Markdown list."""

import re
from typing import Any

import griffe


class Citations(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            listed = re.sub(r"(?m)^\.\. \[(\d+)\] ", r"\1. ", obj.docstring.value)
            obj.docstring.value = re.sub(r"(\[\d+\])_", r"\1", listed)
