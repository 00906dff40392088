"""Where the correlated call's Greeks and risk lie, against those of Black-Scholes."""

import numpy as np
import pytest

import optionpapers as op
from optionpapers.papers.masoliver_perello.conventions import STATED, YEAR, cells

SPOTS = np.geomspace(50, 200, 41)[:, None, None]
YEARS, MEMORIES = np.geomspace(1, 25_000, 23)[:, None] / YEAR, np.array([1, 2, 5]) / YEAR
MODEL, BLACK = op.CorrelatedStock(0.3, MEMORIES, 0.05), op.BlackScholes(0.3, 0.05)
SLACK = 1 + 1e-12


@pytest.mark.parametrize(("name", "side"), [("delta", 1), ("rho", -1)])
def test_delta_and_rho_are_higher_on_one_side_of_a_threshold(name, side):
    new, old = (getattr(model.greeks(SPOTS, 100, YEARS), name) for model in (MODEL, BLACK))
    threshold = side * np.sqrt(MODEL.variance(YEARS) * 0.3**2 * YEARS) / 2
    above = np.log(SPOTS / 100) + 0.05 * YEARS > threshold
    assert np.all(np.where(above, SLACK * new >= old, new <= SLACK * old))
    assert np.any(SLACK * new < old) and np.any(new > SLACK * old)


def test_vega_is_lower_unless_the_deviation_exceeds_two():
    vols = np.array([1, 0.3, 0.1])[:, None, None, None]
    new = op.CorrelatedStock(vols, MEMORIES, 0.05).greeks(SPOTS, 100, YEARS).vega
    lower = new <= SLACK * op.BlackScholes(vols, 0.05).greeks(SPOTS, 100, YEARS).vega
    assert np.all(lower | (vols * np.sqrt(YEARS) > 2))
    assert not lower.all()


def test_risk_is_lower_out_of_the_money_and_little_higher_elsewhere():
    new = MODEL.risk(SPOTS, 100, YEARS)
    old = 0.3 * SPOTS * BLACK.greeks(SPOTS, 100, YEARS).delta
    assert np.all((new <= SLACK * old) | (SPOTS * np.exp(0.05 * YEARS) > 100))
    assert np.all(new - old < 0.015 * SPOTS)


def test_cumulative_risk_falls_with_memory_in_table_2_but_not_always():
    assert np.all(np.diff(cells(2, STATED)["computed"].to_numpy().reshape(-1, 3)) < 0)
    quiet = op.CorrelatedStock(0.05, np.array([5, 0]) / YEAR, 0.05).cumulative_risk(100, 110, 5)
    assert quiet[0] > quiet[1]


def psi_and_delta(ratio, secondary_days):
    near, far = 20 / YEAR, np.divide(secondary_days, YEAR)
    strike, other = np.exp(0.05 * near), np.exp(0.05 * far)
    psi = op.CorrelatedStock(0.3, 1 / YEAR, 0.05).psi_hedge(ratio, strike, near, other, far)
    return psi, BLACK.greeks(ratio, strike, near).delta


def test_a_very_long_secondary_call_brings_psi_close_to_delta():
    (soon, perpetual), delta = psi_and_delta(np.linspace(0.8, 1.2, 33), [[100], [50_000]])
    assert np.all(abs(perpetual - delta) < np.minimum(0.03, abs(soon - delta)))
    assert np.any(perpetual < delta)


def test_at_the_money_psi_falls_slowly_toward_delta():
    along, delta = psi_and_delta(1, np.geomspace(20, 50_000, 25))
    assert np.all(np.diff(along) < 0) and np.all(along > delta)
    assert psi_and_delta(1, 10_000)[0] > 1.1 * delta
