"""Options against cash, and which correlations two noisy assets can have."""

import numpy as np
import pytest
import sympy as sp

import optionpapers as op
import optionpapers.derived.piccotti.exchange as exchange
from optionpapers.symbolic import Checks


def test_against_cash_an_exchange_is_a_call_or_put_with_a_dividend():
    def one_asset(spot, strike, expiry, vol, error_vol, corr, dividend, rate):
        model = op.PricingErrors(vol, error_vol, corr, rate, dividend)
        return model.price(spot, strike, expiry, [["call"], ["put"]])

    vol = sp.sqrt(exchange.covariances[exchange.C11])
    ranges = {
        exchange.S1: (70, 130),
        exchange.S2: (70, 130),
        exchange.tau: (0.1, 3),
        exchange.b1: (0.1, 0.4),
        exchange.c1: (0.05, 0.3),
        exchange.p1e1: (-0.9, 0.9),
        exchange.q1: (-0.01, 0.06),
        exchange.q2: (-0.01, 0.06),
    }
    prices = [price.subs(exchange.b_Y, vol) for price in (exchange.swap, exchange.swap_back)]
    Checks("Piccotti").agrees("(31)", "Against cash", prices, one_asset, ranges, points=20)


def test_correlations_are_refused_just_when_a_leading_minor_is_negative():
    def pair(true, own1, cross1, cross2, own2, errors):
        first, second = op.PricingErrors(0.15, 0.1, own1), op.PricingErrors(0.15, 0.1, own2)
        return op.AssetPair(first, second, true, errors, cross1, cross2)

    matrix = sp.lambdify(exchange.rhos, exchange.R)
    trials = np.random.default_rng(0).uniform(-0.8, 0.8, (100, 6))
    possible = np.array(
        [all(np.linalg.det(matrix(*trial)[:k, :k]) > 0 for k in (2, 3, 4)) for trial in trials]
    )
    assert possible.any() and not possible.all()
    for trial in trials[possible]:
        pair(*trial)
    for trial in trials[~possible]:
        with pytest.raises(ValueError):
            pair(*trial)
