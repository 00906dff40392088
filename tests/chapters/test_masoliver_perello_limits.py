"""The correlated stock at the ends of its range, and its averages against quadrature."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.integrate import simpson

import optionpapers as op

BOTH = [["call"], ["put"]]
SPOTS, YEARS = np.geomspace(0.2, 5, 41)[:, None, None], np.geomspace(1e-4, 30, 20)[:, None]
MEMORIES = np.array([0, *np.geomspace(1e-6, 1e4, 15), np.inf])
STRIKES, LIVES = np.array([[90], [104], [100.004]]), np.array([[0.3], [0.1], [2e-5]])
KINDS = [["call"], ["put"], ["call"]]
HEDGE = 100, STRIKES, LIVES, 102, 0.5, KINDS


def test_without_memory_the_path_is_brownian_and_has_no_slope():
    times = np.array([0.1, 0.45, 2.0])
    returns, velocity = op.CorrelatedStock(0.6, 0).simulate(times, 30_000, seed=3)
    error = (returns**2).std(axis=0) / np.sqrt(30_000)
    assert np.all(abs((returns**2).mean(axis=0) - 0.6**2 * times) <= 4 * error)
    assert np.isnan(velocity).all()


def test_with_endless_memory_the_path_coasts():
    times = np.array([0.1, 0.45, 2.0])
    coasting = op.CorrelatedStock(0.6, np.inf).simulate(times, drift=0.3, velocity=1.5)
    assert_allclose(coasting.returns[0], 1.8 * times, rtol=1e-14)


def test_the_price_is_the_average_over_the_velocity():
    model = op.CorrelatedStock(0.4, 0.3, rate=0.05, dividend=0.02)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    contract = 100, [[90], [115]], [[0.2], [1.5]]
    each = model.price_given_velocity(*contract, 0.4 / np.sqrt(2 * 0.3) * nodes, BOTH)
    assert_allclose(each @ weights / weights.sum(), model.price(*contract, BOTH)[:, 0], rtol=1e-12)


def test_the_call_falls_from_black_scholes_to_the_riskless_price():
    calls = op.CorrelatedStock(0.3, MEMORIES, 0.05).price(SPOTS, 1, YEARS)
    ends = op.BlackScholes([0.3, 0], 0.05).price(SPOTS, 1, YEARS)
    assert_allclose(calls[..., [0, -1]], ends, rtol=1e-14)
    assert np.all(np.diff(calls) <= 1e-15 * SPOTS)


def test_implied_vol_is_flat_in_the_strike_and_rises_with_the_expiry():
    model, expiries = op.CorrelatedStock(0.3, 0.02, 0.05, 0.01), np.geomspace(0.01, 5, 12)
    strikes = np.array([[97], [100], [104]])
    calls = model.price(100, strikes, expiries)
    implied = op.implied_vol(calls, 100, strikes, expiries, 0.05, 0.01)
    assert_allclose(implied, np.tile(model.implied_vol(expiries), (3, 1)), rtol=1e-10)
    assert np.all(np.diff(implied) > 0) and np.all(implied < 0.3)


def test_delta_and_theta_at_expiry_are_their_limits():
    model = op.CorrelatedStock(0.4, 0.7, rate=0.09, dividend=0.02)
    last, nearly = (model.greeks([[0.8], [0.7]], 0.8, left, ["call", "put"]) for left in (0, 1e-7))
    assert_allclose([last.delta, last.theta], [nearly.delta, nearly.theta], rtol=1e-6, atol=1e-12)


def test_an_expired_option_ignores_the_correlation_time():
    expired = op.CorrelatedStock(0.4, [[0], [0.7], [np.inf]]).greeks([0.7, 0.8, 0.9], 0.8, 0)
    assert np.all(expired.correlation_time_vega == 0)


def test_psi_with_no_velocity_given_is_the_stationary_average():
    model = op.CorrelatedStock(0.4, 0.05, rate=0.05, dividend=0.02)
    scores = np.linspace(-10, 10, 4001)
    each = model.psi_hedge(*HEDGE, velocity=0.4 / np.sqrt(2 * 0.05) * scores)
    average = simpson(each * np.exp(-(scores**2) / 2), x=scores) / np.sqrt(2 * np.pi)
    assert_allclose(model.psi_hedge(*HEDGE)[:, 0], average, rtol=1e-10)


def test_psi_without_memory_is_a_ratio_of_black_scholes_deltas():
    white = op.BlackScholes(0.4, 0.05, 0.02)
    near, far = white.greeks(100, STRIKES, LIVES, KINDS), white.greeks(100, 102, 0.5, KINDS)
    psi = op.CorrelatedStock(0.4, 0, 0.05, 0.02).psi_hedge(*HEDGE)
    assert_allclose(psi, near.delta / far.delta, rtol=1e-12)


def test_an_option_with_no_shock_left_needs_no_hedge():
    model = op.CorrelatedStock(0.4, 0.05, rate=0.05, dividend=0.02)
    assert np.all(model.psi_hedge(100, [90, 110], 0, 100, 0.5) == 0)
    assert np.all(op.CorrelatedStock(0, 0.05).psi_hedge(100, [105, 110], 0.1, 120, 0.5) == 0)


def test_cumulative_risk_stays_accurate_when_delta_is_a_step():
    faint = op.CorrelatedStock(1e-12, 0, 0.08, 0.02).cumulative_risk(90, 100, 4)
    crossing = np.log(100 / 90) / 0.06
    exact = 90e-12 * np.sqrt((np.exp(-0.04 * crossing) - np.exp(-0.04 * 4)) / 0.04)
    assert_allclose(faint, exact, rtol=1e-9)


def test_risk_without_memory_is_that_of_black_scholes():
    spots, lives = np.geomspace(50, 200, 41)[:, None, None], [0, 0.01, 2]
    delta = op.BlackScholes(0.3, 0.05).greeks(spots, 100, lives).delta
    risk = op.CorrelatedStock(0.3, 0, 0.05).risk(spots, 100, lives)
    assert_allclose(risk, 0.3 * spots * delta, rtol=1e-12)


def test_two_minutes_of_memory_last_about_a_hundred():
    minutes = np.array([10, 100])
    shortfall = 1 - op.CorrelatedStock(3.69e-4, 2).variance(minutes) / (3.69e-4**2 * minutes)
    assert shortfall[0] > 0.15 and 0.015 < shortfall[1] < 0.025
