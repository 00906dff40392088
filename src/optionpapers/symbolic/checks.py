"""The checks. Each shows a verdict under its cell, or raises `CheckFailed`."""

import cmath
import contextlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any, TypeVar

import sympy as sp
from sympy.core.relational import Relational

from optionpapers.symbolic.algebra import residual
from optionpapers.symbolic.equations import equations, label
from optionpapers.symbolic.evaluation import value_at
from optionpapers.symbolic.names import unfold
from optionpapers.symbolic.verdicts import GRADES, CheckFailed, Verdict, publish

# Below this relative gap two numbers may differ by rounding alone, which is no erratum.
_ROUNDING = 1e-9
_SIGNS = {">": "positive", "<": "negative", ">=": "nonnegative", "<=": "nonpositive"}
_Step = TypeVar("_Step")


@dataclass(frozen=True)
class Checks:
    """The premises and checks of one paper.

    Every method takes `place`, where the claim stands in the paper ("Proposition 2, (13)"), and
    `claim`, a short sentence with no full stop. Both may hold TeX between dollar signs.

    Examples
    --------
    >>> import sympy as sp
    >>> x = sp.Symbol("x")
    >>> Checks("Calculus").proved("Power rule", "The slope of a square", (x**2).diff(x), 2 * x)
    proved      Power rule: The slope of a square (residual 0)
    """

    paper: str

    def assume(self, place: str, claim: str, *names_and_values: Any, shocks: str = "") -> Any:
        """State an assumption, given as for `show`, and hand it back.

        A relation or a mapping comes back whole; a name and a value, as the value; several, as a
        tuple. An assumption in words alone needs neither.
        """
        formula = equations(names_and_values, shocks).aligned if names_and_values else ""
        self._pass(place, "assumed", claim, "", formula=formula)
        values, queue = [], list(names_and_values)
        while queue:
            item = queue.pop(0)
            values.append(item if isinstance(item, Relational | Mapping) else queue.pop(0))
        return values[0] if len(values) == 1 else tuple(values) or None

    def rule(self, name: str, claim: str, *, source: str) -> Callable[[_Step], _Step]:
        """State a theorem that we take as given. Decorate the function that applies it."""
        self._pass(name, "rule", claim, source)
        return lambda step: step

    def proved(
        self, place: str, claim: str, derived: Any, stated: Any = 0, *, printed: Any = None
    ) -> None:
        """SymPy reduces `derived - stated` to exactly zero. Lists are compared item by item.

        `derived` may be an equation. Give the paper's form as `printed` instead of `stated`, and
        it is displayed: an expression, a list, or a mapping from names to expressions.
        """
        if printed is not None:
            stated = list(printed.values()) if isinstance(printed, Mapping) else printed
        with _about(place, claim):
            pairs = _pairs(derived, stated)
            for left, right in pairs:
                _vanishes(left - right)
        evidence = "residual 0" if len(pairs) == 1 else f"{len(pairs)} residuals, all 0"
        formula = "" if printed is None else _as_printed(printed)
        self._pass(place, "proved", claim, evidence, formula=formula)

    def proved_sign(self, place: str, claim: str, expression: Any, sign: str = "positive") -> None:
        """SymPy settles, from the symbols' assumptions, that `expression` has this sign.

        `sign` is "positive", "negative", "nonnegative" or "nonpositive". An inequality needs none.
        """
        if isinstance(expression, Relational) and expression.rel_op in _SIGNS:
            expression, sign = expression.lhs - expression.rhs, _SIGNS[expression.rel_op]
        if sign not in _SIGNS.values():
            raise ValueError(f"sign is {sign!r}; it must be (non)positive or (non)negative")
        forms = (sp.sympify, sp.factor_terms, sp.factor, sp.expand, sp.simplify)
        with _about(place, claim):
            for item, _ in _pairs(expression, 0):
                spellings = dict.fromkeys([item, unfold(item)])
                if not any(getattr(f(e), f"is_{sign}") for f in forms for e in spellings):
                    raise CheckFailed(f"SymPy cannot show that this is {sign}:\n    {item}")
        self._pass(place, "proved", claim, f"sign settled: {sign}")

    def agrees(
        self,
        place: str,
        claim: str,
        formula: Any,
        library: Callable[..., Any],
        over: Mapping[sp.Symbol, tuple[float, float]],
        *,
        rtol: float = 1e-9,
        atol: float = 0.0,
        points: int = 40,
    ) -> None:
        """A SymPy formula, or a list of them, agrees with numeric code at seeded points.

        `library` receives one array for each symbol of `over`, in that order, and returns the
        values, or a list of them. The formula is evaluated with 40 digits.
        """
        with _numbers(place, claim) as judge:
            items = [item for item, _ in _pairs(formula, 0)]
            exact = items if _is_list(formula) else items[0]
            evidence = judge.agreement(exact, library, over, rtol, atol, points)
        self._pass(place, "checked", claim, evidence)

    def close(
        self,
        place: str,
        claim: str,
        found: Any,
        expected: Any,
        *,
        by: str,
        rtol: float = 0.0,
        atol: float = 0.0,
    ) -> None:
        """Two numeric routes agree within a tolerance; `by` names the other ("quadrature")."""
        with _numbers(place, claim) as judge:
            evidence = judge.closeness(found, expected, rtol, atol)
        self._pass(place, "checked", claim, f"{by}, {evidence}")

    def simulated(self, place: str, claim: str, estimate: Any, error: Any, expected: Any) -> None:
        """A simulation's `estimate` lies within four standard errors `error` of `expected`."""
        with _numbers(place, claim) as judge:
            evidence = judge.simulation(estimate, error, expected)
        self._pass(place, "checked", claim, f"simulation, {evidence}")

    def holds(self, place: str, claim: str, cases: Any) -> None:
        """A claim in words is true in every one of `cases`, an array of booleans."""
        with _numbers(place, claim) as judge:
            self._pass(place, "checked", claim, judge.always(cases))

    def reproduced(self, place: str, claim: str, computed: Any, printed: Any) -> None:
        """Every computed number rounds to the printed one, which is given as text."""
        with _numbers(place, claim) as judge:
            self._pass(place, "reproduced", claim, judge.all_match(computed, printed))

    def erratum(
        self,
        place: str,
        claim: str,
        *,
        printed: Any,
        correct: Any,
        at: Mapping[sp.Symbol, float] | str,
        holds: str,
        changes: str,
        in_our_copy: bool = False,
        grade: str = "",
        name: Any = None,
        mend: Mapping[sp.Expr, sp.Expr] | Callable[[sp.Expr], sp.Expr] | None = None,
    ) -> None:
        """The printed form fails in the paper's own terms; raises if it is right after all.

        `printed` and `correct` are SymPy expressions, with `at` a value for each symbol, or
        numbers, with `at` the case in words. `claim` says what is printed, `holds` what is true
        instead, and `changes` which results that affects. `grade` is "result", "misprint" or
        "wording". Set `in_our_copy` if the slip may be a fault of the text we worked from.

        With a `name`, both forms are displayed. `mend` is the substitution, or the function, that
        turns the printed form into the correct one. That is proved, so nothing else in it is wrong.
        """
        if grade and grade not in GRADES:
            raise ValueError(f"grade is {grade!r}; it must be one of {', '.join(GRADES)}")
        point = {} if isinstance(at, str) else dict(at)
        wrong, right = (value_at(form, point) for form in (printed, correct))
        with _about(place, claim):
            if not (cmath.isfinite(right) and abs(wrong - right) > _ROUNDING * abs(right)):
                raise CheckFailed(f"no counterexample: printed {wrong}, correct {right}")
            if mend is not None:
                mended = mend(printed) if callable(mend) else printed.subs(mend, simultaneous=True)
                _vanishes(mended - correct)
        where = ", ".join(f"${sp.latex(symbol)} = {float(v):.6g}$" for symbol, v in point.items())
        digits = next(d for d in range(4, 18) if f"{wrong:.{d}g}" != f"{right:.{d}g}")
        evidence = (
            f"{f'at {where}' if point else at}: as printed {wrong:.{digits}g}, "
            f"correct {right:.{digits}g}"
        )
        formula = "" if name is None else _captioned(name, printed=printed, correct=correct)
        notes = {"holds": holds, "changes": changes, "in_our_copy": in_our_copy, "grade": grade}
        self._pass(place, "erratum", claim, evidence, formula=formula, **notes)

    def refuted(
        self, place: str, claim: str, cases: Any, *, example: str, holds: str, changes: str
    ) -> None:
        """The paper's claim in words is false in some of `cases`; raises if it is always true.

        `cases` is True where the paper's claim holds, and `example` describes one where it fails.
        """
        with _numbers(place, claim) as judge:
            evidence = example + judge.not_always(cases)
        self._pass(place, "refuted", claim, evidence, holds=holds, changes=changes)

    def not_reproduced(
        self, place: str, claim: str, computed: Any, printed: Any, *, holds: str, changes: str
    ) -> None:
        """We could not get some printed numbers, which may be our fault; raises if all match."""
        with _numbers(place, claim) as judge:
            evidence = judge.some_differ(computed, printed)
        self._pass(place, "not reproduced", claim, evidence, holds=holds, changes=changes)

    def _pass(self, place: str, kind: str, claim: str, evidence: str, **notes: Any) -> None:
        frame = inspect.currentframe()
        while frame is not None and frame.f_code.co_name != "<module>":
            frame = frame.f_back
        line = frame.f_lineno if frame else 0
        publish(Verdict(self.paper, place, kind, claim, evidence, line=line, **notes))


