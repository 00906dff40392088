"""Judge a reader's answer to an exercise, without giving the solution away."""

import cmath
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import sympy as sp

from optionpapers.symbolic.algebra import residual
from optionpapers.symbolic.evaluation import value_at
from optionpapers.symbolic.names import unfold
from optionpapers.symbolic.verdicts import badge, box, markup, plain, publish

_POINTS = 12


@dataclass(frozen=True)
class Reply:
    """What the reader is told: "your turn", "right", "agrees" or "not yet", and why."""

    outcome: str
    text: str

    def _repr_html_(self) -> str:
        like = {"right": "proved", "agrees": "checked", "not yet": "erratum"}.get(self.outcome, "")
        tag = badge(like).replace(f">{like}</span>", f">{self.outcome}</span>")
        return box(like, f"{tag} {markup(self.text)}", 'class="op-reply"')

    def __repr__(self) -> str:
        return plain(f"{self.outcome}: {self.text}")


@dataclass(frozen=True)
class Exercises:
    """The exercises of one page, such as "piccotti/exercises". Their solutions are on that page."""

    page: str

    def check(
        self, solution: str, answer: Any, *, given: Mapping[sp.Symbol, sp.Expr] | None = None
    ) -> None:
        """Say whether `answer` equals what the page's solution cell calls `solution`.

        An answer of `...` is a blank, and a wrong one raises nothing. `given` relates symbols that
        are not independent, so that the answer may use either.
        """
        if answer is ... or answer is None:
            publish(
                Reply("your turn", "Put a SymPy expression in place of `...`, and run the cell.")
            )
            return
        page = import_module(f"optionpapers.derived.{self.page.replace('/', '.')}")
        publish(judge(answer, getattr(page, solution), given or {}))


def judge(answer: Any, solution: sp.Expr, given: Mapping[sp.Symbol, sp.Expr]) -> Reply:
    """Compare an answer with the solution: at trial points first, and then by algebra."""
    if not isinstance(answer, sp.Expr | int | float):
        return Reply("not yet", f"The answer must be an expression, not a {type(answer).__name__}.")
    solution, answer = unfold(sp.sympify(solution)), unfold(sp.sympify(answer))
    # A symbol that the reader made afresh, with other assumptions, still means the page's.
    known = {s.name: s for s in sp.Tuple(solution, *given, *given.values()).free_symbols}
    answer = answer.xreplace({s: known.get(s.name, s) for s in answer.free_symbols})
    answer = answer.xreplace({x: sp.nsimplify(x, rational=True) for x in answer.atoms(sp.Float)})
    answer, solution = (unfold(form.subs(given)).doit() for form in (answer, solution))
    compared = 0
    for point in _points(sp.Tuple(answer, solution).free_symbols):
        right = _value(solution, point)
        if not cmath.isfinite(right):
            continue
        compared, yours = compared + 1, _value(answer, point)
        if not cmath.isclose(yours, right, rel_tol=1e-9, abs_tol=1e-25):
            where = ", ".join(
                f"${sp.latex(symbol)} = {value:g}$" for symbol, value in point.items()
            )
            gives = (
                f"gives {yours:.6g}, which is wrong" if cmath.isfinite(yours) else "has no value"
            )
            return Reply("not yet", f"At {where} it {gives}." if point else f"It {gives}.")
    if residual(answer - solution) == 0:
        return Reply("right", "SymPy reduced its difference from the solution to zero.")
    if compared:
        return Reply("agrees", f"It is right at {compared} trial points, but SymPy found no proof.")
    return Reply("not yet", "SymPy cannot reduce its difference from the solution to zero.")


def _points(symbols: set[sp.Symbol]) -> Iterator[dict[sp.Symbol, float]]:
    """Short numbers that respect the symbols' signs. The first points are all positive."""
    draw = random.Random(0)
    for number in range(_POINTS):
        point = {}
        for symbol in sp.ordered(symbols):
            size = draw.randint(1, 5) if symbol.is_integer else draw.randint(11, 97) / 100
            either = not symbol.is_nonnegative and number >= _POINTS / 2 and draw.random() < 0.5
            point[symbol] = -size if symbol.is_nonpositive or either else size
        yield point


def _value(expression: sp.Expr, point: Mapping[sp.Symbol, float]) -> complex:
    try:
        return value_at(expression, point)
    except (ArithmeticError, LookupError, NameError, NotImplementedError, TypeError, ValueError):
        return cmath.nan
