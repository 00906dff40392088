"""The chapter's derived formulas against the library, with puts and dividends added."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec

import optionpapers as op
from optionpapers.derived.masoliver_perello.first_price import known, slope
from optionpapers.derived.masoliver_perello.price import K, S, T, formula, k, kappa, r
from optionpapers.derived.masoliver_perello.velocity import (
    K11,
    K12,
    K22,
    V,
    a,
    faded,
    m,
    mean,
    mu,
    resting,
    sigma,
    tau,
    u,
    w,
)
from optionpapers.numerics.coloured_noise import advance
from optionpapers.symbolic import Checks, N, n, unfold

check = Checks("Masoliver and Perelló")
q = sp.Symbol("q", real=True)
BOTH = [["call"], ["put"]]
RANGES = {
    S: (80, 120),
    K: (80, 120),
    T: (0.1, 2),
    sigma: (0.2, 0.8),
    tau: (0.01, 1),
    r: (-0.02, 0.1),
    q: (0, 0.06),
}
TIMES, MEMORIES = np.array([0.1, 0.45, 2.0]), np.array([0.2, 0.7])


def with_put(call):
    return [call, -call.replace(N, lambda d: N(-d))]


def numeric(symbols, formulas):
    return sp.lambdify(symbols, [unfold(f).rewrite(sp.erf) for f in formulas], ["scipy", "numpy"])


PRICES = [
    price.xreplace({k: unfold(kappa)})
    for price in with_put(unfold(formula).subs(S, S * sp.exp(-q * T)))
]
GIVEN = numeric([sigma, tau, mu, V, T], [mean, faded.subs(u, T), K11, K12, K22])


def test_variance_and_implied_vol_keep_twelve_digits():
    power = sp.Symbol("p")

    def library(vol, memory, power):
        model, time = op.CorrelatedStock(vol, memory), memory * 10**power
        return [model.variance(time), model.implied_vol(time)]

    formulas = [f.subs(T, tau * 10**power) for f in (kappa, sp.sqrt(kappa / T))]
    ranges = {sigma: (0.1, 0.8), tau: (0.001, 2), power: (-8, 8)}
    check.agrees("(7)", "Variance", formulas, library, ranges, rtol=1e-12, points=160)


def test_a_steps_shocks_act_through_the_root_of_the_covariance():
    moves = [advance(0, np.array([[step]]), 0.6, 0.7, np.eye(2)[:, None]) for step in TIMES]
    *_, of_return, both, of_velocity = GIVEN(0.6, 0.7, 0, 0, TIMES)
    covariances = np.transpose([[of_velocity, both], [both, of_return]])
    found = [np.vstack(move[::-1]) for move in moves]
    assert_allclose(found, np.linalg.cholesky(covariances), rtol=1e-10)


def assert_moments(drawn, means, covariances):
    x, y = (values - centre[..., None, :] for values, centre in zip(drawn, means, strict=True))
    samples = np.array([x, y, x * x, x * y, y * y])
    expected = np.array(np.broadcast_arrays(0.0, 0.0, *covariances))
    error = samples.std(axis=-2) / np.sqrt(samples.shape[-2])
    check.simulated("(A.3)", "Moments", samples.mean(axis=-2), error, expected)


def test_uneven_steps_from_a_known_velocity():
    model = op.CorrelatedStock(0.6, MEMORIES)
    exact = GIVEN(0.6, MEMORIES[:, None], 0.3, 1.5, TIMES)
    drawn = model.simulate(TIMES, 30_000, drift=0.3, velocity=1.5, seed=1)
    assert_moments(drawn, exact[:2], exact[2:])


def test_uneven_steps_from_the_stationary_velocity():
    exact = numeric([sigma, tau, T], [kappa, kappa.diff(T) / 2, resting])
    drawn = op.CorrelatedStock(0.6, MEMORIES).simulate(TIMES, 30_000, seed=2)
    assert_moments(drawn, np.zeros((2, 3)), exact(0.6, MEMORIES[:, None], TIMES))


def test_price_and_psi_given_the_velocity():
    other, extra = sp.symbols("K' E", positive=True)
    formulas = []
    for option in with_put(unfold(known)):
        price, exposure = (
            unfold(f.xreplace({m: mean, w: sp.sqrt(K11)})) for f in (option, slope(option, V))
        )
        formulas += [price, exposure / exposure.xreplace({K: other, T: T + extra})]

    def library(spot, strike, expiry, velocity, drift, vol, memory, rate, dividend, second, more):
        model = op.CorrelatedStock(vol, memory, rate, dividend)
        given = {"velocity": velocity, "drift": drift}
        for kind in ("call", "put"):
            yield model.price_given_velocity(spot, strike, expiry, kind=kind, **given)
            yield model.psi_hedge(spot, strike, expiry, second, expiry + more, kind, **given)

    ranges = {S: (90, 110), K: (90, 110), T: (0.15, 1), V: (-0.6, 0.6), mu: (-0.1, 0.2)}
    ranges |= {sigma: (0.4, 0.8), tau: (0.01, 0.6), r: (-0.02, 0.1), q: (0, 0.06)}
    ranges |= {other: (90, 110), extra: (0.1, 2)}
    check.agrees("(31)", "Price and psi", formulas, lambda *point: list(library(*point)), ranges)


def test_prices():
    def library(spot, strike, expiry, *parameters):
        return op.CorrelatedStock(*parameters).price(spot, strike, expiry, BOTH)

    check.agrees("(38)", "Prices", PRICES, library, RANGES)


@pytest.mark.parametrize(("kind", "price"), [("call", PRICES[0]), ("put", PRICES[1])])
def test_greeks(kind, price):
    def library(spot, strike, expiry, *parameters):
        g = op.CorrelatedStock(*parameters).greeks(spot, strike, expiry, kind)
        return [g.delta, g.gamma, -g.theta, g.vega, g.rho, g.correlation_time_vega]

    slopes = [price.diff(x) for x in (S, (S, 2), T, sigma, r, tau)]
    check.agrees("(52)", "Greeks", slopes, library, RANGES)


RISKS = [sign * sigma * S * a * price.diff(S) for sign, price in zip((1, -1), PRICES, strict=True)]


def test_risk():
    def library(spot, strike, expiry, *parameters):
        return op.CorrelatedStock(*parameters).risk(spot, strike, expiry, BOTH)

    check.agrees("(49)", "Risk", RISKS, library, RANGES)


def test_cumulative_risk():
    # Delta's terms in the density cancel exactly, but not in floating point.
    risks = numeric(list(RANGES), [risk.replace(n, lambda d: 0) for risk in RISKS])
    cases = [(100, 95, 1.5, 0.3, 0.02, 0.05, 0.01), (90, 100, 4, 0.004, 0.1, 0.08, 0.02)]
    spot, strike, life, *parameters = np.transpose(cases)
    integral, _ = quad_vec(
        lambda x: life * np.square(risks(spot, strike, x * life, *parameters)),
        1e-6,
        1,
        epsrel=1e-12,
    )
    found = op.CorrelatedStock(*parameters).cumulative_risk(spot, strike, life, BOTH)
    assert_allclose(found, np.sqrt(integral), rtol=1e-10)
