from pystabs import ScreenAndClean
from validation import intervals


def test_a_draw_notices_an_interval_that_misses(monkeypatch):
    assert intervals.draw("gaussian", "A", "bh", 0).n_covered > 0
    exact = ScreenAndClean.confidence_intervals
    monkeypatch.setattr(
        ScreenAndClean, "confidence_intervals", lambda *given: exact(*given).assign(lower=9)
    )
    found = intervals.draw("gaussian", "A", "bh", 0)
    assert (found.all_covered, found.n_covered) == (False, 0)
