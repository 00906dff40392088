"""Show SymPy results as typeset equations: under a cell, or within a sentence."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from optionpapers.symbolic.calculus import Process
from optionpapers.symbolic.names import Named, named
from optionpapers.symbolic.printer import typeset, width
from optionpapers.symbolic.verdicts import publish

# Characters that fit the book's column.
_COLUMN = 72
_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge"}


@dataclass(frozen=True)
class Equations:
    """Rows of TeX, aligned at their relation signs, and the same as plain text."""

    rows: Sequence[str]
    text: str

    @property
    def aligned(self) -> str:
        """The TeX of the whole block."""
        return r"\begin{aligned}" + r" \\[4pt] ".join(self.rows) + r"\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.aligned}$$"

    def __repr__(self) -> str:
        return self.text


class Inline(str):
    """TeX between dollar signs, which a claim may hold and an `eval` role typesets."""

    def _repr_latex_(self) -> str:
        return str(self)


def show(*names_and_values: Any, shocks: str = "") -> None:
    r"""Display aligned equations: `show(r"\Delta", delta, r"\Gamma", gamma)`.

    A name is TeX or a symbol. A relation, or a mapping from names to values, stands alone. A
    `Process` is shown as a differential, and `shocks` names its Brownian motions: "W Z".
    """
    publish(equations(names_and_values, shocks))


def tex(*name_and_value: Any, shocks: str = "") -> Inline:
    """An expression, a relation, or a name and its value, for use within a sentence."""
    (first, *rest) = name_and_value
    if not rest and not isinstance(first, Relational):
        return Inline(f"${typeset(first)[0]}$")
    rows = [
        f"{left} {sign} {' '.join(_lines(value, shocks, float('inf')))}"
        for name, sign, value in statements(name_and_value)
        for left in [_left(name, value)]
    ]
    return Inline("$" + r",\ ".join(rows) + "$")


def define(label: str, formula: sp.Expr) -> Named:
    """Show a definition, and return a name that prints as `label` and acts as `formula`.

    It can be differentiated and checked like the formula. `unfold` writes it out.
    """
    show(sp.Symbol(label), formula)
    return named(label, formula)


def statements(items: Sequence[Any]) -> Iterator[tuple[Any, str, Any]]:
    """The left side, sign and right side of each statement among the arguments of `show`."""
    queue = list(items)
    while queue:
        item = queue.pop(0)
        if isinstance(item, Relational):
            yield item.lhs, _RELATIONS[item.rel_op], item.rhs
        elif isinstance(item, Mapping):
            yield from ((name, "=", value) for name, value in item.items())
        elif isinstance(item, bool | sp.logic.boolalg.BooleanAtom):
            raise ValueError(f"SymPy has settled a relation as {item}; pass it evaluate=False")
        elif queue:
            yield item, "=", queue.pop(0)
        else:
            raise ValueError(f"{item} has no value; give a name and then a value, in pairs")


def equations(items: Sequence[Any], shocks: str = "") -> Equations:
    """The block that `show` displays."""
    found = list(statements(items))
    room = room_beside(*(name for name, _, _ in found))
    rows = [
        row(_left(name, value), sign, _lines(value, shocks, room)) for name, sign, value in found
    ]
    return Equations(rows, "\n".join(f"{name} {sign} {value}" for name, sign, value in found))


def row(left: str, sign: str, lines: Sequence[str]) -> str:
    """One aligned row, whose right side may run over several lines."""
    return f"{left} &{sign} " + r" \\ &\quad ".join(lines)


def room_beside(*names: Any) -> float:
    """The characters left in the column for the right sides of these names."""
    widths = (
        len(re.sub(r"\\text|[{}_^]", "", re.sub(r"\\(?!text)[a-zA-Z]+ ?", "x", name)))
        if isinstance(name, str)
        else width(sp.sympify(name))
        for name in names
    )
    return _COLUMN - 3 - min(max(widths, default=0), _COLUMN / 2)


def label(name: Any) -> str:
    """The TeX of a left side, which is TeX already or a SymPy object."""
    return name if isinstance(name, str) else typeset(name)[0]


def _left(name: Any, value: Any) -> str:
    if not isinstance(value, Process):
        return label(name)
    compound = not isinstance(name, str) and (name.is_Add or name.is_Mul or name.is_Pow)
    return rf"d\left({label(name)}\right)" if compound else f"d{{{label(name)}}}"


def _lines(value: Any, shocks: str, room: float) -> list[str]:
    if not isinstance(value, Process):
        return typeset(value, room)
    count = len(value.loadings)
    motions = shocks.split() or (["W"] if count == 1 else [f"W_{i + 1}" for i in range(count)])
    if len(motions) != count:
        raise ValueError(f"shocks names {len(motions)} Brownian motions, but there are {count}")
    lines, filled = [""], 0.0
    for part, clock in zip([value.drift, *value.loadings], ["t", *motions], strict=True):
        part, (text,) = sp.sympify(part), typeset(part)
        if part == 0:
            continue
        text = rf"\left({text}\right)" if part.is_Add else {"1": "", "-1": "-"}.get(text, text)
        if filled and filled + width(part) + 5 > room:
            lines.append("{}")
            filled = 2
        lines[-1] += f"{'' if not filled or text.startswith('-') else ' + '}{text}\\,d{clock}"
        filled += width(part) + 7
    return lines if filled else ["0"]
