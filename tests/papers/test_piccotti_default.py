"""Piccotti's Table 9."""

import mpmath as mp
import pytest

from optionpapers.papers.piccotti.default_table import cells, stated_firm
from optionpapers.symbolic import matches_printed


def test_the_shortcut_gives_every_printed_cell():
    table = cells()
    assert matches_printed(table.shortcut, table.printed).sum() == 112


@pytest.mark.parametrize(("row", "debt"), list(enumerate([80, 85, 90, 95])))
def test_the_consistent_first_row_against_mpmath(row, debt):
    owed, root = debt * mp.exp(-0.015), mp.sqrt(0.5)

    def d2(vol):
        return mp.log(100 / owed) / (vol * root) - vol * root / 2

    def equity_vol(vol):
        stock = 100 * mp.ncdf(d2(vol) + vol * root)
        return vol * stock / (stock - owed * mp.ncdf(d2(vol)))

    vol = mp.findroot(lambda vol: equity_vol(vol) - 0.45, (0.02, 0.2), solver="anderson")
    assert cells().consistent[row] == pytest.approx(float(1e4 * mp.ncdf(-d2(vol))), rel=1e-10)


@pytest.mark.parametrize(
    ("debt", "maturity", "equity"), [(80, 0.5, None), (95, 2, None), (120, 0.5, 2), (400, 3, 0.01)]
)
def test_the_stated_firm_solves_a_34_with_the_equity_held_fixed(debt, maturity, equity):
    firm = stated_firm(0.45, debt, maturity, equity)
    deviation = firm.asset_vol * mp.sqrt(maturity)
    d1 = (mp.log(mp.mpf(100) / debt) + 0.03 * maturity) / deviation + deviation / 2
    expected = 0.45 * (equity or 100 - debt) / (100 * mp.ncdf(d1))
    assert firm.asset_vol == pytest.approx(float(expected), rel=1e-11)
    assert (firm.assets, firm.debt, firm.maturity, firm.rate) == (100, debt, maturity, 0.03)


def test_the_stated_first_row():
    assert cells().stated[:4].round(3).tolist() == [1.037, 1.099, 0.828, 0.160]


def test_the_stated_column_follows_the_arguments():
    expected = 1e4 * stated_firm(0.6, 80, 2).default_probability()
    assert cells(0.6, 2).stated[0] == pytest.approx(expected, rel=1e-12)


def test_the_stated_firm_needs_equity():
    with pytest.raises(ValueError, match="equity is 0; it must be positive"):
        stated_firm(0.45, [80, 100])
