"""The rate and jump factors against averages of Black-Scholes prices."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy.special import gammaln
from scipy.stats import poisson

import optionpapers as op
from optionpapers.symbolic import Checks

check = Checks("Piccotti")
PLACE = "Proposition 5"

STRIKES = np.array([70, 90, 100, 110, 140])
FLOATING = op.Modular([op.ConstantVol(0.1), op.CIRRates(0.03, 0.4, 0.05, 0.15)], -0.01, 0.02)
SPIKY = op.Modular([op.ConstantVol(0.003), op.MertonJumps(0.8, -0.1, 0.002)], 0.03, 0.01)
GAMMA_CLOCK = op.Modular([op.VarianceGamma(0.12, 0.2, -0.14)], 0.05)


def test_ten_year_puts_and_the_bond_match_simulated_rates():
    random, dt = np.random.default_rng(0), 10 / 50
    scale, decay = 0.15**2 * (1 - np.exp(-0.4 * dt)) / (4 * 0.4), np.exp(-0.4 * dt)
    rates, freedom = [np.full(10_000, 0.03)], 4 * 0.4 * 0.05 / 0.15**2
    for _ in range(50):
        rates.append(scale * random.noncentral_chisquare(freedom, rates[-1] * decay / scale))
    average = np.trapezoid(rates, dx=dt, axis=0)[:, None] / 10 - 0.01
    puts = op.BlackScholes(0.1, average, 0.02).price(100, STRIKES, 10, "put")
    paths = np.hstack([puts, np.exp(-10 * average)])
    exact = [*FLOATING.price(100, STRIKES, 10, "put"), FLOATING.bond(10)]
    check.simulated(PLACE, "puts and bond", paths.mean(0), paths.std(0) / 100, exact)


def test_theta_and_rho_allow_for_the_random_rate():
    def put(years=10, rate=-0.01):
        return op.Modular(FLOATING.factors, rate, 0.02).price(100, STRIKES, years, "put")

    greeks = FLOATING.greeks(100, STRIKES, 10, "put")
    expected = [
        (put(10 - 1e-3) - put(10 + 1e-3)) / 2e-3,
        (put(rate=-0.01 + 1e-6) - put(rate=-0.01 - 1e-6)) / 2e-6,
    ]
    found = [greeks.theta, greeks.rho]
    check.close(PLACE, "Greeks", found, expected, by="differences", rtol=1e-6, atol=1e-7)


def test_at_expiry_theta_is_interest_on_the_strike_less_the_dividend():
    found, expected = FLOATING.greeks(100, 140, 0, "put").theta, (0.03 - 0.01) * 140 - 0.02 * 100
    check.close(PLACE, "theta", found, expected, by="closed form", atol=1e-10)


def by_counting(vol, jump_vol, spot=100, years=0.5):
    """Merton's sum over the number of jumps."""
    counts, rise = np.arange(25)[:, None], -0.1 + jump_vol**2 / 2
    spots = spot * np.exp(counts * rise - 0.8 * years * np.expm1(rise))
    given = op.BlackScholes(np.sqrt(vol**2 + counts * jump_vol**2 / years), 0.03, 0.01)
    return (poisson.pmf(counts, 0.8 * years) * given.price(spots, STRIKES, years)).sum(0)


@pytest.mark.parametrize(("vol", "jump_vol"), [(0.2, 0.15), (0, 0.15), (0.003, 0.002), (0, 0)])
def test_prices_match_mertons_sum_with_spikes_and_without(vol, jump_vol):
    model = op.Modular([op.ConstantVol(vol), op.MertonJumps(0.8, -0.1, jump_vol)], 0.03, 0.01)
    found = model.price(100, STRIKES, 0.5)
    check.close(PLACE, "calls", found, by_counting(vol, jump_vol), by="series", atol=1e-9)


def test_narrow_spikes_are_integrated_without_help_from_their_count():
    narrow = op.MertonJumps(0.8, -0.1, 0.01)
    bare, counted = (op.Modular([each], 0.03, 0.01) for each in (narrow.characteristic, narrow))
    found = [bare.price(100, STRIKES, 0.5), bare.greeks(100, STRIKES, 2.5).gamma]
    expected = [by_counting(0, 0.01), counted.greeks(100, STRIKES, 2.5).gamma]
    check.close(PLACE, "price and gamma", found, expected, by="series", atol=1e-9)


def test_delta_gamma_and_theta_match_mertons_sum():
    down, middle, up = (by_counting(0.003, 0.002, 106 + h) for h in (-1e-3, 0, 1e-3))
    sooner, later = (by_counting(0.003, 0.002, 106, 0.5 + h) for h in (-1e-5, 1e-5))
    expected = [(up - down) / 2e-3, (up - 2 * middle + down) / 1e-6, (sooner - later) / 2e-5]
    found = astuple(SPIKY.greeks(106, STRIKES, 0.5))[:3]
    check.close(PLACE, "Greeks", found, expected, by="differences", atol=1e-6)


