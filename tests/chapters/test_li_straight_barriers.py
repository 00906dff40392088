"""The library's closed forms on a straight barrier, against the chapter's SymPy results."""

import numpy as np
import sympy as sp
from numpy.testing import assert_allclose

from optionpapers.derived.li.barriers import alpha, line, mu
from optionpapers.derived.li.delta import response
from optionpapers.derived.li.equilibrium import S, letters
from optionpapers.derived.li.hedging import delta_of
from optionpapers.derived.li.options import all_classes
from optionpapers.derived.li.shock import K, strike, y_bar
from optionpapers.derived.li.straight import beyond, gap, its_knock_out, its_touch, touch
from optionpapers.derived.li.volatility import state_price, tau, y
from optionpapers.papers import li
from optionpapers.symbolic import Checks

check = Checks("Li")


def test_a_down_and_out_call_struck_below_the_line():
    def from_library(spot, expiry, shock, intercept, slope, *values):
        model = li.from_letters(*values)
        level, _ = model.after(spot, expiry, shock)
        return li.straight_knock_out(model, spot, level, expiry, intercept, slope).price

    ranges = {S: (60, 140), tau: (0.2, 1), y_bar: (-2, -1.5), alpha: (-1, -0.5), mu: (-0.4, 0.4)}
    ranges |= dict(zip(letters, li.LETTER_RANGES, strict=True))
    price = all_classes(beyond).xreplace({K: strike})
    check.agrees("Lemma B.2", "A low strike", price, from_library, ranges, points=10)


def test_one_touches_with_real_roots_and_imaginary_ones():
    gloomy = 0.1, 0.01, 0.03, -4, 2, 3, 0.3, 0.4, 0.2
    intercepts, slopes = np.array([[0.6], [-0.8]]), np.array([-4.1, -1, 0, 2])
    paid = state_price.subs(y, line) * touch.subs(gap, abs(alpha)).rewrite(sp.exp)
    flow = sp.lambdify([tau, alpha, mu, *letters], paid)
    nodes, widths = np.polynomial.legendre.leggauss(200)
    assert_allclose(
        li.straight_one_touch(li.from_letters(*gloomy), 100, 2, intercepts, slopes).price,
        flow(1 + nodes, intercepts[..., None], slopes[:, None], *gloomy) @ widths,
        rtol=1e-9,
    )


def test_printed_and_corrected_deltas_in_a_fast_growing_economy():
    def from_library(spot, expiry, shock, intercept, slope, *values):
        model = li.from_letters(*values)
        level, _ = model.after(spot, expiry, shock)
        return [
            *li.straight_knock_out(model, spot, level, expiry, intercept, slope)[1:],
            *li.straight_one_touch(model, spot, expiry, intercept, slope)[1:],
        ]

    formulas = [
        delta.xreplace({K: strike})
        for price in map(all_classes, (its_knock_out, its_touch.xreplace({gap: alpha})))
        for delta in (response(price) / response(S), delta_of(price))
    ]
    spans = [(0.05, 0.1), (0.1, 0.2), (0.02, 0.06), (-1, 0), (0, 3), (1, 4), (0.2, 1)]
    ranges = {S: (60, 140), tau: (0.2, 1), y_bar: (-1, 0), alpha: (0.5, 1.5), mu: (-0.4, 0.4)}
    ranges |= dict(zip(letters, [*spans, (0, 1), (0, 1)], strict=True))
    check.agrees("Appendix B.3", "Both deltas", formulas, from_library, ranges, points=10)


def test_with_one_class_the_papers_one_touch_delta_is_zero():
    alone = li.economy(0, 0)
    barrier = alone.critical_shock(100, 105, 0), alone.critical_shock_slope(100, 105, 0)
    found = li.straight_one_touch(alone, 100, 1, *barrier)
    assert_allclose(found[1:], [0, alone.one_touch_delta(100, 1, 105)], rtol=0, atol=1e-8)
