"""The data configurations of Philipp, Lee and Xing, and the cells of the study made from them."""

from functools import cache
from typing import NamedTuple

SELECTORS = {"lasso": "Lasso", "group-lasso": "Group lasso", "siol": "SIOL"}
DESIGNS = "ABCDEFG"
SIGNAL_TO_NOISE = (0.5, 2.0)
SIOL_OUTPUTS = 5
PAPER_DRAWS = 100
L1_VARIATIONS = (0.5, 2.0)

# "stability" and "screen" each include the baseline, so that they are compared on the same data.
# "tuned" is stability selection over penalty and threshold together. "regions" is not the paper's.
METHODS = ("stability", "screen", "tuned", "cv", "regions")

# From the three tables of "Stability Selection for Structured Variable Selection". A row is
# (designs, rows, columns, counts of true columns or groups), taken at each signal-to-noise ratio.
_Table = dict[str, list[tuple[str, int, int, tuple[int, ...]]]]
_PAPER: _Table = {
    "lasso": [
        ("A", 100, 1000, (4, 10)),
        ("D", 200, 100, (10, 30)),
        ("E", 200, 200, (10, 30)),
        ("BCDE", 200, 1000, (4, 10)),
        ("ABCDE", 1000, 1000, (20, 50)),
        ("F", 1000, 5000, (20, 50)),
        ("G", 114, 1260, (4, 10)),
    ],
    "group-lasso": [
        ("A", 100, 1000, (4,)),
        ("A", 200, 1000, (10,)),
        ("D", 200, 100, (5, 15)),
        ("E", 200, 200, (5, 15)),
        ("BCDE", 200, 1000, (4, 10)),
        ("ABCDE", 1000, 1000, (10, 25)),
        ("F", 1000, 5000, (10, 25)),
        ("G", 114, 1260, (2, 5)),
    ],
    "siol": [
        ("ABCDE", 500, 500, (5, 10)),
        ("F", 1000, 5000, (5, 20)),
        ("G", 114, 1260, (2,)),
    ],
}
_TINY: _Table = {selector: [("E", 30, 40, (1,))] for selector in SELECTORS}
PROFILES = {"paper": _PAPER, "tiny": _TINY}


class Configuration(NamedTuple):
    selector: str
    design: str
    n_rows: int
    n_columns: int
    n_signals: int  # True columns for the lasso, and true groups for the others.
    snr: float

    @property
    def n_outputs(self) -> int:
        return SIOL_OUTPUTS if self.selector == "siol" else 1

    @property
    def n_elements(self) -> int:
        return self.n_columns * self.n_outputs

    @property
    def name(self) -> str:
        shape = f"{self.n_rows}x{self.n_columns}"
        return f"{self.selector}_{self.design}_{shape}_s{self.n_signals}_snr{self.snr:g}"


class Cell(NamedTuple):
    """One method on one configuration. Its draws are numbered from 0."""

    configuration: Configuration
    method: str
    l1_weight: float = 1.0

    @property
    def name(self) -> str:
        return f"{self.configuration.name}_{self.method}_w{self.l1_weight:g}"


def configurations(profile: str = "paper") -> list[Configuration]:
    """Return the configurations in the order of the paper's tables."""
    return [
        Configuration(selector, design, n_rows, n_columns, n_signals, snr)
        for selector, table in PROFILES[profile].items()
        for design in DESIGNS
        for designs, n_rows, n_columns, counts in table
        if design in designs
        for n_signals in counts
        for snr in SIGNAL_TO_NOISE
    ]


@cache
def cells(profile: str = "paper") -> list[Cell]:
    """Return every method on every configuration, and SIOL's other weights where they are used."""
    every = configurations(profile)
    return [Cell(each, method) for each in every for method in METHODS] + [
        Cell(each, method, weight)
        for each in every
        if each.selector == "siol"
        for method in ("stability", "screen")
        for weight in L1_VARIATIONS
    ]