@contextlib.contextmanager
def _about(place: str, claim: str) -> Iterator[None]:
    try:
        yield
    except CheckFailed as failure:
        raise CheckFailed(f"{place}: {claim}: {failure}") from None


@contextlib.contextmanager
def _numbers(place: str, claim: str) -> Iterator[Any]:
    with _about(place, claim):
        yield import_module("optionpapers.symbolic.evidence")


def _vanishes(difference: sp.Expr) -> None:
    if unfold(difference).has(sp.Float):
        raise CheckFailed("a proof needs exact numbers; use sp.Rational")
    if (rest := residual(difference)) != 0:
        raise CheckFailed(f"the residual is not zero:\n    {rest}")


def _as_printed(printed: Any) -> str:
    caption = r"\textsf{in the paper}"
    if not isinstance(printed, Mapping):
        forms = printed if _is_list(printed) else [printed]
        pairs = [part for form in forms for part in (caption, form)]
        return equations(pairs).aligned.replace(f"{caption} &=", rf"{caption}\quad &")
    return rf"{caption}\quad {equations([printed]).aligned}"


def _captioned(name: Any, **forms: sp.Expr) -> str:
    left = label(name)
    return equations([{rf"\textsf{{{k}}}\quad {left}": form for k, form in forms.items()}]).aligned


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | sp.MatrixBase)


def _pairs(left: Any, right: Any) -> list[tuple[sp.Expr, sp.Expr]]:
    lefts = list(left) if _is_list(left) else [left]
    rights = list(right) if _is_list(right) else [right] * len(lefts)
    if not lefts or len(lefts) != len(rights):
        raise CheckFailed(f"cannot compare {len(lefts)} expressions with {len(rights)}")
    return [(_side(a), _side(b)) for a, b in zip(lefts, rights, strict=True)]


def _side(value: Any) -> sp.Expr:
    """An expression, or an equation's left side less its right."""
    value = sp.sympify(value)
    if isinstance(value, sp.Equality):
        return value.lhs - value.rhs
    if isinstance(value, Relational | sp.logic.boolalg.BooleanAtom):
        raise CheckFailed(f"{value} is not an expression; give an equation evaluate=False")
    return value
