"""Reading groups and weights, in any of the forms that users write them."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pystabs._inputs.features import Features
from pystabs._inputs.magnitudes import LARGEST, SMALLEST
from pystabs._inputs.matrix import is_default
from pystabs._inputs.settings import count, suggestion
from pystabs._typing import Floats, Ints
from pystabs.errors import InputError

Groups = int | Collection[Any] | None  # In any of the forms that `read_groups` takes.
Weights = float | Collection[Any] | None


def read_groups(groups: Any, features: Features, role: str) -> dict[str, Ints]:
    """Return the sorted features of each group, by the group's name.

    `groups` is a block size, a label for each feature, a list of lists of features, or a mapping
    from names to features. Labelled groups come in the order of their sorted labels.
    """
    if groups is None:
        return {}
    if isinstance(groups, Real):
        size = count(role, groups)
        blocks = np.split(np.arange(features.count), np.arange(size, features.count, size))
        return {_span_name(block, features): block for block in blocks}
    if isinstance(groups, Mapping):
        _refuse_reversed(groups, features, role)
        named = {_name(name): members for name, members in groups.items()}
        if len(named) < len(groups):
            raise InputError(f"Two names in {role} read the same as text; rename one.")
    elif not _is_ordered(groups):
        raise InputError(
            f"{role} must be a block size, a label for each column, a list of lists of columns or "
            f"a mapping from names to columns; got {type(groups).__name__} "
            "(pystabs.io.read_groups reads a file)."
        )
    else:
        items = list(groups)
        if items and not any(_is_collection(item) for item in items):
            return _from_labels(_by_feature(groups, items, features, role), features, role)
        named = {f"group {at + 1}": members for at, members in enumerate(items)}
    found = {}
    for name, members in named.items():
        keys = list(members) if _is_collection(members) else [members]
        if not keys:
            raise InputError(f"In {role}, {name!r} is empty; remove it or give it columns.")
        found[name] = np.unique(features.locate(keys, f"In {role}, {name!r}"))
    return found


def _name(label: Any) -> str:
    """Return a label as text. 2.0 is "2", since R and missing labels make whole numbers floats."""
    is_whole = isinstance(label, float | np.floating) and float(label).is_integer()
    return str(int(label) if is_whole else label)


def _is_ordered(groups: Any) -> bool:
    """Whether these can be listed in order, and again by the next fit, unlike a generator."""
    is_other = isinstance(groups, str | bytes | Set | pd.DataFrame)
    return isinstance(groups, Collection) and not is_other and getattr(groups, "ndim", 1) > 0


def _refuse_reversed(groups: Mapping[Any, Any], features: Features, role: str) -> None:
    """Refuse {feature: label}, whose numeric labels would pass for column numbers."""
    if any(map(_is_collection, groups.values())):
        return
    known = set(features.names)
    names_only = all(isinstance(value, str) and value in known for value in groups.values())
    if known.issuperset(map(str, groups)) and not names_only:
        raise InputError(
            f"{role} seems to map each column to its group; pass pandas.Series({role}) for that, "
            "or map each group to a list of its columns."
        )


def _span_name(block: Ints, features: Features) -> str:
    first, last = features.name(block[0]), features.name(block[-1])
    return first if len(block) == 1 else f"{first}..{last}"


def _is_collection(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes)


def _by_feature(given: Any, labels: list[Any], features: Features, role: str) -> list[Any]:
    """Put a series of labels in the order of the features that its index names."""
    if not isinstance(given, pd.Series) or is_default(given.index):
        return labels
    if not given.index.is_unique:
        raise InputError(
            f"The index of {role} repeats a feature; give overlapping groups as a mapping."
        )
    ordered = [None] * features.count
    for at, label in zip(features.locate(list(map(str, given.index)), role), labels, strict=True):
        ordered[at] = label
    return ordered


def _from_labels(labels: list[Any], features: Features, role: str) -> dict[str, Ints]:
    if len(labels) != features.count:
        raise InputError(
            f"{role} has {len(labels)} labels for {features.count} columns; give one for each "
            "column, or a list of lists such as [[0, 1], [2, 3]]."
        )
    labels = [None if isinstance(label, str) and not label.strip() else label for label in labels]
    codes, names = pd.factorize(np.array(labels, dtype=object), sort=True)
    if len(set(map(_name, names))) < len(names):
        raise InputError(f"Two labels in {role} differ only in type, like 1 and '1'; use one type.")
    order = np.argsort(codes, kind="stable")[(codes < 0).sum() :]  # A missing label is no group.
    members = np.split(order, np.cumsum(np.bincount(codes[order]))[:-1])
    return dict(zip(map(_name, names), members, strict=False))


def first_overlap(groups: dict[str, Ints], n_features: int) -> int | None:
    """Return a feature that is in several groups, if there is one."""
    uses = np.bincount(
        np.concatenate([np.empty(0, np.int64), *groups.values()]), minlength=n_features
    )
    return int((uses > 1).argmax()) if uses.max() > 1 else None


def read_weights(weights: Any, names: Sequence[str] | Any, defaults: Floats, role: str) -> Floats:
    """Return a weight for each name, from one number, a sequence or a mapping of exceptions."""
    if weights is None:
        return defaults
    places: Any = slice(None)
    if isinstance(weights, pd.Series) and not is_default(weights.index):
        if not weights.index.is_unique:
            raise InputError(f"The index of {role} repeats a name; give each one weight.")
        weights = weights.to_dict()
    if isinstance(weights, Mapping):
        position = {name: at for at, name in enumerate(names)}
        places = [position.get(str(key), position.get(_name(key))) for key in weights]
        if None in places:
            key = list(weights)[places.index(None)]
            raise InputError(f"{role} names {key!r}, which is unknown.{suggestion(key, names)}")
        weights = list(weights.values())
    try:
        values = np.asarray(weights, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{role} must be numbers, or a mapping from names to numbers.") from None
    result = defaults.copy()
    if values.ndim and values.shape != result[places].shape:
        raise InputError(
            f"{role} has {values.size} values for {len(defaults)} terms; give one each."
        )
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{role} must be finite and at least 0, where 0 means unpenalised.")
    if ((values > 0) & ((values < SMALLEST) | (values > LARGEST))).any():
        raise InputError(
            f"{role} must be 0, or between {SMALLEST:g} and {LARGEST:g}; rescale them."
        )
    result[places] = values
    return result
