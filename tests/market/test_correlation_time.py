import numpy as np
import pandas as pd
import pytest

import optionpapers as op
from optionpapers.market.correlation_time import ModelDoesNotFit, estimate_correlation_time
from optionpapers.market.return_likelihood import Returns
from optionpapers.market.trading_clock import trading_clock

DAY = 1 / 252


def prices(memory, times, paths=1, seed=0):
    drawn = op.CorrelatedStock(0.3, memory).simulate(times, paths, drift=0.1, seed=seed)
    return 100 * np.exp(drawn.returns)


def covers(found, memory):
    (low, high), (least, most) = found.correlation_time_interval, found.vol_interval
    return low <= memory <= high, least <= 0.3 <= most


def coverage(histories, time_step, memory, confidence=0.95):
    def outcome(history):
        try:
            return covers(estimate_correlation_time(history, time_step, confidence), memory)
        except ModelDoesNotFit:
            return False, False

    return np.mean([outcome(history) for history in histories], axis=0)


def sessions(days, minutes=5):
    opens = pd.bdate_range("2024-03-04", periods=days) + pd.Timedelta("9:30:00")
    bars = [
        pd.date_range(start, periods=390 // minutes + 1, freq=f"{minutes}min") for start in opens
    ]
    return bars[0].append(bars[1:])


@pytest.mark.parametrize("memory", [0.02, 0.5, 30])
def test_likelihood_matches_the_full_covariance_matrix(memory):
    random = np.random.default_rng(0)
    steps, values = random.uniform(0.1, 1, 25), random.standard_normal(25)
    fresh = np.isin(np.arange(25), [0, 9, 10])
    times = np.append(0, steps.cumsum())
    apart = op.CorrelatedStock(1, memory).variance(np.abs(times[:, None] - times))
    covariance = -np.diff(np.diff(apart, axis=0), axis=1) / 2
    covariance *= fresh.cumsum()[:, None] == fresh.cumsum()
    inverse = np.linalg.inv(covariance)
    weight = steps @ inverse @ steps
    rest = values - steps * (steps @ inverse @ values) / weight
    variance = rest @ inverse @ rest / 24
    deviance = 24 * np.log(variance) + np.linalg.slogdet(covariance)[1] + np.log(weight)
    fit = Returns(values, steps, fresh).fit(memory)
    np.testing.assert_allclose([fit.deviance, fit.vol**2], [deviance, variance], rtol=1e-8)


@pytest.mark.parametrize(
    ("days", "confidence", "uneven"), [(0.3, 0.95, False), (5, 0.8, False), (1, 0.95, True)]
)
def test_intervals_cover_at_their_stated_rate(days, confidence, uneven):
    steps = DAY * (np.random.default_rng(0).exponential(size=500) if uneven else np.ones(500))
    histories = prices(days * DAY, np.append(0, steps.cumsum()), paths=200)
    rates = coverage(histories, steps, days * DAY, confidence)
    assert np.abs(rates - confidence).max() < 3 * np.sqrt(confidence * (1 - confidence) / 200)


def test_random_walks_admit_zero_even_when_volatility_clusters():
    random = np.random.default_rng(0)
    level = op.CorrelatedStock(5, 50).simulate(np.arange(1000), 150, seed=1).velocity
    returns = 0.3 * np.sqrt(DAY) * np.exp(level - 0.25) * random.standard_normal(level.shape)
    assert coverage(np.exp(returns.cumsum(axis=1)), DAY, 0)[0] >= 0.95


@pytest.mark.parametrize(("days", "half_spread"), [(0, 0.01), (0.2, 0.012), (5, 0.002), (5, 0.01)])
def test_bid_ask_bounce_is_refused(days, half_spread):
    histories = prices(days * DAY, np.arange(2000) * DAY, paths=10)
    sides = np.random.default_rng(1).choice([-1, 1], histories.shape)
    for history in histories * (1 + half_spread * sides):
        with pytest.raises(ModelDoesNotFit, match=r"does not fit.*bid-ask bounce"):
            estimate_correlation_time(history, DAY)


def test_another_pattern_is_refused_and_its_lag_named():
    shocks = 0.01 * np.random.default_rng(0).standard_normal(2005)
    with pytest.raises(ModelDoesNotFit, match="lag of 5"):
        estimate_correlation_time(np.exp(np.cumsum(shocks[5:] + 0.5 * shocks[:-5])), DAY)


def test_a_series_shorter_than_its_memory_has_no_upper_end():
    found = estimate_correlation_time(prices(100, np.arange(100) * DAY)[0], DAY)
    assert found.correlation_time_interval[1] == found.vol_interval[1] == np.inf


def test_weekends_holidays_order_and_repeats_change_nothing():
    dates = pd.bdate_range("2020-01-01", periods=520, tz="America/New_York")
    series = pd.Series(prices(DAY, np.arange(500) * DAY)[0], dates.delete(range(5, 520, 26)))
    plain = estimate_correlation_time(series.to_numpy(), DAY)
    for variant in (series, series[::-1], pd.concat([2 * series[:9], series])):
        found = estimate_correlation_time(variant)
        assert found.clock == "trading days, 252 a year"
        assert found.correlation_time_interval == pytest.approx(plain.correlation_time_interval)
        assert found.vol == pytest.approx(plain.vol)


def test_a_missing_price_lengthens_its_return():
    times = np.arange(400) * DAY
    history, kept = prices(DAY, times)[0], np.random.default_rng(0).random(400) < 0.7
    kept[[0, -1]] = False
    gappy = estimate_correlation_time(np.where(kept, history, np.nan), DAY)
    uneven = estimate_correlation_time(history[kept], np.diff(times[kept]))
    assert gappy.correlation_time == pytest.approx(uneven.correlation_time, rel=1e-4)


@pytest.mark.parametrize("rows", ["D", "B", "12h"])
def test_empty_rows_change_nothing(rows):
    days = pd.bdate_range("2020-01-01", periods=400).delete([30, 90, 200])
    closes = pd.Series(prices(DAY, np.arange(len(days)) * DAY)[0], days)
    assert estimate_correlation_time(closes.asfreq(rows)) == estimate_correlation_time(closes)


def test_overnight_jumps_are_left_out():
    stamps, memory = sessions(40), 10 / 390 * DAY
    days = prices(memory, np.arange(79) / 78 * DAY, paths=40)
    jumps = np.random.default_rng(0).lognormal(0, 0.05, (40, 1))
    found = estimate_correlation_time(pd.Series((days * jumps).ravel(), stamps), confidence=0.99)
    assert found.returns == 40 * 78 and found.time_step == pytest.approx(DAY / 78)
    assert covers(found, memory) == (True, True)


@pytest.mark.parametrize(
    ("stamps", "step", "closures"),
    [
        (pd.date_range("2024-01-01", periods=99), 1 / 365.25, 0),
        (pd.date_range("2024-01-01", periods=99, freq="W").as_unit("s"), 7 / 365.25, 0),
        (pd.date_range("2024-01-01", periods=999, freq="h"), 1 / (24 * 365.25), 0),
        (pd.bdate_range("2024", periods=99, freq="C", weekmask="Sun Mon Tue Wed Thu"), DAY, 0),
        (pd.bdate_range("2024", periods=300).delete(range(50, 80)), DAY, 1),
        (pd.bdate_range("2024", periods=300)[::2], 2 * 7 / (5 * 365.25), 0),
        (sessions(10, 65), DAY / 6, 9),
        (sessions(10).tz_localize("Australia/Sydney").tz_convert("UTC"), DAY / 78, 9),
        (sessions(1), DAY / 78, 0),
        (sessions(1).delete(range(30, 42)), DAY / 65, 1),
    ],
)
def test_clocks(stamps, step, closures):
    steps = trading_clock(stamps).steps
    assert np.isnan(steps).sum() == closures
    np.testing.assert_allclose(steps[~np.isnan(steps)], step)


WALK = prices(0, np.arange(100) * DAY)[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((WALK,), "no dates"),
        ((WALK, 0), "time_step is 0"),
        ((WALK, [DAY, DAY]), "one number, or 99"),
        ((WALK, DAY, 95), "confidence is 95"),
        ((WALK[:10], DAY), "gives 9 returns"),
        (([], DAY), "gives 0 returns"),
        ((np.append(WALK, 0), DAY), r"prices\[100\] is 0"),
        ((WALK.reshape(2, 50), DAY), "shape"),
        ((np.full(50, 7.0), DAY), "no noise"),
        ((1.01 ** np.arange(50), DAY), "no noise"),
        ((pd.Series([1.0, 2.0], pd.DatetimeIndex(["2024", None])),), "no date"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        estimate_correlation_time(*arguments)
