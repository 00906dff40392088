"""American prices and boundaries against the integral equation, a tree and the perpetual put."""

import warnings

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.special import ndtr

import optionpapers as op
from optionpapers.symbolic import Checks

check = Checks("Piccotti")
ROOTS, WEIGHTS = np.polynomial.legendre.leggauss(48)
ANGLES = np.pi / 4 * (1 + ROOTS)
RATES, DIVIDENDS = np.array([[0.05, 0.02, -0.01, -0.02, 0.04], [0.02, 0.08, -0.03, 0, 0.04]])
PLAIN = op.BlackScholes(0.15, 0.03)


def legs_below(model, spots, edge, dates):
    """Today's values of the strike and of a share, delivered if the quote is below `edge`."""
    deviation = model.vol * np.sqrt(dates)
    with np.errstate(divide="ignore"):
        centre = (np.log(spots / edge) + (model.rate - model.dividend) * dates) / deviation
    return (
        100 * np.exp(-model.rate * dates) * ndtr(deviation / 2 - centre),
        spots * np.exp(-model.dividend * dates) * ndtr(-deviation / 2 - centre),
    )


def by_integral(model, spots, expiry):
    """(A.25) with a dividend, on the library's own exercise region."""
    dates = expiry * np.sin(ANGLES) ** 2
    edges = model.exercise_region(100, expiry - dates)
    near, far = (np.array(legs_below(model, spots[:, None], edge, dates)) for edge in edges)
    cash, share = (near - far) @ (expiry * np.pi / 4 * WEIGHTS * np.sin(2 * ANGLES))
    european = np.subtract(*legs_below(model, spots, 100, expiry))
    return european + model.rate * cash - model.dividend * share


def tree(sign, spot, expiry, vol, rate, dividend, steps=1000):
    step = expiry / steps
    up = np.exp(vol * np.sqrt(step))
    chance = (np.exp((rate - dividend) * step) - 1 / up) / (up - 1 / up)
    payoffs = sign * (spot * up ** np.arange(-steps, steps + 1)[:, None] - 100)
    value, discount = np.maximum(payoffs[::2], 0), np.exp(-rate * step)
    for back in range(1, steps + 1):
        waiting = discount * (value[:-1] + chance * (value[1:] - value[:-1]))
        value = np.maximum(waiting, payoffs[back:-back:2])
    return value[0]


@pytest.mark.parametrize(
    ("vol", "rate", "dividend", "expiry"),
    [
        (0.18, 0.03, 0, 1),
        (0.3, 0.06, 0.04, 2.5),
        (0.25, 0.02, 0.07, 0.4),
        (0.4, 0.01, -0.15, 12),
        (0.2, 0, -0.04, 0.7),
    ],
)
def test_price_and_boundary_solve_the_integral_equation(vol, rate, dividend, expiry):
    model = op.BlackScholes(vol, rate, dividend)
    edge = model.exercise_boundary(100, expiry)
    spots = edge * np.array([1, 1.1, 1.5])
    found = [100 - edge, *model.american(spots[1:], 100, expiry)]
    assert_allclose(found, by_integral(model, spots, expiry), rtol=0, atol=1e-5)


def test_calls_and_puts_against_a_tree():
    cases = np.array(
        [
            [-1, 90, 1, 0.18, 0.03, 0],
            [-1, 70, 1, 0.18, 0.03, 0],
            [1, 115, 2, 0.2, 0.02, 0.07],
            [1, 120, 1, 0.2, -0.03, 0],
            [-1, 90, 1, 0.2, -0.012, 0],
            [-1, 60, 6, 0.3, -0.01, -0.03],
            [1, 108, 2, 0.1, -0.03, -0.01],
        ]
    ).T
    sign, spot, expiry, *parameters = cases
    kinds = np.where(sign > 0, "call", "put")
    found = op.BlackScholes(*parameters).american(spot, 100, expiry, kinds)
    assert_allclose(found, tree(*cases), rtol=0, atol=5e-3)


