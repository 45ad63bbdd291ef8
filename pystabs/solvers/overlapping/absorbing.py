"""The test that coefficients are zero at the optimum.

They are if their gradient can be split among the l1 norm and the groups that are zero, with no
group's part longer than its weight. Such a split is sought by block coordinate descent on the dual,
as in Jenatton, Mairal, Obozinski and Bach (2011).
"""

import math

import numpy as np

from pystabs._jit import allocating_kernel, span, subroutine
from pystabs._typing import Floats, Mask
from pystabs.solvers.overlapping.groups import Groups, Owners

# These were chosen by timing: a coefficient that they fail to clear is solved for instead.
MOST_SWEEPS = 30
FILL = 0.98  # A full group sheds a little more than it must, or its rest would never reach zero.
UNKNOWN = 1e100  # Stands for a gradient that is infinite or NaN.


@allocating_kernel
def hold_unabsorbed(
    groups: Groups, owners: Owners, l1_weight: float, rest: Floats, held: Mask
) -> None:
    """Grow `held` until the groups that lie wholly outside it absorb every other gradient.

    `rest` starts as ``|gradient| / alpha``, and is used up. Element e is held if
    ``held[e % len(held)]`` is, so that a column can be held for all outputs at once.
    """
    n_groups, width = len(groups.weights), len(held)
    usable = Groups(groups.starts, groups.members, np.empty(n_groups))
    taken, waiting = np.empty(len(groups.members)), np.empty(n_groups, np.bool_)
    for k in range(len(taken)):
        taken[k] = 0.0
    for g in range(n_groups):
        usable.weights[g] = groups.weights[g]
    for e in range(len(rest)):
        rest[e] = max(rest[e] - l1_weight, 0.0) if rest[e] < UNKNOWN else UNKNOWN
    for j in range(width):
        if held[j]:
            for e in range(j, len(rest), width):
                _withdraw(e, usable, owners, rest, taken, waiting)
    for g in range(n_groups):
        waiting[g] = usable.weights[g] > 0
    fresh, n_fresh = np.empty(width, np.int64), width
    while n_fresh > 0:
        for _ in range(MOST_SWEEPS):
            if not _sweep(usable, owners, rest, taken, waiting):
                break
        n_fresh = 0
        for at in range(0, len(rest), width):
            for j in range(width):
                if rest[np.uint64(at + j)] != 0 and not held[j]:
                    held[j], fresh[n_fresh] = True, j
                    n_fresh += 1
        for j in fresh[:n_fresh]:
            for e in range(j, len(rest), width):
                _withdraw(e, usable, owners, rest, taken, waiting)


@subroutine
def _withdraw(
    e: int, usable: Groups, owners: Owners, rest: Floats, taken: Floats, waiting: Mask
) -> None:
    """Leave out an element and its groups, which at the next sweep give back what they took."""
    rest[e] = 0.0
    for at in span(owners.starts[e], owners.starts[e + 1]):
        g = np.uint64(owners.groups[at])
        waiting[g] |= usable.weights[g] > 0
        usable.weights[g] = taken[np.uint64(owners.entries[at])] = 0.0


@subroutine
def _sweep(usable: Groups, owners: Owners, rest: Floats, taken: Floats, waiting: Mask) -> bool:
    """Let each waiting group take as much of the rest as it can. Return whether any was full."""
    starts, members, weights = usable
    was_full = False
    for g in range(len(weights)):
        if not waiting[g]:
            continue
        total, waiting[g] = 0.0, False
        for k in span(starts[g], starts[g + 1]):
            member = np.uint64(members[k])
            offered = taken[k] = taken[k] + rest[member]
            total, rest[member] = total + offered * offered, 0.0
        if total <= weights[g] ** 2 and weights[g] > 0:
            continue
        share, was_full = FILL * weights[g] / math.sqrt(max(total, 1e-300)), True
        for k in span(starts[g], starts[g + 1]):
            if taken[k] != 0:
                member = np.uint64(members[k])
                rest[member], taken[k] = taken[k] * (1 - share), taken[k] * share
                for at in span(owners.starts[member], owners.starts[member + 1]):
                    other = np.uint64(owners.groups[at])
                    waiting[other] |= weights[other] > 0
    return was_full
