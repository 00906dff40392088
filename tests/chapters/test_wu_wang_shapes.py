"""Where `RiskAverse` leaves the no-arbitrage bounds, and the shape of its gamma and its smile."""

import numpy as np
import pytest

import optionpapers as op

LOADINGS, DRIFTS = np.array([[0.01], [0.1], [0.5]]), np.array([0.05, 0.08, 0.15])
SELLER = op.RiskAverse(0.2, DRIFTS, LOADINGS, 0.05)


def test_a_large_loading_makes_gamma_negative_deep_in_the_money():
    assert np.all(op.RiskAverse(0.2, 0.05, 0.8, 0.05).greeks([150, 160, 170], 100, 1).gamma < 0)


def test_a_call_with_a_tiny_strike_costs_more_than_the_stock():
    assert np.all(SELLER.price(100, 0.1, 1) > 100)


def test_a_deep_put_is_below_its_floor_when_the_drift_outweighs_the_loading():
    outweighs = np.exp(DRIFTS - 0.05) * (1 - LOADINGS * np.sqrt(np.expm1(0.04))) > 1
    below = SELLER.price(100, 400, 1, "put") < 400 * np.exp(-0.05) - 100
    assert np.array_equal(below, outweighs)


def test_a_negative_loading_gives_far_calls_negative_prices():
    assert np.all(op.RiskAverse(0.2, DRIFTS, -LOADINGS, 0.05).price(100, 400, 1) < 0)


@pytest.mark.parametrize(
    ("kind", "strikes"), [("put", [85, 80, 75, 70]), ("call", [120, 125, 130, 140])]
)
def test_the_far_wings_of_the_smile_rise(kind, strikes):
    seller = op.RiskAverse(0.2, 0.05, np.array([[0.02], [0.05], [0.2]]), 0.05)
    prices = seller.price(100, strikes, 0.25, kind)
    assert np.all(np.diff(op.implied_vol(prices, 100, strikes, 0.25, 0.05, kind=kind)) > 0)


def test_a_deep_call_is_below_its_floor_when_the_stock_earns_less_than_cash():
    assert op.RiskAverse(0.2, 0, 0.1, 0.05).price(100, 50, 1) < 100 - 50 * np.exp(-0.05)
