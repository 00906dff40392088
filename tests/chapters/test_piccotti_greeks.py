"""The shapes of the Greeks: Corollary 2, Proposition 4, Tables 2 to 8, Figures 2 and 3."""

import numpy as np
import pytest

from optionpapers.papers.piccotti import call_tables, surfaces
from optionpapers.papers.piccotti.surfaces import model

CORRS, STRIKES = np.linspace(-1, 1, 9), np.arange(80, 121, 5)
# Axes: panel, correlation, strike.
PANELS = model(np.array([0, 0.1, 0.25, 0.5])[:, None, None], CORRS[:, None])
FINE = np.linspace(-1, 1, 4001)


@pytest.fixture(scope="module")
def grid():
    return PANELS.greeks(100, STRIKES, 0.5)


@pytest.fixture(scope="module")
def bias():
    true, plain = (one.greeks(*surfaces.CONTRACTS) for one in (model(), surfaces.PLAIN))
    names = "delta", "gamma", "theta", "vega", "rho"
    return {name: getattr(true, name) - getattr(plain, name) for name in names}


def column(moneyness):
    return np.abs(surfaces.MONEYNESS - moneyness).argmin()


def with_error(values):
    return np.diff(values, axis=0)


def with_corr(values):
    return np.diff(values[1:], axis=1)


def test_vega_is_negative_just_below_its_root():
    error_vol, corr = np.meshgrid([0.05, 0.1, 0.25, 0.5], np.linspace(-0.99, 0.99, 34))
    vegas = model(error_vol, corr).greeks(100, 100, 0.5).vega
    np.testing.assert_array_equal(vegas < 0, corr < -0.15 / error_vol)


def test_the_new_greeks_are_positive_and_grow_with_expiry():
    greeks = model().greeks(*surfaces.CONTRACTS)
    new = np.array([greeks.error_vega, greeks.correlation_vega])
    assert np.all(new > 0)
    assert np.all(np.diff(new, axis=1) > 0)


@pytest.mark.parametrize("name", ["delta", "rho"])
def test_an_error_lowers_it_in_the_money_and_raises_it_out(bias, name):
    assert np.all(bias[name][:, column(0.9)] < 0)
    assert np.all(bias[name][:, column(1.1)] > 0)


@pytest.mark.parametrize("name", ["gamma", "vega"])
def test_an_error_lowers_it_at_the_money_and_raises_it_in_the_wings(bias, name):
    assert np.all(bias[name][:, column(1)] < 0)
    assert np.all(bias[name][:, [column(0.75), column(1.4)]] > 0)


def test_an_error_lowers_theta_at_the_money(bias):
    assert np.all(bias["theta"][:, column(1)] < 0)


@pytest.mark.parametrize(("name", "sign"), [("gamma", -1), ("theta", -1), ("vega", 1), ("rho", 1)])
def test_how_the_largest_bias_moves_with_expiry(bias, name, sign):
    assert np.all(sign * np.diff(np.abs(bias[name]).max(axis=1)) > 0)


def test_delta_rises_with_the_correlation_out_of_the_money_and_turns_in_it(grid):
    assert np.all(with_corr(grid.delta)[..., STRIKES > 100] > 0)
    assert grid.delta[3, 0, 3] > grid.delta[3, 4, 3] < grid.delta[3, 8, 3]


def test_a_noisier_quote_needs_fewer_shares_in_the_money(grid):
    fewer = (grid.delta[1:] < grid.delta[0])[..., STRIKES < 100]
    noisier = (PANELS.observed_vol() > 0.15)[1:]
    assert np.all(fewer == noisier)


def test_how_gamma_moves_with_the_error(grid):
    assert np.all(with_error(grid.gamma)[:, CORRS >= 0, 4] < 0)
    assert np.all(np.sign(with_error(grid.gamma)[:, 4, [0, 8]]) == [[1], [1], [-1]])


def test_theta_falls_as_the_quote_gets_noisier(grid):
    assert np.all(with_corr(grid.theta) < 0)
    assert np.all((grid.theta[1:] < grid.theta[0]) == (PANELS.observed_vol() > 0.15)[1:])


def test_vega_is_u_shaped_at_the_money_and_can_rise_with_the_error(grid):
    assert np.sign(with_corr(grid.vega)[0, :, 4]).tolist() == [-1] + [1] * 7
    assert grid.vega[0, 4, 0] < grid.vega[2, 4, 0]


def test_a_calmer_quote_lowers_rho_only_out_of_the_money(grid):
    calmer = grid.rho[1, CORRS < -1 / 3] - grid.rho[0, 0]
    assert np.all((calmer > 0) == (STRIKES <= 100))


def test_gammas_peak_is_interior_just_for_strikes_in_the_band():
    formula = model().gamma_maximising_corr(100, STRIKES, 0.5, clip=False)
    away = np.abs(np.log(100 / STRIKES) + 0.03 * 0.5)
    ends = np.array([0.05, 0.25]) ** 2 * 0.5
    inner, outer = np.sqrt(ends + ends**2 / 4)
    np.testing.assert_array_equal(np.abs(formula) <= 1, (inner <= away) & (away <= outer))


def test_the_clipped_correlation_is_where_gamma_peaks():
    gammas = model(0.10, FINE[:, None]).greeks(100, STRIKES, 0.5).gamma
    found = model().gamma_maximising_corr(100, STRIKES, 0.5)
    np.testing.assert_allclose(found, FINE[gammas.argmax(axis=0)], rtol=0, atol=FINE[1] - FINE[0])


@pytest.mark.parametrize(("number", "quantity"), call_tables.QUANTITIES.items())
def test_a_grid_holds_the_cells_of_its_table(number, quantity):
    values = call_tables.grid(quantity)
    assert values.shape == (4, 9, 9)
    cells = call_tables.cells(number)["computed"].to_numpy()
    np.testing.assert_allclose(values[1:].ravel(), cells[-243:], rtol=1e-12, atol=1e-12)
    if number <= 6:
        np.testing.assert_allclose(values[0], np.tile(cells[:9], (9, 1)), rtol=1e-12)


def test_a_grid_of_something_else_is_refused():
    with pytest.raises(ValueError, match="must be one of price, delta"):
        call_tables.grid("vanna")
