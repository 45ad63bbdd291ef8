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
SWEEPS_AT_ONCE = 20
SPARE_SLOTS = 3
MOST_SLOTS = 200


class Prior(NamedTuple):
    n_units: int  # All of them, since the pool was chosen by looking at the response.
    n_responses: int

    def entry_odds(self, n_slots: int) -> Floats:
        held = np.arange(n_slots)
        odds = ONE_MORE * (held + 1) / (self.n_units - held)
        odds[0] /= self.n_responses  # So that many responses of pure noise still give no region.
        return np.log(odds)


class Samples(NamedTuple):
    held: Mask  # (sweeps, units) which have an effect
    inclusion: Floats  # The mean of that, from conditional probabilities, which vary less.
    is_full: bool  # Whether the data asked for more effects than the rows can support.


def sample(
    regression: Regression, prior: Prior, start: Ints, n_burn: int, n_kept: int, seed: int
) -> Samples:
    """Run the sampler from these units. While it burns in, it gains slots as it fills them."""
    rng, widths = np.random.default_rng(seed), np.diff(regression.starts)
    most = int(np.clip(regression.rank / (3 * widths.mean()), 1, min(MOST_SLOTS, len(widths))))
    shares = VARIANCES**-SIZE_TAIL
    model = Model(
        gram=regression.gram,
        total=regression.total,
        freedom=regression.freedom,
        starts=regression.starts,
        entry_odds=prior.entry_odds(most),
        variances=VARIANCES,
        log_shares=np.log(shares / shares.sum()),
    )
    slots = np.array(start[:most], np.int64)
    sizes = np.ones(len(slots), np.int64)

    def run(n_sweeps: int) -> tuple[Ints, Floats]:
        drawn, state = np.empty((n_sweeps, len(slots)), np.int64), empty_state(model, len(slots))
        uniforms = rng.random((n_sweeps, len(slots), 2))
        sweep(model, state, slots, sizes, uniforms, drawn)
        return drawn, state.chances / n_sweeps

    n_held, n_done = float(len(slots)), 0
    while (wanted := min(round(1.5 * n_held) + SPARE_SLOTS, most)) > len(slots) or n_done < n_burn:
        more = (0, max(wanted - len(slots), 0))
        slots, sizes = np.pad(slots, more, constant_values=EMPTY), np.pad(sizes, more)
        n_held = (run(5)[0] != EMPTY).sum(axis=1).mean()
        n_done += 5
    # In parts, since a kernel cannot be interrupted and its rounding errors add up.
    parts, chances = zip(
        *(run(SWEEPS_AT_ONCE) for _ in range(0, n_kept, SWEEPS_AT_ONCE)), strict=True
    )
    drawn = np.vstack(parts)
    held, is_filled = np.zeros((len(drawn), len(widths)), bool), drawn != EMPTY
    held[is_filled.nonzero()[0], drawn[is_filled]] = True
    is_full = most < len(widths) and is_filled.all(axis=1).mean() > 0.5
    return Samples(held, np.minimum(np.mean(chances, axis=0), 1), is_full)
