"""What each fitted model can do to a surface of implied volatilities."""

import numpy as np
import pandas as pd
import pytest

import optionpapers as op
from optionpapers.market.fitting import MODELS, Fit

PLAIN, ERRORS, MEMORY, BELIEFS, AVERSE = MODELS


def parameters(name, strength):
    return {
        ERRORS: {"observed_vol": op.PricingErrors(0.2, 0.2 * strength).observed_vol()},
        MEMORY: {"vol": 0.2, "correlation_time": 20 * strength / 365},
        AVERSE: {"vol": 0.2, "excess_drift": 0, "risk_loading": strength / 10},
        BELIEFS: {
            "dividend_vol": 0.2,
            "pessimism": 0.8,
            "optimism": 0,
            "pessimist_wealth": 0.05 * strength,
            "optimist_wealth": 0,
            "pessimist_discount_rate": 0.05,
            "optimist_discount_rate": 0.03,
        },
    }[name]


def vols(name, strength, strike, days):
    strike, days = np.broadcast_arrays(strike, days)
    options = pd.DataFrame({"strike": strike, "expiry": days / 365, "forward": 100, "discount": 1})
    options["kind"] = np.where(strike < 100, "put", "call")
    return 100 * Fit(name, parameters(name, strength)).implied_vol(options).to_numpy()


@pytest.mark.parametrize("name", MODELS[1:])
def test_at_strength_zero_every_model_is_black_scholes(name):
    np.testing.assert_allclose(vols(name, 0, [85, 100, 115], [30, 90, 365]), 20, rtol=1e-9)


@pytest.mark.parametrize("name", MODELS[1:])
def test_only_beliefs_and_a_risk_charge_make_a_smile(name):
    spread = np.ptp(vols(name, 1, [85, 100, 115], 90))
    assert spread > 1e-6 if name in (BELIEFS, AVERSE) else spread <= 1e-6


@pytest.mark.parametrize("name", MODELS[1:])
def test_all_but_pricing_errors_make_a_term_structure(name):
    spread = np.ptp(vols(name, 1, 100, [30, 90, 365]))
    assert spread <= 1e-6 if name == ERRORS else spread > 1e-6
