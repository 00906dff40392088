"""Li, "Heterogeneous Beliefs, Option Prices, and Volatility Smiles" (2005).

The economies of its figures, and its own methods for barrier options. The model's `barrier`
is faster and more accurate than these, and they serve to check it.
"""

from optionpapers.papers.li.bounds import Bounds, PiecewiseLinear, piecewise_bounds
from optionpapers.papers.li.figures import FIGURES, LETTER_RANGES, economy, from_letters
from optionpapers.papers.li.monte_carlo import Estimate, monte_carlo
from optionpapers.papers.li.practice import two_vol_price
from optionpapers.papers.li.quadrature import by_quadrature
from optionpapers.papers.li.straight import (
    Hedged,
    knock_out_bounds,
    one_touch_bounds,
    straight_knock_out,
    straight_one_touch,
)

__all__ = [
    "FIGURES",
    "LETTER_RANGES",
    "Bounds",
    "Estimate",
    "Hedged",
    "PiecewiseLinear",
    "by_quadrature",
    "economy",
    "from_letters",
    "knock_out_bounds",
    "monte_carlo",
    "one_touch_bounds",
    "piecewise_bounds",
    "straight_knock_out",
    "straight_one_touch",
    "two_vol_price",
]
