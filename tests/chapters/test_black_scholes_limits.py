"""The library against the derived prices at the edges, and implied volatility's bounds."""

import numpy as np
import pytest
import sympy as sp

import optionpapers as op
from optionpapers.derived.black_scholes import K, S, call, forward, put, q, r, sigma, tau
from optionpapers.symbolic import Checks

check = Checks("Black-Scholes")
RANGES = {
    S: (60, 140),
    K: (60, 140),
    tau: (0.05, 3),
    sigma: (0.1, 0.8),
    r: (-0.02, 0.1),
    q: (0, 0.06),
}
LAST_HOURS = RANGES | {S: (99, 101), K: (99, 101), tau: (1e-4, 1e-3), sigma: (0.1, 0.2)}


def with_greeks(price):
    slopes = price.diff(S), price.diff(S, 2), -price.diff(tau), price.diff(sigma), price.diff(r)
    return [price, *slopes]


FORMULAS = with_greeks(call) + with_greeks(put)


def from_library(spot, strike, expiry, vol, rate, dividend):
    model, values = op.BlackScholes(vol, rate, dividend), []
    for kind in ("call", "put"):
        g = model.greeks(spot, strike, expiry, kind)
        values += [
            model.price(spot, strike, expiry, kind),
            g.delta,
            g.gamma,
            g.theta,
            g.vega,
            g.rho,
        ]
    return values


@pytest.mark.parametrize("ranges", [RANGES, LAST_HOURS])
def test_prices_and_greeks(ranges):
    check.agrees("", "", FORMULAS, from_library, ranges)


def test_one_array_may_hold_ordinary_and_riskless_cases():
    def still(spot, strike, expiry, vol, rate, dividend):
        return from_library(spot, strike, expiry, vol * (vol > 0.45), rate, dividend)

    limits = [
        sp.Piecewise((part, side * forward > 0), (0, True))
        for side in (1, -1)
        for part in with_greeks(side * forward)
    ]
    pairs = zip(FORMULAS, limits, strict=True)
    mixed = [sp.Piecewise((formula, sigma > 0.45), (limit, True)) for formula, limit in pairs]
    check.agrees("", "", mixed, still, RANGES)


def test_implied_volatility_far_into_the_tails():
    strikes, vols, years = np.meshgrid(
        [50, 90, 99.9, 103, 110, 200], [0.05, 0.2, 0.8, 1.5], [0.01, 1, 5]
    )
    kinds = np.where(strikes > 100 * np.exp(0.02 * years), "call", "put")
    prices = op.BlackScholes(vols, 0.03, 0.01).price(100, strikes, years, kinds)
    quoted = prices > 1e-100
    recovered = op.implied_vol(prices, 100, strikes, years, 0.03, 0.01, kinds)
    np.testing.assert_allclose(recovered[quoted], vols[quoted], rtol=1e-12)


def test_implied_volatility_on_and_beyond_its_bounds():
    strikes, kinds = np.array([60, 90, 115, 260]), np.array([["call"], ["put"]])
    terms = 100, strikes, 2, 0.03, 0.01, kinds
    floor, fair = (op.BlackScholes(v, 0.03, 0.01).price(100, strikes, 2, kinds) for v in (0, 1.3))
    ceiling = np.where(kinds == "call", 100 * np.exp(-0.02), strikes * np.exp(-0.06))
    with pytest.warns() as warned:
        found = op.implied_vol([floor - 0.01, floor, fair, ceiling + 0.01], *terms)
        expired = op.implied_vol(3, 100, 100, 0)
    expected = np.multiply.outer([0, 1.3, 1.3], np.ones((2, 4)))
    np.testing.assert_allclose([*found[1:3], op.implied_vol(fair, *terms)], expected, rtol=1e-12)
    assert np.isnan(found[[0, 3]]).all() and np.isnan(expired) and len(warned) == 2