def test_the_boundary_approaches_its_expansion_near_expiry():
    model = op.PricingErrors(0.15, 0.10, rate=0.03)
    times, variance = np.array([1 / 12, 1 / 365, 1e-4, 1e-6, 1e-8]), 0.15**2 + 0.10**2
    drop = 100 * np.sqrt(variance * times * np.log(variance / (8 * np.pi * times * 0.03**2)))
    miss = np.abs(drop / (100 - model.exercise_boundary(100, times)) - 1)
    assert (miss[1:] < miss[0]).all() and (np.diff(miss[2:]) < 0).all() and miss[-1] < 0.005


def test_the_boundary_is_lower_just_above_the_neutral_correlation():
    error_vols, years = np.array([0.1, 0.25, 0.5])[:, None, None], np.geomspace(1e-3, 300, 8)
    corrs = np.array([-1, -0.6, -0.2, 0, 1])[:, None]
    shifted = op.PricingErrors(0.15, error_vols, corrs, 0.03).exercise_boundary(100, years)
    lower = shifted < PLAIN.exercise_boundary(100, years)
    assert (lower == (corrs > -error_vols / 0.3)).all()


@pytest.mark.parametrize(
    ("error_vol", "corr"),
    [([[0], [0.1], [0.25], [0.5]], 0), (0.1, [[-1], [-0.5], [0], [0.5], [1]])],
)
def test_more_noise_raises_the_put_and_leaves_the_call_european(error_vol, corr):
    model, quotes = op.PricingErrors(0.15, error_vol, corr, 0.03), np.linspace(50, 150, 51)
    calls, puts = (model.american(quotes, 100, 1, kind) for kind in ("call", "put"))
    assert (calls > np.maximum(quotes - 100, 0)).all()
    assert_allclose(calls, model.price(quotes, 100, 1), rtol=1e-12)
    assert (np.diff(puts, axis=0) >= 0).all()
    assert (np.diff(model.exercise_boundary(100, 1), axis=0) < 0).all()


def test_both_edges_of_a_band_solve_the_integral_equation():
    model = op.BlackScholes(0.12, rate=-0.01, dividend=-0.035)
    edges = np.array(model.exercise_region(100, 3))
    outside = edges * [1.1, 0.85]
    found = [*(100 - edges), *model.american(outside, 100, 3)]
    assert_allclose(found, by_integral(model, np.append(edges, outside), 3), rtol=0, atol=1e-5)


def test_a_call_is_worth_its_payoff_just_inside_its_band_and_not_outside():
    model = op.BlackScholes(0.12, rate=-0.035, dividend=-0.01)
    edges = np.array(model.exercise_region(100, 3, "call"))
    inside, outside = edges * [1.001, 0.999], edges * [0.999, 1.001]
    assert (model.american(inside, 100, 3, "call") == inside - 100).all()
    assert (model.american(outside, 100, 3, "call") > outside - 100).all()


def test_the_band_closes_when_the_price_no_longer_touches_the_payoff():
    model, left = op.BlackScholes(0.3, rate=-0.01, dividend=-0.03), np.linspace(1.6, 2.3, 8)
    near, far = model.exercise_region(100, left)
    spots = np.linspace(40, 50, 101)[:, None]
    touches = (model.american(spots, 100, left) == 100 - spots).any(axis=0)
    assert ((near > far) == touches).all() and near[0] > far[0] and near[-1] == 0


