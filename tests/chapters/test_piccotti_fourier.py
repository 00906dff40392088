"""`Modular` against Proposition 5's own integrals, and with factors of the reader's own."""

from dataclasses import astuple, replace

import numpy as np
import pytest

import optionpapers as op
from optionpapers.symbolic import Checks

check = Checks("Piccotti")
PLACE = "Proposition 5"

HESTON = op.Heston(0.04, mean_reversion=1.5, long_variance=0.04, vol_of_variance=0.3, corr=-0.7)
CRASHES = op.MertonJumps(intensity=0.3, mean=-0.15, vol=0.1)
ERROR = op.PricingErrorFactor(error_vol=0.1)
MODEL = op.Modular([HESTON, CRASHES, ERROR], rate=0.05, dividend=0.01)
STRIKES = np.array([70, 90, 100, 110, 140])


@pytest.fixture(scope="module")
def rule():
    """Gauss's nodes and weights up to 80, by when the characteristic function has died away."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    return 40 * (nodes + 1), 40 * weights


def product(u, years=0.5):
    parts = [factor.characteristic(u, years) for factor in (HESTON, CRASHES, ERROR)]
    return np.exp((1j * u * (0.05 - 0.01) - 0.05) * years) * np.prod(parts, axis=0)


def slope(price, step):
    near, far = price(step) - price(-step), price(2 * step) - price(-2 * step)
    return (8 * near - far) / (12 * step)


def falls(phi, expiry):
    return np.exp(2 * expiry * (1 / (1 + 0.05j * phi) - 1))


def fair_falls(phi, expiry):
    return falls(phi, expiry) * falls(-1j, expiry) ** (-1j * phi)


def test_calls_and_puts_match_the_two_inversion_integrals(rule):
    phis, weights = rule

    def exercised(shift):
        waves = (100 / STRIKES[:, None]) ** (1j * phis) * product(phis - shift) / product(-shift)
        return 0.5 + (waves / (1j * phis)).real @ weights / np.pi

    stock, cash = 100 * product(-1j).real, STRIKES * product(0).real
    calls = stock * exercised(1j) - cash * exercised(0)
    found = MODEL.price(100, STRIKES, 0.5, [["call"], ["put"]])
    check.close(PLACE, "prices", found, [calls, calls - stock + cash], by="quadrature", atol=1e-9)


def test_the_characteristic_function_is_the_product(rule):
    u = rule[0] - 0.3j
    check.close(PLACE, "f", MODEL.characteristic(u, 0.5), product(u), by="product", atol=1e-14)


def test_constant_volatility_gives_the_closed_form_price_and_greeks():
    corrs = np.linspace(-1, 1, 5)[:, None]
    simple = op.Modular([op.ConstantVol(0.15), op.PricingErrorFactor(0.25, corrs)], 0.03, 0.01)
    closed = op.PricingErrors(0.15, 0.25, corrs, 0.03, 0.01)
    found, expected = (
        [model.price(100, STRIKES, 0.5), *astuple(model.greeks(100, STRIKES, 0.5))]
        for model in (simple, closed)
    )
    check.close(PLACE, "price and Greeks", found, expected[:6], by="closed form", atol=1e-9)


def test_the_greeks_are_the_slopes_of_the_price():
    def put(spot=100, years=0.5, vol=0.2, rate=0.05):
        factors = [replace(HESTON, variance=vol**2), CRASHES, ERROR]
        return op.Modular(factors, rate, 0.01).price(spot, STRIKES, years, "put")

    differences = [
        slope(lambda h: put(spot=100 + h), 0.1),
        slope(lambda g: slope(lambda h: put(spot=100 + g + h), 0.1), 0.1),
        slope(lambda h: put(years=0.5 - h), 1e-3),
        slope(lambda h: put(vol=0.2 + h), 1e-3),
        slope(lambda h: put(rate=0.05 + h), 1e-3),
    ]
    found = astuple(MODEL.greeks(100, STRIKES, 0.5, "put"))
    check.close(PLACE, "Greeks", found, differences, by="differences", atol=1e-7)


def test_the_price_at_zero_expiry_strike_and_spot():
    kinds = ["call", "put", "call", "put"]
    found = MODEL.price([100, 100, 100, 0], [90, 90, 0, 90], [0, 0, 2, 2], kinds)
    expected = [10, 0, 100 * np.exp(-0.02), 90 * np.exp(-0.1)]
    check.close(PLACE, "limits", found, expected, by="the payoff", atol=1e-12)


def test_a_function_of_your_own_matches_its_simulation():
    own = op.Modular([op.ConstantVol(0.15), fair_falls], rate=0.05)
    random = np.random.default_rng(0)
    total_fall = random.gamma(random.poisson(2 * 0.5, 40_000), 0.05)[:, None]
    spots = 100 * np.exp(-total_fall + 2 * 0.5 * 0.05 / 1.05)
    paths = op.BlackScholes(0.15, 0.05).price(spots, STRIKES, 0.5)
    check.simulated(PLACE, "calls", paths.mean(0), paths.std(0) / 200, own.price(100, STRIKES, 0.5))


def swelling(phi, expiry):
    """Below 1, but above its value at -i/2."""
    square = phi * (phi + 1j)
    return np.exp(-square / (1 + 16 * square**2))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (falls, "not a martingale"),
        (lambda phi, expiry: 1 / fair_falls(phi, expiry), "exceeds"),
        (swelling, "exceeds"),
        (lambda phi, t: fair_falls(phi, t) * np.where(phi.real > 3.3, -1, 1), "branch cut"),
    ],
)
def test_a_bad_function_is_refused(function, message):
    with pytest.raises(ValueError, match=message):
        op.Modular([function]).price(100, 100, 1)


def test_a_function_that_never_fades_draws_a_warning():
    def coin_toss(phi, expiry):
        return (1.1 ** (1j * phi) + 0.9 ** (1j * phi)) / 2

    with pytest.warns(RuntimeWarning, match="missed its tolerance"):
        op.Modular([coin_toss]).price(100, 100, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rate", [0, 0.05])
def test_a_good_function_draws_no_complaint(rate):
    def with_interest(phi, expiry):
        return fair_falls(phi, expiry) * np.exp(rate * expiry * (1j * phi - 1))

    assert 0 < op.Modular([with_interest]).price(100, 100, 1) < 100


def test_a_function_alone_has_a_theta():
    bare = op.Modular([fair_falls], rate=0.05)
    found = bare.greeks(100, STRIKES, 0.5).theta
    expected = slope(lambda h: bare.price(100, STRIKES, 0.5 - h), 1e-3)
    check.close(PLACE, "theta", found, expected, by="differences", atol=1e-7)


def test_at_expiry_a_function_has_a_price_but_no_theta():
    bare = op.Modular([fair_falls], rate=0.05)
    assert bare.price(100, 90, 0) == 10
    assert np.isnan(bare.greeks(100, 90, 0).theta)


def test_ruin_acts_on_calls_as_a_higher_rate():
    def ruin(phi, expiry):
        survival = np.exp(-0.04 * expiry)
        return survival ** (1 - 1j * phi) + (1 - survival) * np.exp(-60j * phi)

    found = op.Modular([op.ConstantVol(0.2), ruin], rate=0.03).price(100, STRIKES, 2)
    expected = op.BlackScholes(0.2, 0.07).price(100, STRIKES, 2)
    check.close(PLACE, "ruin", found, expected, by="closed form", atol=1e-9)
