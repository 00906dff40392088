"""Judge numbers for the checks. Each function describes its evidence, or raises `CheckFailed`.

Only this module needs NumPy, so that a derivation runs where there is none.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from optionpapers.symbolic.evaluation import evaluate, seeded_points
from optionpapers.symbolic.printed import matches_printed
from optionpapers.symbolic.verdicts import CheckFailed

_STANDARD_ERRORS = 4


def agreement(
    formula: sp.Expr | list[sp.Expr],
    library: Callable[..., Any],
    over: Mapping[sp.Symbol, tuple[float, float]],
    rtol: float,
    atol: float,
    points: int,
) -> str:
    """Compare formulas with numeric code at seeded points."""
    columns = seeded_points(over, points)
    if isinstance(formula, list):
        expected = np.array([evaluate(item, list(over), columns) for item in formula])
    else:
        expected = evaluate(formula, list(over), columns)
    return f"{points} seeded points, {closeness(library(*columns), expected, rtol, atol)}"


def closeness(found: Any, expected: Any, rtol: float, atol: float) -> str:
    """Raise unless `found` is within tolerance of `expected`; describe the largest error."""
    found, expected = np.asarray(found), np.asarray(expected)
    if not found.size or (expected.ndim and found.shape != expected.shape):
        raise CheckFailed(f"cannot compare shape {found.shape} with {expected.shape}")
    found, expected = (np.ravel(side) for side in np.broadcast_arrays(found, expected))
    with np.errstate(invalid="ignore"):
        gap = np.where(found == expected, 0, np.abs(found - expected))
        within = (gap == 0) | (np.isfinite(gap) & (gap <= atol + rtol * np.abs(expected)))
    if not within.all():
        first = np.argmin(within)
        detail = (
            f"{np.sum(~within)} of {within.size} values differ; the first is {found[first]:.12g} "
            f"against {expected[first]:.12g}, residual {gap[first]:.3g}"
        )
        raise CheckFailed(detail)
    if not gap.any():
        return "no difference"
    if atol:
        return f"largest error {gap.max():.1e}"
    return f"largest relative error {np.max(gap[gap > 0] / np.abs(expected[gap > 0])):.1e}"


def simulation(estimate: ArrayLike, error: ArrayLike, expected: ArrayLike) -> str:
    """Compare an estimate with its target, in standard errors."""
    estimates, errors, targets = np.broadcast_arrays(estimate, error, expected)
    if not errors.size or not np.all(np.isfinite(errors) & (errors > 0)):
        raise CheckFailed(f"standard errors must be positive, not {errors}")
    worst = np.max(np.abs(estimates - targets) / errors)
    if not worst <= _STANDARD_ERRORS:
        raise CheckFailed(f"{estimates} is {worst:.1f} standard errors from {targets}")
    if errors.size == 1:
        return f"{estimates.item():.5g} ± {errors.item():.2g} against {targets.item():.5g}"
    return f"{errors.size} values, all within {worst:.1f} standard errors"


def always(cases: ArrayLike) -> str:
    """Every case is true."""
    truth = _booleans(cases)
    if not truth.all():
        raise CheckFailed(f"false in {np.sum(~truth):,} of {truth.size:,} cases")
    return "true in the case computed" if truth.size == 1 else f"true in all {truth.size:,} cases"


def not_always(cases: ArrayLike) -> str:
    """Some case is false."""
    truth = _booleans(cases)
    if truth.all():
        raise CheckFailed("no counterexample: the claim is true in every case")
    return f" (false in {np.sum(~truth):,} of {truth.size:,} cases)" if truth.size > 1 else ""


def all_match(computed: ArrayLike, printed: ArrayLike) -> str:
    """Every computed number rounds to the printed one."""
    matched = _booleans(matches_printed(computed, printed))
    if not matched.all():
        first = np.argmin(matched)
        raise CheckFailed(
            f"only {_tally(matched)}; the first miss is {np.ravel(computed)[first]:.8g}, "
            f"printed {np.ravel(printed)[first]}"
        )
    return _tally(matched)


def some_differ(computed: ArrayLike, printed: ArrayLike) -> str:
    """Some computed number does not round to the printed one."""
    matched = _booleans(matches_printed(computed, printed))
    gaps = np.abs(np.ravel(computed) - np.ravel(printed).astype(float))
    if matched.all() or not np.isfinite(gaps).all():
        raise CheckFailed(f"no counterexample: {_tally(matched)}, or a gap is NaN")
    worst = np.argmax(np.where(matched, 0, gaps))
    return (
        f"{_tally(matched)}; the widest gap is {np.ravel(computed)[worst]:.6g} against a "
        f"printed {np.ravel(printed)[worst]}"
    )


def _booleans(cases: Any) -> Any:
    ragged = isinstance(cases, list | tuple) and cases
    truth = np.concatenate([np.ravel(part) for part in cases]) if ragged else np.ravel(cases)
    if truth.dtype != bool or not truth.size:
        raise CheckFailed("the cases must be booleans, and at least one")
    return truth


def _tally(matched: Any) -> str:
    return f"{matched.sum():,} of {matched.size:,} printed numbers match"
