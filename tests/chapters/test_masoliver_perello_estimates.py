"""The estimator of the correlation time, on the chapter's simulated and real histories."""

import numpy as np
from arch.data import sp500

import optionpapers as op
from optionpapers.market.correlation_time import estimate_correlation_time
from optionpapers.papers.masoliver_perello.conventions import YEAR


def test_both_intervals_cover_at_their_stated_rate():
    drawn = op.CorrelatedStock(0.3, 2 / YEAR).simulate(np.arange(501) / YEAR, 120, seed=1)
    fits = [estimate_correlation_time(100 * np.exp(path), 1 / YEAR) for path in drawn.returns]
    ends = np.array([[fit.correlation_time_interval, fit.vol_interval] for fit in fits])
    truth = [2 / YEAR, 0.3]
    rates = np.mean((ends[..., 0] <= truth) & (truth <= ends[..., 1]), axis=0)
    assert np.all(abs(rates - 0.95) <= 2 * np.sqrt(0.95 * 0.05 / len(fits)))


def test_the_index_reverses_too_weakly_to_be_refused():
    assert estimate_correlation_time(sp500.load()["Close"]).correlation_time_interval[0] == 0
