"""Judge a residual by its value at a point, which is far quicker than reducing it.

One that is not zero at a point cannot be reduced to zero, so its proof would fail. One that is zero
there is let through, and a fault that survives in this way is tried again without the short cut.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from optionpapers.symbolic import checks, residual, steps, unfold

_DIGITS = 60


def size_at_a_point(expression: Any) -> float | None:
    """The expression's absolute value at a point that suits its symbols; None if it has none."""
    expression = unfold(sp.sympify(expression).doit()).doit()
    calls = expression.atoms(AppliedUndef)
    plain = all(argument.is_Symbol for call in calls for argument in call.args)
    slopes = expression.atoms(sp.Derivative)
    if not plain or any(slope.expr not in calls for slope in slopes):
        return None
    if expression.has(sp.Integral, sp.Subs, sp.Sum, sp.Limit, sp.Order, sp.Piecewise):
        return None
    point = {}
    for place, atom in enumerate(sp.ordered(expression.free_symbols | calls | slopes), start=1):
        size = (place * sp.GoldenRatio % 1 * 7 + 2).evalf(_DIGITS) / 10
        size = sp.Integer(place + 1) if atom.is_integer else size
        point[atom] = -size if atom.is_nonpositive else size
    try:
        value = abs(complex(expression.xreplace(point).evalf(_DIGITS)))
    except (ArithmeticError, TypeError, ValueError):
        return None
    return value if value < float("inf") else None


def hasty_residual(expression: Any) -> Any:
    """Zero or not, as `residual` is."""
    size = size_at_a_point(expression)
    if size is None or 1e-40 < size < 1e-20:
        return residual(expression)
    return int(size >= 1e-20)


@contextlib.contextmanager
def judging_by(judge: Callable[[Any], Any]) -> Iterator[None]:
    """Let proofs and derivations use `judge` in place of `residual`."""
    for module in (checks, steps):
        vars(module)["residual"] = judge
    try:
        yield
    finally:
        for module in (checks, steps):
            vars(module)["residual"] = residual
