"""The prior over sparse models, and samples from the posterior within a pool of units."""

from typing import NamedTuple

import numpy as np

from pystabs._typing import Floats, Ints, Mask
from pystabs.control._regions.gibbs import EMPTY, Model, empty_state, sweep
from pystabs.control._regions.working import Regression

# The prior mean of an effect's squared z-score. Effects too small to detect have no place in it:
# with them the posterior would follow the prior where the data say nothing.
VARIANCES = 12.0 * 3.0 ** np.arange(12)
SIZE_TAIL = 0.5  # Prior shares fall as this power of the variance, which gives a Cauchy's tails.
ONE_MORE = 0.8  # The prior probability of k + 1 effects, over that of k.
# Sweeps run in parts, since a kernel cannot be interrupted and its rounding errors add up.
SWEEPS_AT_ONCE, BURNT_AT_ONCE = 20, 4
SLOTS_AN_EFFECT, SPARE_SLOTS, MOST_SLOTS = 1.5, 3, 200
ROWS_A_COLUMN = 3  # A model may have a column for every three rows.


class Prior(NamedTuple):
    n_units: int  # All of them, since the pool was chosen by looking at the response.
    n_responses: int

    def entry_odds(self, n_slots: int) -> Floats:
        held = np.arange(n_slots)
        odds = ONE_MORE * (held + 1) / np.maximum(self.n_units - held, 1)
        odds[0] /= self.n_responses  # So that many responses of pure noise still give no region.
        return np.log(odds)


class Samples(NamedTuple):
    held: Mask  # (sweeps, units) which have an effect
    inclusion: Floats  # The mean of that, from conditional probabilities, which vary less.
    is_full: bool  # Whether the data asked for more effects than the rows can support.


class Effort(NamedTuple):
    n_chains: int
    n_burn: int  # The sweeps of each chain that are discarded,
    n_kept: int  # and those that are kept.


def sample(
    regression: Regression, prior: Prior, effort: Effort, rng: np.random.Generator
) -> Samples:
    """Pool independent chains, so that one which sticks in a poor model cannot seem certain."""
    widths = np.diff(regression.starts)
    n_units, n_factors = len(widths), len(regression.gram) - regression.starts[-1]
    most = int(np.clip(regression.rank / (ROWS_A_COLUMN * widths.mean()), 1, MOST_SLOTS))
    n_slots, shares = min(most, n_units) + n_factors, VARIANCES**-SIZE_TAIL
    model = Model(
        gram=regression.gram,
        freedom=regression.freedom,
        starts=np.append(regression.starts, regression.starts[-1] + 1 + np.arange(n_factors)),
        entry_odds=prior.entry_odds(n_slots),
        handicaps=regression.handicaps,
        variances=VARIANCES,
        log_shares=np.log(shares / shares.sum()),
    )
    parts = [part for _ in range(effort.n_chains) for part in _chain(model, n_slots, effort, rng)]
    held = np.zeros((len(parts), SWEEPS_AT_ONCE, n_units + n_factors + 1), bool)
    for flags, (drawn, _) in zip(held, parts, strict=True):
        np.put_along_axis(flags, drawn, True, axis=1)  # EMPTY marks the spare last column.
    held = held.reshape(-1, held.shape[2])[:, :n_units]
    inclusion = np.mean([chances[:n_units] for _, chances in parts], axis=0)
    is_full = most < n_units and (held.sum(axis=1) >= most).mean() > 0.25
    return Samples(held, np.minimum(inclusion, 1), bool(is_full))


def _chain(
    model: Model, most_slots: int, effort: Effort, rng: np.random.Generator
) -> list[tuple[Ints, Floats]]:
    """Start from the factors alone, and add slots while burning in, as they fill."""
    slots = np.arange(len(model.handicaps), len(model.starts) - 1)
    sizes = np.ones(len(slots), np.int64)

    def run(n_sweeps: int) -> tuple[Ints, Floats]:
        drawn, state = np.empty((n_sweeps, len(slots)), np.int64), empty_state(model, len(slots))
        sweep(model, state, slots, sizes, rng.random((n_sweeps, len(slots), 2)), drawn)
        return drawn, state.chances / n_sweeps

    n_held, n_done = float(len(slots)), 0
    while True:
        n_more = max(min(round(SLOTS_AN_EFFECT * n_held) + SPARE_SLOTS, most_slots) - len(slots), 0)
        if not n_more and n_done >= effort.n_burn:
            return [run(SWEEPS_AT_ONCE) for _ in range(effort.n_kept // SWEEPS_AT_ONCE)]
        slots, sizes = (
            np.append(slots, np.full(n_more, EMPTY)),
            np.append(sizes, np.ones(n_more, np.int64)),
        )
        n_held = (run(BURNT_AT_ONCE)[0] != EMPTY).sum(axis=1).mean()
        n_done += BURNT_AT_ONCE
