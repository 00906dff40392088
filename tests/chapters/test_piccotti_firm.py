"""Merton's firm at the edges of its range, and the shape of its equity's volatility."""

import numpy as np
import sympy as sp
from scipy.optimize import fsolve

import optionpapers as op
from optionpapers.derived.piccotti.default import A, D, b_A, b_E, r, tau
from optionpapers.symbolic import Checks

check = Checks("Piccotti")
RANGES = {A: (90, 130), b_A: (0.05, 0.6), D: (40, 160), tau: (0.2, 3), r: (-0.01, 0.06)}


def equity_vol(*terms):
    return op.MertonFirm(*terms).equity_vol()


def test_from_equity_vol_recovers_the_asset_volatility():
    def round_trip(assets, vol, *terms):
        quoted = equity_vol(assets, vol, *terms)
        return op.MertonFirm.from_equity_vol(assets, quoted, *terms).asset_vol

    check.agrees("(A.33)", "The round trip", b_A, round_trip, RANGES | {D: (40, 85)})


def test_the_volatility_of_shares_that_are_all_but_worthless():
    ranges = RANGES | {b_A: (0.02, 0.03), D: (300, 400), tau: (1, 2)}
    check.agrees("(A.33)", "Far under water", b_E, equity_vol, ranges, rtol=1e-12, points=4)


def test_at_the_money_the_shares_stay_volatile_as_the_assets_calm():
    check.agrees(
        "(A.33)",
        "With no asset volatility",
        b_E.subs({A: D, b_A: sp.Rational(1, 10**12), r: 0}),
        lambda debt, years: op.MertonFirm(debt, 0, debt, years).equity_vol(),
        {D: (40, 160), tau: (0.2, 3)},
        points=4,
    )


def test_equity_and_default_risk_are_higher_just_above_the_neutral_correlation():
    error_vol, corr, debt = np.meshgrid([0.1, 0.25, 0.5], np.linspace(-1, 1, 9), [80, 90, 95, 100])
    observed = op.PricingErrors(0.45, error_vol, corr).observed_vol()
    noisy, quiet = (
        op.MertonFirm.from_equity_vol(100, v, debt, 0.5, 0.03) for v in (observed, 0.45)
    )
    above = corr > -error_vol / 0.9
    assert ((noisy.equity() > quiet.equity()) == above).all()
    assert ((noisy.default_probability() > quiet.default_probability()) == above).all()


def test_the_two_volatilities_rise_together_only_for_a_solvent_firm():
    debts = np.array([10, 50, 80, 95, 100, 101.5, 110])[:, None]
    rises = np.diff(equity_vol(100, np.geomspace(0.01, 0.6, 60), debts, 0.5, 0.03)) > 0
    assert rises[:-1].all() and not rises[-1].all()


def test_at_a_given_equity_noisier_shares_imply_smaller_and_wilder_assets():
    def fitted(quoted):
        def misses(unknowns):
            firm = op.MertonFirm(*unknowns, 80, 0.5, 0.03)
            return firm.equity() - 20, firm.equity_vol() - quoted

        return op.MertonFirm(*fsolve(misses, [100, 0.1]), 80, 0.5, 0.03)

    before, after = fitted(0.45), fitted(np.hypot(0.45, 0.25))
    assert after.default_probability() > before.default_probability()
    assert after.assets < before.assets and after.asset_vol > before.asset_vol
