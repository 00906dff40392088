"""Table 9: Merton's default probability, by debt, error volatility and correlation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optionpapers.models.black_scholes import BlackScholes
from optionpapers.models.merton_firm import MertonFirm
from optionpapers.models.pricing_errors import PricingErrors
from optionpapers.papers.printed import printed_table

ASSETS, VOL, MATURITY, RATE = 100.0, 0.45, 0.5, 0.03
BASIS_POINTS = 1e4


def shortcut_firm(equity_vol: Any, debt: Any, maturity: ArrayLike = MATURITY) -> MertonFirm:
    """The firm behind the printed table, whose asset volatility comes from (A.34) in one step.

    That step takes book equity A - D for E, and puts the equity's volatility into d1.

    Examples
    --------
    >>> from optionpapers.papers.piccotti.default_table import shortcut_firm
    >>> round(1e4 * shortcut_firm(0.45, debt=80).default_probability(), 3)
    12.562
    """
    delta = BlackScholes(equity_vol, RATE).greeks(ASSETS, debt, maturity).delta
    asset_vol = equity_vol * (ASSETS - debt) / (ASSETS * delta)
    return MertonFirm(ASSETS, asset_vol, debt, maturity, RATE)


def stated_firm(
    equity_vol: Any, debt: Any, maturity: Any = MATURITY, equity: Any = None
) -> MertonFirm:
    """The firm that solves (A.34) and (A.35), which hold today's `equity` fixed.

    By default that is the book equity A - D, as in the caption of Table 9.

    Raises
    ------
    ValueError
        If the equity is not positive.

    Examples
    --------
    >>> from optionpapers.papers.piccotti.default_table import stated_firm
    >>> round(stated_firm(0.45, debt=80).asset_vol, 4)
    0.09
    """
    from scipy.optimize.elementwise import find_root

    debt = np.asarray(debt, dtype=float)
    equity = ASSETS - debt if equity is None else np.asarray(equity, dtype=float)
    if np.any(equity <= 0):
        raise ValueError(f"equity is {np.min(equity):g}; it must be positive")
    target = np.asarray(equity_vol, dtype=float) * equity / ASSETS

    def excess(vol: Any, target: Any, debt: Any, maturity: Any) -> Any:
        return vol * BlackScholes(vol, RATE).greeks(ASSETS, debt, maturity).delta - target

    # Above this volatility d1 is positive, so the delta exceeds a half.
    even = np.sqrt(2 * np.maximum(np.log(debt / ASSETS) / maturity - RATE, 0))
    found = find_root(excess, (target, 2 * target + even), args=(target, debt, maturity))
    return MertonFirm(ASSETS, found.x[()], debt[()], maturity, RATE)


def cells(vol: float = VOL, maturity: float = MATURITY) -> Any:
    """One row for each cell: the `printed` text, and three computed values, in basis points.

    `shortcut` is from `shortcut_firm`, `stated` from `stated_firm`, and `consistent` from
    `MertonFirm.from_equity_vol`, which lets the equity move with the volatility. The arguments
    depart from the paper's parameters.

    Examples
    --------
    >>> from optionpapers.papers.piccotti.default_table import cells
    >>> cells().consistent[:4].round(2).tolist()
    [2.35, 3.33, 4.56, 6.06]
    """
    table = printed_table(__package__, 9)
    corr = table["error_corr"].replace("", "0").astype(float)
    observed = PricingErrors(vol, table["error_vol"].astype(float), corr).observed_vol()
    debt = table["debt"].astype(float)
    consistent = MertonFirm.from_equity_vol(ASSETS, observed, debt, maturity, RATE)
    return table.assign(
        shortcut=BASIS_POINTS * shortcut_firm(observed, debt, maturity).default_probability(),
        consistent=BASIS_POINTS * consistent.default_probability(),
        stated=BASIS_POINTS * stated_firm(observed, debt, maturity).default_probability(),
    )