@pytest.mark.parametrize(
    ("edge", "ranges", "points"),
    [
        (0, [(110, 160), (80, 110), (0.1, 0.6), (0.01, 0.1), (-0.05, 0.1)], 12),
        (1, [(2, 6), (80, 110), (0.05, 0.1), (-0.01, -0.005), (-0.06, -0.04)], 6),
    ],
)
def test_a_very_long_put_follows_a_power_beyond_each_edge(edge, ranges, points):
    Y, X, b, r, q = symbols = sp.symbols("Y X b r q")
    drift = r - q - b**2 / 2
    power = (-drift + (2 * edge - 1) * sp.sqrt(drift**2 + 2 * r * b**2)) / b**2
    boundary = X * power / (power - 1)

    def library(spot, strike, *parameters):
        model = op.BlackScholes(*parameters)
        return model.american(spot, strike, 1e7), model.exercise_region(strike, 1e7)[edge]

    exact = [(X - boundary) * (Y / boundary) ** power, boundary]
    over = dict(zip(symbols, ranges, strict=True))
    check.agrees("(A.28)", "The perpetual put", exact, library, over, rtol=1e-7, points=points)


@pytest.mark.parametrize(
    ("parameters", "spots", "expiry"),
    [((0.05, 0.09, 0.02), [99.5, 101, 104], 18), ((0.1, 0.05, 0.15), [40, 70, 110], 35)],
)
def test_a_put_whose_boundary_has_long_settled(parameters, spots, expiry):
    model, spots = op.BlackScholes(*parameters), np.array(spots)
    found = model.american(spots, 100, expiry)
    assert_allclose(found, by_integral(model, spots, expiry), rtol=0, atol=1e-5)


def test_with_next_to_no_volatility_the_best_date_is_chosen():
    spots, dates = np.array([0, 20, 80, 120])[:, None], np.linspace(0, 30, 3001)[:, None, None]
    on_each_date = 100 * np.exp(-RATES * dates) - spots * np.exp(-DIVIDENDS * dates)
    found = op.BlackScholes([[[0]], [[1e-9]]], RATES, DIVIDENDS).american(spots, 100, 30)
    assert_allclose(found, [np.maximum(on_each_date.max(axis=0), 0)] * 2, rtol=0, atol=1e-5)


def test_at_expiry_the_region_is_where_exercise_gains():
    found = op.BlackScholes(0.2, RATES, DIVIDENDS).exercise_region(100, 0)
    assert_allclose(found, [[100, 25, 100, 0, 100], [0, 0, 100 / 3, 0, 0]], rtol=0, atol=1e-12)


def test_with_huge_volatility_a_put_collects_the_whole_strike():
    found = op.BlackScholes(1e20, RATES, DIVIDENDS).american(90, 100, 2)
    assert_allclose(found, 100 * np.maximum(1, np.exp(-2 * RATES)), rtol=1e-7)


def test_an_endless_put_with_no_interest_on_a_sinking_stock_is_worth_the_strike():
    assert_allclose(op.BlackScholes(0.6, 0, -0.05).american(90, 100, 1e7), 100, rtol=1e-7)


# In the last unit of money, the stock's forward is too large for a float.
@pytest.mark.parametrize(("aim", "unit"), [(1e-3, 1.0), (1e-5, 1e-300), (1e-7, 1e306)])
def test_the_price_keeps_its_tolerance_in_any_unit_of_money(aim, unit):
    model, spots = op.BlackScholes(0.4, 0.01, -0.15), np.array([90, 130])
    found = model.american(spots * unit, 100 * unit, 12, tolerance=aim) / unit
    assert_allclose(found, by_integral(model, spots, 12), rtol=0, atol=100 * aim)


def test_it_warns_only_when_a_tolerance_is_out_of_reach():
    def warns(model, expiry, tolerance):
        with warnings.catch_warnings(record=True, action="always") as raised:
            model.american(100, 100, expiry, tolerance=tolerance)
        return any("misses the tolerance" in str(warning.message) for warning in raised)

    assert not warns(op.BlackScholes(0.12, [0.05, 0.02, -0.01], [0.02, 0.07, -0.035]), 3, 1e-7)
    assert warns(op.BlackScholes(0.3, 0.1, 0.103), 20, 1e-10)
