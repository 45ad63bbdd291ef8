"""A q that leaves room for the groups that the group lasso picks whole."""

import numpy as np
import pytest

from pystabs import GroupLasso, InputWarning, StabilitySelection

RNG = np.random.default_rng(0)
X = RNG.normal(size=(400, 200))
Y = X[:, :20].sum(axis=1) + RNG.normal(size=400)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [20, 50])
def test_the_default_q_finds_a_group_larger_than_the_usual_q(size):
    analysis = StabilitySelection(GroupLasso(size), n_subsamples=40, random_state=0).fit(X, Y)
    assert analysis.support_.nonzero()[0].tolist() == list(range(size))
    assert analysis.bound_ == pytest.approx(analysis.q_**2 / (200 * 0.8))
    assert "cannot hold one whole group" in " ".join(str(analysis).split())


@pytest.mark.parametrize(
    ("groups", "settings"),
    [(20, {"q": 10}), (20, {"pfer": 1}), ([0] * 20 + list(range(1, 181)), {})],
)
def test_a_q_with_no_room_for_a_group_gets_advice_that_works(groups, settings):
    analysis = StabilitySelection(GroupLasso(groups), n_subsamples=40, random_state=0, **settings)
    with pytest.warns(InputWarning, match="cannot be selected.*Set q to 20 or more"):
        assert analysis.fit(X, Y).bound_ <= 1
    analysis.set_params(q=20, threshold=0.9, pfer=None)
    assert analysis.fit(X, Y).support_.nonzero()[0].tolist() == list(range(20))
