"""The formulas that Li's chapter derives, against more of the library than its pages show."""

import numpy as np
import sympy as sp
from numpy.testing import assert_allclose

import optionpapers as op
from optionpapers.derived.li.delta import call_delta, put_delta, response
from optionpapers.derived.li.equilibrium import (
    S,
    dividend_yield,
    eats,
    eta_i,
    eta_p,
    letters,
    owns,
    rate,
    risk_prices,
)
from optionpapers.derived.li.options import all_classes, bond, call, density, its_payoff, put, share
from optionpapers.derived.li.shock import K, strike, y_bar
from optionpapers.derived.li.volatility import later, stock_later, stock_vol, tau, y
from optionpapers.papers import li
from optionpapers.symbolic import Checks, unfold

check = Checks("Li")


def test_the_equilibrium_now_and_later_even_with_rich_dissenters():
    now = [rate, dividend_yield, stock_vol]
    now += [*risk_prices, *owns, *eats]
    then = [stock_later / S]
    then += [part.xreplace(later) for part in owns]

    def from_library(time, move, *values):
        model = li.from_letters(*values)
        market, (spot, moved) = model.equilibrium(), model.after(70, time, move)
        prices = [market.rate, market.dividend_yield, market.stock_vol, *market.prices_of_risk]
        shares = [*market.wealth_shares, *market.consumption_shares]
        return [*prices, *shares, spot / 70, *moved.wealth]

    ranges = {tau: (0, 2), y: (-1, 1)}
    ranges |= dict(zip(letters, li.LETTER_RANGES, strict=True))
    ranges |= {eta_i: (0, 3), eta_p: (0, 3)}
    check.agrees("Proposition 1", "The library agrees", now + then, from_library, ranges)


def test_threshold_bond_share_prices_deltas_gammas_and_thetas():
    ranges = {S: (60, 140), tau: (0.05, 2), y_bar: (-1.5, 1.5)}
    ranges |= dict(zip(letters, li.LETTER_RANGES, strict=True))
    formulas = [y_bar, bond, share]
    for price, hedge in (call, call_delta), (put, put_delta):
        # A shock brings the threshold nearer, one for one, which matters for delta's own slope.
        gamma = (response(hedge) - hedge.diff(y_bar)) / response(S)
        formulas += [price, hedge, gamma, -price.diff(tau)]
    formulas = [unfold(formula).xreplace({K: strike}) for formula in formulas]
    strike_at = sp.lambdify(list(ranges), strike)

    def from_library(spot, expiry, move, *values):
        model, level = li.from_letters(*values), strike_at(spot, expiry, move, *values)
        found = [model.critical_shock(spot, level, expiry), model.bond(expiry)]
        found.append(model.prepaid_forward(spot, expiry))
        for kind in ("call", "put"):
            greeks = model.greeks(spot, level, expiry, kind)
            found.append(model.price(spot, level, expiry, kind))
            found += [greeks.delta, greeks.gamma, greeks.theta]
        return found

    check.agrees("Proposition 2", "The library agrees", formulas, from_library, ranges, points=20)


def test_prices_match_quadrature_where_the_stock_is_not_monotone():
    payoff = all_classes(its_payoff) * density.rewrite(sp.exp)
    arguments = [S, K, tau, y, *letters]
    backwards = 0.1, 0.01, 0.03, -3, 2, 0.3, 3, 0.4, 0.2
    levels, moves = np.array([45, 70, 100, 130, 400]), np.linspace(-16, 14, 300_001)
    gains = sp.lambdify(arguments, payoff)(100, levels[:, None], 1.5, moves, *backwards)
    summed = [np.maximum(sign * gains, 0).sum(axis=1) * (moves[1] - moves[0]) for sign in (1, -1)]
    found = li.from_letters(*backwards).price(100, levels, 1.5, [["call"], ["put"]])
    assert_allclose(found, summed, rtol=0, atol=1e-7, equal_nan=False)


def test_two_halves_of_a_class_act_as_one():
    z, strikes = np.linspace(-4, 4, 41), np.linspace(80, 120, 41)
    crowd = np.array([0.01 + 0.05 * z, 0.03 * np.exp(-0.15 * z), np.exp(-(z**2) / 2)])
    whole, split = (op.HeterogeneousBeliefs(0.1, *rows) for rows in (crowd, np.tile(crowd, 2)))
    prices = split.price(100, strikes, 0.5), whole.price(100, strikes, 0.5)
    assert_allclose(*prices, rtol=1e-10, equal_nan=False)
