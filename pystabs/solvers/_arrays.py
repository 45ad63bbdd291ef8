"""The memory of a batch's working sets: allocating it, enlarging it and closing its gaps."""

from typing import NamedTuple

import numpy as np

from pystabs._jit import allocating_kernel
from pystabs._typing import Floats, Ints, Mask

KEPT_SHARE = 0.7
LEAST_CAPACITY = 96
MOST_SPARE = 4


class Arrays(NamedTuple):
    """The state that kernels see. The first axis is the subset; rows are padded with zeros."""

    n_rows: Ints
    rows: Ints
    responses: Floats  # (subsets, outputs, rows)
    widths: Ints
    ids: Ints  # (subsets, capacity) each working column's number in the design
    columns: Floats  # (subsets, capacity, rows)
    scales: Floats  # What each column was multiplied by; 0 for one that cannot be selected.
    norms: Floats
    targets: Floats  # (subsets, outputs, capacity) the gradient of the empty model
    coefs: Floats  # (subsets, outputs, capacity) the last certified solution
    products: Floats  # With slot and filled: see Gram.
    slot: Ints
    filled: Ints


Spare = dict[tuple[int, ...], Arrays]  # The working sets of finished batches, by shape.


def empty_arrays(n_rows: Ints, rows: Ints, responses: Floats, spare: Spare) -> Arrays:
    """Return empty working sets, in the memory of an earlier batch if there is one to hand.

    Fresh pages cost as much as the arithmetic done in them.
    """
    n_subsets, longest = rows.shape
    columns, products = np.empty((n_subsets, 0, longest)), np.empty((n_subsets, 0, 0))
    if (earlier := spare.pop(rows.shape, None)) is not None:
        columns, products = earlier.columns, earlier.products
    return _around(columns, products, n_rows, rows, responses, np.zeros(n_subsets, np.int64))


def hand_back(arrays: Arrays, spare: Spare) -> None:
    if len(spare) >= MOST_SPARE:  # Unequal clusters give every batch a shape of its own.
        spare.clear()
    spare[arrays.rows.shape] = arrays


def enlarged(old: Arrays, width: int, most: int) -> Arrays:
    """Return the same working sets, with room for at least this many columns each."""
    n_subsets, held, longest = old.columns.shape
    if width <= held:
        return old
    capacity = min(max(width * 3 // 2, LEAST_CAPACITY), most)
    columns = np.empty((n_subsets, capacity, longest))
    products = np.empty((n_subsets, capacity, capacity))
    new = _around(columns, products, old.n_rows, old.rows, old.responses, old.widths)
    for name in ("ids", "scales", "norms", "targets", "coefs", "filled"):
        getattr(new, name)[..., :held] = getattr(old, name)
    new.slot[:, :held], new.slot[:, -1] = old.slot[:, :-1], old.slot[:, -1]
    for i in np.flatnonzero(old.widths):
        used, n_slots = old.widths[i], old.slot[i, -1]
        columns[i, :used] = old.columns[i, :used]
        products[i, :n_slots, :used] = old.products[i, :n_slots, :used]
    return new


def _around(
    columns: Floats, products: Floats, n_rows: Ints, rows: Ints, responses: Floats, widths: Ints
) -> Arrays:
    n_subsets, capacity = flat = columns.shape[:2]
    by_output = (n_subsets, responses.shape[1], capacity)
    return Arrays(
        n_rows=n_rows,
        rows=rows,
        responses=responses,
        widths=widths,
        ids=np.zeros(flat, np.int64),
        columns=columns,
        scales=np.zeros(flat),
        norms=np.zeros(flat),
        targets=np.zeros(by_output),
        coefs=np.zeros(by_output),
        products=products,
        slot=np.zeros((n_subsets, capacity + 1), np.int64),
        filled=np.zeros(flat, np.int64),
    )


@allocating_kernel
def compact(sets: Arrays, unit_of: Ints, wanted: Mask, member: Mask) -> None:
    """Drop the units that are not wanted, where they are numerous enough to matter."""
    kept, owners = np.empty(sets.ids.shape[1], np.int64), np.empty(sets.ids.shape[1], np.int64)
    for i in range(len(wanted)):
        ids, width, slot, filled = sets.ids[i], sets.widths[i], sets.slot[i], sets.filled[i]
        count = start = 0
        needed = False
        for j in range(width):
            needed |= wanted[i, ids[j]]
            if j + 1 == width or unit_of[ids[j + 1]] != unit_of[ids[j]]:
                for k in range(start, j + 1 if needed else start):
                    kept[count] = k
                    count += 1
                start, needed = j + 1, False
        if count > KEPT_SHARE * width - 8:
            continue

        for j in range(width):
            member[i, ids[j]], owners[j] = False, -1
        for j in range(count):
            old = kept[j]
            member[i, ids[old]] = True
            if filled[old] > 0:
                owners[slot[old]] = j
            ids[j], filled[j] = ids[old], filled[old]
            sets.scales[i, j], sets.norms[i, j] = sets.scales[i, old], sets.norms[i, old]
            for output in range(sets.coefs.shape[1]):
                sets.coefs[i, output, j] = sets.coefs[i, output, old]
                sets.targets[i, output, j] = sets.targets[i, output, old]
            if j < old:
                source, into = sets.columns[i, old], sets.columns[i, j]
                for row in range(len(into)):
                    into[row] = source[row]
        for output in range(sets.coefs.shape[1]):
            for j in range(count, width):
                sets.coefs[i, output, j] = 0.0
        n_slots = 0
        for old in range(slot[-1]):
            j = owners[old]
            if j >= 0:
                known = 0
                while known < count and kept[known] < filled[j]:
                    sets.products[i, n_slots, known] = sets.products[i, old, kept[known]]
                    known += 1
                slot[j], filled[j] = n_slots, known
                n_slots += known > 0
        for j in range(count, width):
            filled[j] = 0
        slot[-1], sets.widths[i] = n_slots, count