def test_with_jumps_the_price_at_expiry_is_the_payoff():
    assert list(SPIKY.price(106, STRIKES, 0)) == list(np.maximum(106 - STRIKES, 0))


def test_at_expiry_theta_is_the_cost_of_one_jump():
    one_jump_put = op.BlackScholes(0.15).price(100 * np.exp(-0.1 + 0.15**2 / 2), 95, 1, "put")
    models = [op.Modular([op.ConstantVol(0.2), op.MertonJumps(0.8, -0.1, s)]) for s in (0.15, 0)]
    found = [model.greeks(100, 95, 0, "put").theta for model in models]
    expected = [-0.8 * one_jump_put, -0.8 * (95 - 100 * np.exp(-0.1))]
    check.close(PLACE, "theta", found, expected, by="closed form", atol=1e-8)


def over_the_clock(years):
    """Price, delta and gamma, as Black-Scholes's averaged over the gamma clock's reading."""
    logs, shape, rise = np.arange(-40, 5, 0.05), years / 0.2, -0.14 + 0.12**2 / 2
    weights = 0.05 * np.exp(shape * logs - np.exp(logs) - gammaln(shape))
    weights[0] += 1 - weights.sum()  # the clock has not moved
    reading = 0.2 * np.exp(logs)[:, None]
    scale = np.exp(rise * reading) * (1 - 0.2 * rise) ** shape
    given = op.BlackScholes(0.12 * np.sqrt(reading / years), 0.05)
    terms = 100 * scale, STRIKES, years
    greeks = given.greeks(*terms)
    return weights @ np.array([given.price(*terms), greeks.delta * scale, greeks.gamma * scale**2])


@pytest.mark.parametrize("years", [1 / 365, 0.1, 1])
def test_variance_gamma_matches_the_average_over_its_clock(years):
    chain = GAMMA_CLOCK.price(100, np.arange(200), years)
    found = [chain[STRIKES], *astuple(GAMMA_CLOCK.greeks(100, STRIKES, years))[:2]]
    check.close(PLACE, "price, delta, gamma", found, over_the_clock(years), by="clock", atol=1e-9)


def test_beside_its_spike_variance_gamma_has_the_same_theta_as_a_bare_function():
    (factor,) = GAMMA_CLOCK.factors
    spike = 100 * np.exp(0.05 * 0.02 + 0.02 / 0.2 * np.log(1 + 0.2 * (0.14 - 0.12**2 / 2)))
    beside = spike * np.array([0.99999, 1.00001])
    found = op.Modular([factor.characteristic], 0.05).greeks(100, beside, 0.02).theta
    expected = GAMMA_CLOCK.greeks(100, beside, 0.02).theta
    check.close(PLACE, "theta", found, expected, by="two kinds of factor", rtol=1e-6)


def test_barndorff_nielsen_and_shephard_match_paths_drawn_jump_by_jump():
    random = np.random.default_rng(0)
    happen = np.arange(10) < random.poisson(1.5 * 0.5, (20_000, 1))
    sizes = happen * random.exponential(0.05, happen.shape)
    left = random.uniform(0, 0.5, happen.shape)
    total = 0.04 * (1 - np.exp(-2 * 0.5)) / 2 + (sizes * (1 - np.exp(-2 * left)) / 2).sum(1)
    spots = 100 * np.exp(-2 * sizes.sum(1) - 1.5 * 0.5 * (1 / (1 + 2 * 0.05) - 1))
    given = op.BlackScholes(np.sqrt(total / 0.5)[:, None], 0.05)
    paths = given.price(spots[:, None], STRIKES, 0.5)
    factor = op.BarndorffNielsenShephard(0.04, 2, intensity=1.5, jump_size=0.05, leverage=-2)
    exact = op.Modular([factor], 0.05).price(100, STRIKES, 0.5)
    check.simulated(PLACE, "calls", paths.mean(0), paths.std(0) / np.sqrt(len(paths)), exact)


# At z = 1 the two exponents blow up where ηℓ = 1, and where ν(θ + σ²/2) = 1.
@pytest.mark.parametrize(
    "build",
    [
        lambda nudge: op.BarndorffNielsenShephard(0.04, 2, 1.5, 0.05, 20 * nudge),
        lambda nudge: op.VarianceGamma(0.6, 2 * nudge, 0.32),
    ],
)
def test_jumps_are_refused_just_where_the_mean_is_infinite(build):
    build(0.999)
    with pytest.raises(ValueError, match="no finite mean"):
        build(1.001)
