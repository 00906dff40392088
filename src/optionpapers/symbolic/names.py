"""A formula with a short name, such as d_1: it prints as the name, and acts as the formula."""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import sympy as sp


def _ask(fact: str) -> Callable[[Any], bool | None]:
    return lambda self: getattr(self.formula, f"is_{fact}")


class Named(sp.Function):
    """A function of the symbols in `formula`, so that `expand` and `factor` leave it whole.

    A substitution that changes the formula gives up the name, which would no longer be true.
    """

    label: ClassVar[str]
    formula: ClassVar[sp.Expr]
    symbols: ClassVar[tuple[sp.Symbol, ...]]

    # Other names may hide this one, so a derivative with respect to it would miss terms.
    _diff_wrt = False
    _eval_is_real = _ask("real")
    _eval_is_zero = _ask("zero")
    _eval_is_finite = _ask("finite")
    _eval_is_extended_real = _ask("extended_real")
    _eval_is_extended_positive = _ask("extended_positive")
    _eval_is_extended_negative = _ask("extended_negative")
    _eval_is_extended_nonnegative = _ask("extended_nonnegative")
    _eval_is_extended_nonpositive = _ask("extended_nonpositive")

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> sp.Expr | None:
        if arguments == cls.symbols:
            return None
        return cls.formula.subs(dict(zip(cls.symbols, arguments, strict=True)), simultaneous=True)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self.formula.diff(self.symbols[argindex - 1])

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr:
        changed = self.formula.subs(old, new)
        return self if changed == self.formula else changed

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = str(printer._print(sp.Symbol(self.label)))
        if exp is None:
            return name
        return rf"\left({name}\right)^{{{exp}}}" if "^" in name else f"{name}^{{{exp}}}"

    def _sympystr(self, printer: Any) -> str:
        return self.label


@cache
def named(label: str, formula: sp.Expr) -> Named:
    """The formula under this name."""
    symbols = tuple(sp.ordered(formula.free_symbols))
    if not symbols:
        raise ValueError(f"{label} would name the number {formula}; only a formula needs a name")
    return type(label, (Named,), {"label": label, "formula": formula, "symbols": symbols})(*symbols)


def unfold(expression: sp.Expr, *symbols: sp.Symbol) -> sp.Expr:
    """Write out every name made by `define`, or only those that depend on `symbols`."""
    while names := [n for n in expression.atoms(Named) if not symbols or n.has(*symbols)]:
        expression = expression.xreplace({name: name.formula for name in names})
    return expression
