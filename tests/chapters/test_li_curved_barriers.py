"""The first-passage method against Li's closed forms, the paper's integral, and its own limits."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import optionpapers as op
from optionpapers.papers import li

MODEL = li.FIGURES["5"]
KINDS = np.array(["call", "put"] * 2)
BARRIERS = np.array([120, 120, 85, 85])
STYLES = np.array(
    [[f"{side}-and-{way}" for side in ("up", "up", "down", "down")] for way in ("out", "in")]
)
# Equally patient classes, for whom a flat barrier is a straight line for the shock.
LEVEL = op.HeterogeneousBeliefs(0.2, [0.05, -0.3, 0.3], [0.04] * 3, [1, 0.3, 0.5])
INTERCEPTS, SLOPE = np.log(BARRIERS / 100) / 0.2, 0.2 / 2 - 0.05 / 0.2


def assert_within(found, expected, atol):
    assert_allclose(found, expected, rtol=0, atol=atol, equal_nan=False)


def test_all_eight_and_their_deltas_on_a_straight_barrier():
    out = li.straight_knock_out(LEVEL, 100, 98, 1.5, INTERCEPTS, SLOPE, KINDS)
    price, delta = LEVEL.price(100, 98, 1.5, KINDS), LEVEL.greeks(100, 98, 1.5, KINDS).delta
    assert_within(
        LEVEL.barrier_and_delta(100, 98, 1.5, BARRIERS, STYLES, KINDS),
        [[out.price, price - out.price], [out.delta, delta - out.delta]],
        1e-8,
    )


def test_one_touches_and_their_deltas_on_a_straight_barrier():
    touch = li.straight_one_touch(LEVEL, 100, 1.5, INTERCEPTS, SLOPE)
    assert_within(LEVEL.one_touch(100, 1.5, BARRIERS), touch.price, 1e-9)
    assert_within(LEVEL.one_touch_delta(100, 1.5, BARRIERS), touch.delta, 1e-9)


def test_curved_barriers_match_extrapolated_chords():
    bent = li.economy(0.1, 0.05, dividend_vol=0.15)

    def on_chords(barrier, pieces):
        steps = np.linspace(0, 1, pieces + 1)
        times = 0.5 * steps * (0.2 + 0.8 * steps)
        chords = li.PiecewiseLinear(times, bent.critical_shock(100, barrier, times))
        return li.by_quadrature(bent, 100, 100, chords, ["call", "put"])[0]

    extrapolated = np.ravel([(4 * on_chords(b, 120) - on_chords(b, 60)) / 3 for b in (120, 85)])
    assert_within(bent.barrier(100, 100, 0.5, BARRIERS, STYLES[0], KINDS), extrapolated, 1e-6)


def test_price_and_delta_stay_right_up_to_the_barrier():
    close = 100 + np.array([1e-3, 1e-9, -1e-3, -1e-9])
    hair = li.straight_knock_out(LEVEL, 100, 98, 1.5, np.log(close / 100) / 0.2, SLOPE, KINDS)
    found = LEVEL.barrier_and_delta(100, 98, 1.5, close, STYLES[0], KINDS)
    assert_within(found, [hair.price, hair.delta], 2e-7)


def test_a_strike_of_zero_is_the_limit_of_a_small_one():
    free, cheap = (LEVEL.barrier(100, k, 1.5, [120, 85], STYLES[0, ::2]) for k in (0, 1e-9))
    assert_within(free, cheap, 1e-8)


def test_a_crossed_barrier_has_acted_and_one_out_of_reach_never_will():
    ordinary = MODEL.price(100, 90, 1), MODEL.greeks(100, 90, 1).delta
    assert_within(
        MODEL.barrier_and_delta(100, 90, 1, [90, np.inf, 100, 0], STYLES),
        np.multiply.outer(ordinary, [[0, 1, 0, 1], [1, 0, 1, 0]]),
        1e-12,
    )


def test_a_one_touch_at_the_spot_pays_now_and_an_expired_one_never():
    assert_within(MODEL.one_touch(100, [1, 0, 1], [100, 120, np.inf]), [1, 0, 0], 0)


def test_with_a_riskless_dividend_the_date_of_the_touch_is_known():
    # This stock passes 120 in its second year, peaks below 1000, and is back under 100 by 40.
    riskless = op.HeterogeneousBeliefs(0, [-0.1, -0.1], [0.02, 0.5], [1, 1])
    dates = np.linspace(0, 2, 20_001)
    path = 100 * riskless.prepaid_forward(1, dates) / riskless.bond(dates)
    touches = riskless.bond(np.interp([119.99, 120, 120.01], path, dates))
    share = riskless.prepaid_forward(1, 40)

    assert_within(riskless.one_touch(100, 40, [120, 1000]), [touches[1], 0], 1e-6)
    slope = -1.2 * (touches[2] - touches[0]) / 0.02
    assert_within(riskless.one_touch_delta(100, 40, [120, 1000]), [slope, 0], 1e-6)
    assert_within(
        riskless.barrier_and_delta(100, 100, 40, [120, 1000], "up-and-out", "put"),
        [[0, 100 * (riskless.bond(40) - share)], [0, -share]],
        1e-6,
    )


def test_allowed_too_few_dates_the_method_warns_once(monkeypatch):
    monkeypatch.setattr("optionpapers.numerics.first_passage._MAX_NODES", 1000)
    with warnings.catch_warnings(record=True, action="always") as heard:
        li.economy(0.1, 0.05, dividend_vol=0.02).barrier(100, 100, 30, 120)
    assert ["did not converge" in str(warning.message) for warning in heard] == [True]


def test_deltas_are_what_a_shock_does_to_the_price():
    contract = 101, 0.1, BARRIERS, STYLES, KINDS
    spots, moved = MODEL.after(100, 0, [[[-1e-5]], [[1e-5]]])
    step = (spots[1] - spots[0]).item()
    down, up = moved.barrier(spots, *contract)
    assert_within(MODEL.barrier_delta(100, *contract), (up - down) / step, 1e-7)
    down, up = moved.one_touch(spots, 0.1, [120, 85])[:, 0]
    assert_within(MODEL.one_touch_delta(100, 0.1, [120, 85]), (up - down) / step, 1e-7)


@pytest.mark.parametrize("barrier", [80, 110, 120, 150])
def test_broken_lines_enclose_the_barrier_to_the_papers_tolerance(barrier):
    times = np.linspace(0, 1, 201)
    curve = MODEL.critical_shock(100, barrier, times)
    room = 1e-3 * np.maximum(np.abs(curve), abs(curve[0]))
    lower, upper = li.piecewise_bounds(MODEL, 100, 1, barrier)
    for gap in (curve - lower(times), upper(times) - curve):
        assert np.all((gap >= 0) & (gap <= room))


def test_a_nearer_line_can_be_worth_less_when_rates_are_negative():
    gloomy = li.economy(5, 0.05)
    _, near = li.one_touch_bounds(gloomy, 100, 2, 80)
    assert gloomy.one_touch(100, 2, 80) > near.price
