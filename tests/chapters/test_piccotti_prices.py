"""The call's price and the density that it implies: Corollary 1, Table 1, Figures 1 and 4."""

import numpy as np
import pytest
import sympy as sp

import optionpapers as op
from optionpapers.derived.piccotti.prices import b, b_e, rho, variance
from optionpapers.papers.piccotti import surfaces
from optionpapers.papers.piccotti.surfaces import model
from optionpapers.symbolic import Checks

STRIKES = np.arange(80, 121, 5)
ERROR_VOLS = np.array([0, 0.10, 0.25, 0.50])


@pytest.fixture(scope="module")
def table_1():
    """Axes: panel, correlation, strike."""
    return model(ERROR_VOLS[:, None, None], np.linspace(-1, 1, 9)[:, None]).price(100, STRIKES, 0.5)


def test_the_observed_vol_is_the_derived_one():
    Checks("Piccotti").agrees(
        "Proposition 1",
        "The quote's volatility",
        sp.sqrt(variance),
        lambda *parameters: op.PricingErrors(*parameters).observed_vol(),
        {b: (0.05, 0.6), b_e: (0, 0.6), rho: (-1, 1)},
    )


def test_the_added_value_peaks_near_the_money_and_grows_with_expiry():
    added = model().price(*surfaces.CONTRACTS) - surfaces.PLAIN.price(*surfaces.CONTRACTS)
    assert np.all(np.abs(surfaces.MONEYNESS[added.argmax(axis=1)] - 1) < 0.051)
    assert np.all(np.diff(added.max(axis=1)) > 0)


def test_the_call_is_dearer_just_above_the_threshold():
    corr = np.linspace(-1, 1, 41)
    dearer = model(0.10, corr).price(100, 100, 0.5) > surfaces.PLAIN.price(100, 100, 0.5)
    np.testing.assert_array_equal(dearer, corr > -1 / 3)


def test_prices_rise_with_the_correlation(table_1):
    assert np.all(np.diff(table_1[1:], axis=1) > 0)


def test_the_percentage_change_grows_with_the_strike(table_1):
    assert np.all(np.diff(np.abs(table_1[1:] / table_1[0] - 1), axis=2) > 0)


def test_only_a_small_error_against_the_news_lowers_the_price(table_1):
    assert table_1[1, 0, 4] < table_1[0, 0, 4]
    assert np.all(np.diff(table_1[1:], axis=0) > 0)


def test_two_markets_with_one_observed_vol_have_the_same_prices():
    noisy = op.PricingErrors(vol=0.15, error_vol=0.20, error_corr=0, rate=0.03)
    sluggish = op.PricingErrors(vol=0.35, error_vol=0.10, error_corr=-1, rate=0.03)
    contracts = 100, np.arange(60, 150, 10), np.array([[0.1], [1], [5]])
    np.testing.assert_allclose(noisy.price(*contracts), sluggish.price(*contracts), rtol=1e-9)


@pytest.mark.parametrize(
    "models",
    [[model(vol) for vol in ERROR_VOLS], [model(0.1, corr) for corr in (-1, -0.5, 0, 0.5, 1)]],
    ids=["error_vol", "error_corr"],
)
def test_a_noisier_quote_has_a_lower_peak_and_fatter_tails(models):
    finals = np.linspace(30, 200, 171)
    densities = np.array([one.risk_neutral_density(100, finals, 1) for one in models])
    below = np.array([one.risk_neutral_distribution(100, finals, 1) for one in models])
    assert np.all(np.diff(densities.max(axis=1)) < 0)
    assert np.all(np.diff(below[:, finals == 75], axis=0) > 0)
    assert np.all(np.diff(below[:, finals == 150], axis=0) < 0)


def test_an_error_that_cancels_the_news_puts_all_probability_at_the_forward():
    silent, around = model(0.15, -1), 100 * np.exp(0.03) + np.array([-0.01, 0.01])
    assert silent.risk_neutral_distribution(100, around, 1).tolist() == [0, 1]
    assert silent.risk_neutral_density(100, around, 1).tolist() == [0, 0]
