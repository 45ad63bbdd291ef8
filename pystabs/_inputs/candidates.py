"""What can be selected: how elements are numbered, named and shaped.

Procedures and results hold one value an element, in flat arrays. Only this module knows which
feature, response or edge an element's number stands for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pystabs._inputs.features import Features
from pystabs._typing import Ints, Mask


@dataclass(frozen=True, eq=False)
class Candidates(ABC):
    """The elements of an analysis. Each is a pair of numbers, and has one number of its own."""

    features: Features
    responses: tuple[str, ...] = ()

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of elements: K in the bounds."""

    @property
    @abstractmethod
    def noun(self) -> str:
        """What one element is called."""

    @abstractmethod
    def element(self, first: Ints | int, second: Ints | int) -> Ints:
        """Return the numbers of these pairs."""

    @abstractmethod
    def split(self, elements: Ints) -> tuple[Ints, Ints]:
        """Undo `element`."""

    @abstractmethod
    def features_in(self, elements: Ints) -> Ints:
        """Return the distinct features that these elements involve, in order."""

    @abstractmethod
    def names(self, elements: Ints) -> dict[str, NDArray[np.object_]]:
        """Return the two columns of a table that say what these elements are."""

    @abstractmethod
    def labels(self, elements: Ints, shorten: Callable[[str], str]) -> list[str]:
        """Return one short text for each element."""

    @abstractmethod
    def shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give the last axis, of elements, the shape that users see."""

    @abstractmethod
    def listed(self, has_evidence: Mask) -> Mask:
        """Return the elements that get a row in a summary."""


class Effects(Candidates):
    """The effects of features on responses. A pair is (response, feature)."""

    @property
    def count(self) -> int:
        return len(self.responses) * self.features.count

    @property
    def noun(self) -> str:
        return "feature" if len(self.responses) == 1 else "feature-response pair"

    def element(self, first: Ints | int, second: Ints | int) -> Ints:
        return np.asarray(first * self.features.count + second)

    def split(self, elements: Ints) -> tuple[Ints, Ints]:
        return np.divmod(elements, self.features.count)

    def features_in(self, elements: Ints) -> Ints:
        return np.unique(self.split(elements)[1])

    def names(self, elements: Ints) -> dict[str, NDArray[np.object_]]:
        responses, features = self.split(elements)
        return {
            "feature": self.features.names[features],
            "response": np.array(self.responses, dtype=object)[responses],
        }

    def labels(self, elements: Ints, shorten: Callable[[str], str]) -> list[str]:
        features, responses = self.names(elements).values()
        if len(self.responses) == 1:
            return list(map(shorten, features))
        return [f"{shorten(a)} → {shorten(b)}" for a, b in zip(features, responses, strict=True)]

    def by_response(self, values: NDArray[Any]) -> NDArray[Any]:
        """Split the last axis, of elements, into responses and features."""
        return values.reshape(*values.shape[:-1], len(self.responses), self.features.count)

    def shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if len(self.responses) == 1 else self.by_response(values)

    def listed(self, has_evidence: Mask) -> Mask:
        return np.ones_like(has_evidence)


class Edges(Candidates):
    """The edges of a graph, in the order of `numpy.triu_indices`. A pair is an edge's two ends."""

    @property
    def count(self) -> int:
        return self.features.count * (self.features.count - 1) // 2

    @property
    def noun(self) -> str:
        return "edge"

    def element(self, first: Ints | int, second: Ints | int) -> Ints:
        low, high = np.minimum(first, second), np.maximum(first, second)
        return np.asarray(low * (2 * self.features.count - low - 1) // 2 + high - low - 1)

    def split(self, elements: Ints) -> tuple[Ints, Ints]:
        low, high = np.triu_indices(self.features.count, 1)
        return low[elements], high[elements]

    def features_in(self, elements: Ints) -> Ints:
        return np.union1d(*self.split(elements))

    def names(self, elements: Ints) -> dict[str, NDArray[np.object_]]:
        low, high = self.split(elements)
        return {"feature": self.features.names[low], "neighbour": self.features.names[high]}

    def labels(self, elements: Ints, shorten: Callable[[str], str]) -> list[str]:
        ends = zip(*self.names(elements).values(), strict=True)
        return [f"{shorten(low)} \N{EN DASH} {shorten(high)}" for low, high in ends]

    def shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        size = self.features.count
        low, high = np.triu_indices(size, 1)
        square = np.zeros((*values.shape[:-1], size, size), values.dtype)
        square[..., low, high] = square[..., high, low] = values
        return square

    def listed(self, has_evidence: Mask) -> Mask:
        return has_evidence  # The others can run to millions.


def candidates_of(features: Features, responses: Sequence[str]) -> Candidates:
    """Return the effects on these responses or, with none, the edges between the features."""
    return Effects(features, tuple(responses)) if len(responses) else Edges(features)
