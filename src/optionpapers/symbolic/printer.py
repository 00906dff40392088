"""Turn SymPy objects into TeX that says just what they do."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from optionpapers.symbolic.names import Named

# The fault planter listens here, to learn whether a fault changed what the reader sees.
watchers: list[Callable[[sp.Basic], None]] = []


class _Printer(LatexPrinter):
    """Writes as the papers do: a sum opens with a positive term, and a derivative is V_{SS}."""

    def __init__(self, whole: sp.Basic) -> None:
        super().__init__({"ln_notation": True})
        self._uses = Counter(call.name for call in whole.atoms(AppliedUndef))

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        terms = list(super()._as_ordered_terms(expr, order))
        first = next((i for i, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
        return [terms.pop(first), *terms]

    def _print_log(self, expr: sp.log, exp: str | None = None) -> str:
        # SymPy puts a power after the bracket, where it reads as a power of the argument.
        text = str(super()._print_log(expr))
        return text if exp is None else rf"\left[{text}\right]^{{{exp}}}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        call, counts = expr.expr, expr.variable_count
        plain = isinstance(call, AppliedUndef) and all(a.is_Symbol for a in call.args)
        if not (plain and all(k.is_Integer and k < 4 and x in call.args for x, k in counts)):
            order = sp.Add(*(k for _, k in counts))
            below = " ".join(rf"\partial {self._print(x**k)}" for x, k in counts)
            above = r"\partial" if order == 1 else rf"\partial^{{{self._print(order)}}}"
            return rf"\frac{{{above}}}{{{below}}}\left[{self._print(call)}\right]"
        name = self._print(sp.Symbol(call.name))
        arguments = rf"{{\left({','.join(map(self._print, call.args))} \right)}}"
        if len(call.args) == 1:
            return f"{{{name}}}" + "'" * len(expr.variables) + arguments
        short = f"{{{name}}}_{{{' '.join(map(self._print, expr.variables))}}}"
        # The arguments may go only if the function is taken at one point throughout.
        return short if self._uses[call.name] == 1 else short + arguments


def typeset(expression: Any, room: float = float("inf")) -> list[str]:
    """The TeX of an expression: one line, or several if it is a sum of over `room` characters.

    Raises
    ------
    ValueError
        If two different symbols in it would look the same.
    """
    whole = sp.sympify(expression, strict=True)
    printer = _Printer(whole)
    looks = Counter(printer.doprint(atom) for atom in whole.free_symbols | whole.atoms(Named))
    if twins := [look for look, count in looks.items() if count > 1]:
        raise ValueError(
            f"two different symbols in {whole} both print as {twins[0]}; "
            "import the symbol from the page that made it, or rename one"
        )
    for watch in watchers:
        watch(whole)
    if not whole.is_Add or width(whole) <= room:
        return [printer.doprint(whole)]
    lines, filled = [""], 0.0
    for term in printer._as_ordered_terms(whole):
        text = printer.doprint(term)
        text = rf"\left({text}\right)" if term.is_Add else text
        if filled and filled + width(term) > room:
            lines.append("{}")
            filled = 2
        lines[-1] += text if not filled or text.startswith("-") else f" + {text}"
        filled += width(term) + 2
    return lines


def width(expression: sp.Basic) -> float:
    """About how many characters wide the typeset expression is."""
    if isinstance(expression, Named | sp.Symbol):
        name = getattr(expression, "label", None) or expression.name
        return 2.0 if "_" in name else 1.2
    if isinstance(expression, sp.Rational):
        return max(len(str(abs(expression.p))), len(str(expression.q)))
    if isinstance(expression, sp.exp):
        return 1 + 0.72 * width(expression.exp)
    if isinstance(expression, sp.Derivative) and isinstance(expression.expr, AppliedUndef):
        return 3.5
    if expression.is_Add:
        return sum(width(term) + 2.2 for term in expression.args) - 2.2
    if expression.is_Mul or expression.is_Pow:
        sides = [0.0, 0.0]
        for factor in sp.Mul.make_args(expression):
            base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
            raised = 0 if abs(power) == 1 else 0.7 * width(power)
            below = power.is_Rational and power.is_negative
            sides[bool(below)] += width(base) + 2 * base.is_Add + raised + 0.2
        return max(sides)
    return 3.2 + sum(width(part) for part in expression.args) if expression.args else 1.2
