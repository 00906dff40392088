"""Li's economy at its limits, and outside the paper's ordering of patience and optimism."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import optionpapers as op
from optionpapers.papers import li

PATIENT_PESSIMISTS = replace(li.FIGURES["5"], discount_rates=[0.03, 0.01, 0.1])
BACKWARDS = li.from_letters(0.1, 0.01, 0.03, -3, 2, 0.3, 3, 0.4, 0.2)
STRIKES, KINDS = np.array([45, 70, 100, 130, 400]), [["call"], ["put"]]


def equilibrium_at(wealth):
    return replace(PATIENT_PESSIMISTS, wealth=wealth).equilibrium()


def test_lowest_stock_vol_is_the_least_over_all_wealth():
    spread = np.r_[0, np.geomspace(1e-2, 1e2, 2001)]
    searches = [[1, spread, 0], [1, 0, spread], [0, 1, spread]]
    least = [equilibrium_at(wealth).stock_vol.min() for wealth in searches]
    found = [equilibrium_at(w).lowest_stock_vol for w in ([1, 1, 0], [1, 0, 1], [1, 2, 3])]
    assert_allclose(found, least, rtol=1e-5)


def test_any_disagreement_about_a_riskless_dividend_is_explosive():
    beliefs = [0.01, np.array([0.01, -0.5]), 0.01]
    riskless = replace(PATIENT_PESSIMISTS, dividend_vol=0, beliefs=beliefs)
    assert_array_equal(riskless.equilibrium().stock_vol, [0, -np.inf])


def test_delta_and_gamma_match_repricing_where_the_stock_is_not_monotone():
    spots, moved = BACKWARDS.after(100, 0, np.array([-1e-5, 1e-5])[:, None, None])
    greeks = BACKWARDS.greeks(100, STRIKES, 1.5, KINDS)
    prices = moved.price(spots, STRIKES, 1.5, KINDS)
    deltas = moved.greeks(spots, STRIKES, 1.5, KINDS).delta
    slopes = [(np.diff(x, axis=0) / np.diff(spots, axis=0))[0] for x in (prices, deltas)]
    assert_allclose([greeks.delta, greeks.gamma], slopes, rtol=0, atol=1e-7, equal_nan=False)


def test_classes_alike_give_black_scholes_at_zero_expiry_volatility_spot_or_strike():
    vols = np.array([0, 0.3])[:, None, None, None, None]
    grid = np.meshgrid([0, 90, 100], [0, 100, 120], [0, 0.5])
    contract = *grid, np.reshape(KINDS, (2, 1, 1, 1))

    def values(model):
        greeks = model.greeks(*contract)
        return [model.price(*contract), greeks.delta, greeks.gamma, greeks.theta]

    ours = values(op.HeterogeneousBeliefs(vols, [0.02, 0.02], [0.04, 0.04], [1, 2]))
    theirs = values(op.BlackScholes(vols, 0.06 - vols**2, 0.04))
    assert_allclose(ours, theirs, rtol=0, atol=1e-12, equal_nan=False)


def test_a_riskless_dividend_is_the_limit_of_a_quiet_one():
    riskless, nearly = replace(BACKWARDS, dividend_vol=[[0], [1e-4]]).price(100, STRIKES, 1.5)
    assert_allclose(riskless, nearly, rtol=0, atol=1e-5, equal_nan=False)


def test_after_a_huge_shock_the_class_that_it_favours_owns_everything():
    wealth = BACKWARDS.after(100, 0, [-500, 500])[1].wealth
    assert_allclose(wealth, [[0, 0], [1, 0], [0, 1]], rtol=0, atol=1e-12)


def test_with_all_alike_the_smile_is_flat_even_deep_in_the_money():
    alike = op.HeterogeneousBeliefs(0.2, [0.06] * 3, [0.03] * 3, [1, 0.3, 0.4])
    vols = alike.implied_vol(100, np.geomspace(40, 250, 21), 0.05, KINDS)
    assert_allclose(vols, 0.2, rtol=1e-10)


def test_the_logarithm_of_a_wealth_ratio_falls_at_the_rate_in_equation_16():
    start, draws = li.FIGURES["2(b)"], np.random.default_rng(0).standard_normal(20_000)
    wealth = np.array(start.after(100, 1, draws)[1].wealth)
    decay = np.log(wealth[1:] / wealth[0] / np.c_[list(start.wealth[1:])])
    optimism = (np.array(start.beliefs[1:]) - start.beliefs[0]) / start.dividend_vol
    impatience = np.array(start.discount_rates[1:]) - start.discount_rates[0]
    errors = decay.std(axis=1) / np.sqrt(draws.size)
    assert np.all(np.abs(decay.mean(axis=1) + impatience + optimism**2 / 2) <= 4 * errors)
