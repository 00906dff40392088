"""Tables 1 to 8: a call's price and Greeks, by strike, error volatility and correlation."""

from typing import Any

import numpy as np
import pandas as pd

from optionpapers.display import Choice, Note, Slider, Table, explore
from optionpapers.display.explorers import Explorer
from optionpapers.models.pricing_errors import PricingErrors
from optionpapers.numerics.arrays import FloatArray
from optionpapers.papers.printed import printed_table
from optionpapers.symbolic.printed import matches_printed

SPOT, VOL, EXPIRY, RATE = 100.0, 0.15, 0.5, 0.03
QUANTITIES = {
    1: "price",
    2: "delta",
    3: "gamma",
    4: "theta",
    5: "vega",
    6: "rho",
    7: "error_vega",
    8: "correlation_vega",
}
ERROR_VOLS = np.array([0, 0.10, 0.25, 0.50])
CORRS = np.linspace(-1, 1, 9)
STRIKES = np.arange(80, 121, 5)
_NAMES = {7: "E, the derivative in b_{ε}", 8: "P, the derivative in ρ"}


def cells(number: int, vol: float = VOL, expiry: float = EXPIRY, kind: str = "call") -> Any:
    """One row for each cell of a table, with the `printed` text and the `computed` value.

    The other arguments depart from the paper's parameters.
    """
    if number not in QUANTITIES:
        raise ValueError(f"number is {number!r}; it must be from 1 to 8")
    table = printed_table(__package__, number)
    # The Black-Scholes panel has no error, and so no correlation.
    corr = table["error_corr"].replace("", "0").astype(float)
    model = PricingErrors(vol, table["error_vol"].astype(float), corr, RATE)
    contract = SPOT, table["strike"].astype(float), expiry, kind
    if number == 1:
        return table.assign(computed=model.price(*contract))
    return table.assign(computed=getattr(model.greeks(*contract), QUANTITIES[number]))


def grid(quantity: str) -> FloatArray:
    """The call's "price", or a Greek, with an axis each for `ERROR_VOLS`, `CORRS` and `STRIKES`.

    Unlike the printed tables, panel A has a row for every correlation.
    """
    if quantity not in QUANTITIES.values():
        choices = ", ".join(QUANTITIES.values())
        raise ValueError(f"quantity is {quantity!r}; it must be one of {choices}")
    model = PricingErrors(VOL, ERROR_VOLS[:, None, None], CORRS[:, None], RATE)
    if quantity == "price":
        return np.asarray(model.price(SPOT, STRIKES, EXPIRY))
    return np.asarray(getattr(model.greeks(SPOT, STRIKES, EXPIRY), quantity))


def in_layout(table: Any, values: Any, across: str = "strike") -> Any:
    """One value for each row of `table`, in the paper's panels, rows and columns."""
    letters = {"0": "A", "0.10": "B", "0.25": "C", "0.50": "D"}
    panel = [f"Panel {letters[vol]}: b_{{ε}} = {vol}" for vol in table["error_vol"]]
    row = table["error_corr"].replace("", "Black-Scholes")
    columns = pd.Index(table[across].unique(), name=across)
    index = pd.MultiIndex.from_arrays([panel, row], names=[None, "ρ"]).unique()
    return pd.DataFrame(np.reshape(values, (len(index), len(columns))), index, columns)


def explorer(number: int) -> Explorer:
    """A table in the paper's layout, recomputed as the reader departs from its parameters."""

    def table(vol: float, expiry: float, kind: str) -> list[Table | Note]:
        found = cells(number, vol, expiry, kind)
        decimals = len(found["printed"].iloc[0].split(".")[1])
        text = [f"{round(value, decimals) + 0.0:.{decimals}f}" for value in found["computed"]]
        title = f"Table {number}: {kind} {_NAMES.get(number, QUANTITIES[number])}"
        if (vol, expiry, kind) != (VOL, EXPIRY, "call"):
            note = "The paper prints this table for calls, with b = 15% and half a year."
            return [Table(in_layout(found, text), title=title), Note(note)]
        same = matches_printed(found["computed"], found["printed"])
        hints = in_layout(found, [f"printed {cell}" for cell in found["printed"]])
        return [
            Table(in_layout(found, text), title=title, marked=in_layout(found, ~same), hints=hints),
            Note(f"{same.sum()} of {same.size} cells match the printed table."),
        ]

    return explore(
        table,
        vol=Slider("True volatility b", [0.05, 0.1, 0.15, 0.2, 0.3, 0.4], VOL, ".0%"),
        expiry=Slider("Years left τ", [0.1, 0.25, 0.5, 1, 2], EXPIRY),
        kind=Choice("Option", ["call", "put"]),
    )
