"""A hedger who trades at intervals, against an error that fades."""

import numpy as np
import pytest

from optionpapers.papers.piccotti import hedging
from optionpapers.papers.piccotti.surfaces import model

DAYS = np.array([0.25, 0.5, 1, 3, 7, 21])


def sizes(half_life):
    """The root mean square hedging error at each interval, hedged at b and at b_Y."""
    market = model(0.25)
    _, quotes = hedging.simulate(market, 252 * np.log(2) / half_life, 100, 0.5, 504, 1000)
    errors = [
        [hedging.hedging_error(quotes[:: int(4 * days)], 100, 0.5, vol, 0.03) for days in DAYS]
        for vol in (market.vol, market.observed_vol())
    ]
    return np.sqrt(np.mean(np.square(errors), axis=2))


def test_a_lasting_error_is_hedged_at_the_quotes_volatility():
    at_true, at_quoted = sizes(half_life=20)
    power = np.polyfit(np.log(DAYS[:4]), np.log(at_quoted[:4]), 1)[0]
    assert power == pytest.approx(0.5, abs=0.05)
    assert np.all(at_quoted < at_true)


def test_a_fleeting_error_is_better_ignored_by_a_slow_hedger():
    at_true, at_quoted = sizes(half_life=0.1)
    assert np.all((at_true < at_quoted)[DAYS >= 1])
