"""Evaluate SymPy expressions at seeded points, in high precision."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import mpmath
import sympy as sp

from optionpapers.symbolic.names import unfold

_DIGITS = 40


def seeded_points(ranges: Mapping[sp.Symbol, tuple[float, float]], count: int) -> list[Any]:
    """For each symbol an array of `count` values, one in each of as many slices of its range."""
    import numpy as np

    random = np.random.default_rng(0)
    return [
        low + (high - low) * (random.permutation(count) + random.random(count)) / count
        for low, high in ranges.values()
    ]


def evaluate(expression: sp.Expr, symbols: Sequence[sp.Symbol], columns: Sequence[Any]) -> Any:
    """The expression at each row of `columns`, computed to 40 digits and then rounded."""
    import numpy as np

    return np.array(_values(expression, tuple(symbols), tuple(zip(*columns, strict=True)) or ((),)))


def value_at(expression: Any, point: Mapping[sp.Symbol, float]) -> complex:
    """The expression at one point, computed in the same way, with no need of NumPy."""
    return _values(sp.sympify(expression), tuple(point), (tuple(point.values()),))[0]


@cache
def _values(
    expression: sp.Expr, symbols: tuple[sp.Symbol, ...], rows: tuple[tuple[float, ...], ...]
) -> list[complex]:
    unset = expression.free_symbols - set(symbols)
    if unset:
        raise ValueError(f"no value is given for {', '.join(sorted(map(str, unset)))}")
    function: Callable[..., Any] = sp.lambdify(
        symbols, unfold(expression), "mpmath", cse=True, dummify=True
    )
    with mpmath.workdps(_DIGITS):
        values = [complex(function(*(mpmath.mpf(float(x)) for x in row))) for row in rows]
    return values if any(value.imag for value in values) else [value.real for value in values]
