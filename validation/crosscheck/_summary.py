"""The rows of a cross-check as one short table, which docs/cross-checks.md shows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from rbridge._differences import AGREES, EXPLAINED, Row

HEADER = "| Method | R runs | Rows | Agree | Largest difference of those | Explained | Other |"


def summary(results: Iterable[tuple[str, Row]]) -> str:
    """Return a Markdown table. A case named "A: lasso, weights" counts under "lasso"."""
    by_method = defaultdict(list)
    for case, row in results:
        source, _, method = case.partition(": ")
        by_method["bounds" if source == "bounds" else method.partition(",")[0]].append(row)
    return "\n".join([HEADER, "|---" * 7 + "|", *map(_line, by_method, by_method.values())])


def _line(method: str, rows: list[Row]) -> str:
    packages = {name for row in rows for name in re.findall(r"(\w+) \d", row.reference)}
    verdicts = Counter(row.verdict for row in rows)
    largest = max((row.difference for row in rows if row.verdict == AGREES), default=0)
    others = len(rows) - verdicts[AGREES] - verdicts[EXPLAINED]
    cells = [method[0].upper() + method[1:], ", ".join(sorted(packages, key=str.lower))]
    counts = [len(rows), verdicts[AGREES], f"{largest:.1g}", verdicts[EXPLAINED], others]
    return "| " + " | ".join(map(str, [*cells, *counts])) + " |"
