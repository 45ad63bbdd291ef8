"""What each subsample selected along the path, and the stabilities that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pystabs._typing import Floats, Ints
from pystabs.selectors._contract import Supports


@dataclass(frozen=True, eq=False)
class Votes:
    """The supports of all subsamples at every step. Only selected elements take up room."""

    supports: Supports
    n_subsamples: int
    n_steps: int
    n_elements: int
    cumulative: bool  # Whether a step stands for the whole path up to it.

    @cached_property
    def sizes(self) -> Floats:
        """The measured q at each step."""
        picks = self.supports.first_entries() if self.cumulative else self.supports
        counts = np.bincount(picks.step, minlength=self.n_steps)
        return (counts.cumsum() if self.cumulative else counts) / self.n_subsamples

    @property
    def largest_model(self) -> float:
        """The most elements that one subsample selected at one step."""
        sizes = np.bincount(self.supports.subset * self.n_steps + self.supports.step)
        return float(sizes.max(initial=0))

    @cached_property
    def elements(self) -> Ints:
        """The elements that were ever selected."""
        return np.flatnonzero(np.bincount(self.supports.element))

    @cached_property
    def frequencies(self) -> Floats:
        """The share of subsamples that select each of `elements`, at each step."""
        places = np.zeros(self.n_elements, np.int64)
        places[self.elements] = np.arange(len(self.elements))
        cells = self.supports.step * len(self.elements) + places[self.supports.element]
        counts = np.bincount(cells, minlength=self.n_steps * len(self.elements))
        return counts.reshape(self.n_steps, len(self.elements)) / self.n_subsamples

    def stabilities(self, step: int) -> Floats:
        """Return the stability of each of `elements`."""
        return (
            self.frequencies[: step + 1].max(axis=0) if self.cumulative else self.frequencies[step]
        )

    def group_stabilities(self, step: int, membership: sparse.csr_array) -> Floats:
        """Return the share of subsamples that select any element of each column's group."""
        best = np.zeros(membership.shape[1])
        for at in range(0 if self.cumulative else step, step + 1):
            subset, _, element = self.supports.where(self.supports.step == at)
            shape = (self.n_subsamples, self.n_elements)
            picks = sparse.csr_array((np.ones(len(subset)), (subset, element)), shape=shape)
            best = np.maximum(best, ((picks @ membership) > 0).sum(axis=0))
        return best / self.n_subsamples

    def first_past(self, q: float) -> int:
        """Return the first step whose measured q passes this one, or else the last."""
        passed = self.sizes > q
        return int(passed.argmax()) if passed.any() else self.n_steps - 1

    def between(self, start: int, stop: int) -> "Votes":
        kept = self.supports.where((self.supports.step >= start) & (self.supports.step < stop))
        kept = kept._replace(step=kept.step - start)
        return Votes(kept, self.n_subsamples, stop - start, self.n_elements, self.cumulative)
