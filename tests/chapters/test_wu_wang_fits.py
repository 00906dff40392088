"""`RiskAverse.fit_loading`, on Wu and Wang's 50ETF calls and on made-up quotes."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import optionpapers as op
from optionpapers.papers.wu_wang.samples import SAMPLES

DAY = SAMPLES["50ETF calls"].first
MODEL = op.RiskAverse(DAY.vol, DAY.drift, 0, DAY.rate)


@pytest.fixture(scope="module")
def calls():
    quotes = DAY.quotes()
    return [quotes[name].to_numpy() for name in ("price", "spot", "strike", "expiry", "kind")]


def search(prices, *terms):
    """The loading, its standard error, R² and the quotes' variance, by a numerical search."""

    def misses(loading):
        return replace(MODEL, risk_loading=loading[0]).price(*terms) - prices

    found = least_squares(misses, [0.1], jac="3-point", gtol=1e-15)
    noise = 2 * found.cost / (len(prices) - 1)
    r_squared = 1 - 2 * found.cost / np.sum(misses([0]) ** 2)
    return *found.x, np.sqrt(noise / np.sum(found.jac**2)), r_squared, noise


def test_the_fit_matches_a_numerical_search(calls):
    fit = MODEL.fit_loading(*calls)
    found = [fit.model.risk_loading, fit.standard_error, fit.r_squared]
    assert_allclose(found, search(*calls)[:3], rtol=1e-8, equal_nan=False)
    assert fit.count == len(calls[0])


def test_the_standard_error_is_the_spread_of_refitted_loadings(calls):
    fit, terms = MODEL.fit_loading(*calls), calls[1:]
    slips = np.random.default_rng(0).normal(0, search(*calls)[3] ** 0.5, (200, fit.count))
    made_up = fit.model.price(*terms) + slips
    spread = np.std([MODEL.fit_loading(row, *terms).risk_loading for row in made_up], ddof=1)
    assert abs(spread - fit.standard_error) <= 4 * spread / np.sqrt(2 * 199)


def test_two_quotes_with_no_charge_for_risk_are_fitted_perfectly():
    pair = 2.5, [2.4, 2.6], 0.5
    exact = MODEL.fit_loading(MODEL.expected_payoff(*pair), *pair)
    assert [exact.risk_loading, exact.standard_error, exact.r_squared] == [0, 0, 1]
