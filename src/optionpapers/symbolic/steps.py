"""A derivation in stages, each shown with the reason for it."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from optionpapers.symbolic.algebra import abbreviate, residual
from optionpapers.symbolic.equations import Equations, label, room_beside, row, tex
from optionpapers.symbolic.names import Named
from optionpapers.symbolic.printer import typeset
from optionpapers.symbolic.verdicts import CheckFailed, publish

_REASONS = {
    "cancel": "cancelled",
    "expand": "multiplied out",
    "factor": "factored",
    "factor_terms": "factored",
    "powsimp": "with the powers gathered",
    "simplify": "simplified",
    "together": "over one denominator",
    "unfold": "written out",
}


def derive(name: Any, expression: sp.Expr, *steps: Any) -> sp.Expr:
    """Show an expression and what each step makes of it, and return the last form.

    A step is one of these. To give your own reason, pass the pair `("in words", step)`.

    - An equation, proved or assumed earlier. Its right side replaces its left.
    - A name made by `define`, or a list of them. Each replaces its formula.
    - A function such as `sympy.factor`. It may change the form alone, which is proved.

    Raises
    ------
    CheckFailed
        If a function changes the value.
    """
    room = room_beside(name)
    rows, text = [row(label(name), "=", typeset(expression, room))], f"{name} = {expression}"
    for step in steps:
        words, step = step if isinstance(step, tuple) and isinstance(step[0], str) else ("", step)
        result, reason, formula = _take(step, expression)
        if result != expression:
            if note := words or reason:
                rows.append(rf"&\qquad{{\small\textsf{{{note} }}{formula}}}")
            rows.append(row("", "=", typeset(result, room)))
            expression, text = result, f"{text}\n  = {result}"
    publish(Equations(rows, text))
    return expression


def _take(step: Any, expression: sp.Expr) -> tuple[sp.Expr, str, str]:
    """The new form, the reason in words, and the TeX that goes with the reason."""
    if isinstance(step, sp.Equality):
        return expression.subs(step.lhs, step.rhs), "using", tex(step).strip("$")
    names = [step] if isinstance(step, Named) else step
    if isinstance(names, Sequence) and all(isinstance(name, Named) for name in names):
        return abbreviate(expression, names), "in terms of", ", ".join(map(label, names))
    if not callable(step) or isinstance(step, sp.Basic):
        raise ValueError(f"{step} is no step; give an equation, a defined name or a function")
    result = step(expression)
    if (rest := residual(result - expression)) != 0:
        raise CheckFailed(f"a step of the derivation changed its value by:\n    {rest}")
    return result, _REASONS.get(getattr(step, "__name__", ""), ""), ""
