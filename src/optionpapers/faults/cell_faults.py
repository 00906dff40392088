"""Find the faults that a statement of a derivation cell admits."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import CodeType
from typing import Any

import sympy as sp

from optionpapers.faults.changes import double_term, flip_sign, replaced
from optionpapers.pages.flow import Statement, called, compiled
from optionpapers.symbolic import Process

# A symbol given straight to one of these is a name on the page, and no part of a formula.
_NAMING = {"show", "tex", "derive", "assume", "Function"}


@dataclass(frozen=True)
class CellFault:
    """One change to one statement, and the statement's code with that change."""

    line: int
    kind: str
    before: str
    after: str
    code: CodeType

    def __str__(self) -> str:
        return f"{self.line} {self.kind}: {self.before}  ->  {self.after}"


def faults_in(statement: Statement, namespace: Mapping[str, Any]) -> Iterator[CellFault]:
    """Every flipped sign and doubled product, and the first and last symbol put for another."""
    sites = list(_sites(statement.node))
    changes = [
        (kind, node, new)
        for node, parent in sites
        for kind, change in (("sign", flip_sign), ("factor", double_term))
        if (new := change(node, parent)) is not None
    ]
    symbols = [name for name, value in namespace.items() if isinstance(value, sp.Symbol)]
    uses = [
        node
        for node, parent in sites
        if isinstance(node, ast.Name)
        and isinstance(node.ctx, ast.Load)
        and node.id in symbols
        and node.id in statement.reads
        and not (isinstance(parent, ast.Call) and called(parent) in _NAMING)
        and not (isinstance(parent, ast.Dict) and node in parent.keys)
    ]
    for node in dict.fromkeys(uses[:1] + uses[-1:]):
        rivals = [use.id for use in uses] + symbols
        if other := next((k for k in rivals if namespace[k] != namespace[node.id]), None):
            changes.append(("symbol", node, ast.Name(other, ast.Load())))
    positions = {id(node): position for position, node in enumerate(ast.walk(statement.node))}
    for kind, node, new in changes:
        texts = ast.unparse(node), ast.unparse(new)
        faulty = replaced(statement.node, positions[id(node)], new)
        yield CellFault(node.lineno, kind, *texts, compiled(faulty, statement.code.co_filename))


def distortions(value: Any) -> Iterator[Any]:
    """Wrong versions of a result that was loaded from another page."""
    if isinstance(value, sp.Equality):
        yield from (sp.Eq(value.lhs, wrong, evaluate=False) for wrong in distortions(value.rhs))
    elif isinstance(value, sp.Expr) and not value.is_Symbol:
        yield -value
        yield value + sp.Add(*value.free_symbols) ** 2
        yield from (value.subs(x, 2 * x) for x in sp.ordered(value.free_symbols))
    elif isinstance(value, dict):
        yield from (value | {k: wrong} for k, item in value.items() for wrong in distortions(item))
    elif isinstance(value, Process):
        yield from (Process(*parts) for parts in distortions(list(value)))
    elif type(value) in (list, tuple):
        for at, item in enumerate(value):
            for wrong in distortions(item):
                yield type(value)([*value[:at], wrong, *value[at + 1 :]])


def _sites(parent: ast.AST) -> Iterator[tuple[Any, ast.AST]]:
    """Each node with its parent, but for text, indices and the numbers that pick out a case."""
    for node in ast.iter_child_nodes(parent):
        numbers = not any(isinstance(part, ast.Name) for part in ast.walk(node))
        if isinstance(parent, ast.Dict) and numbers:
            continue
        if isinstance(node, ast.keyword) and node.arg == "at":
            continue
        if isinstance(parent, ast.Subscript) and node is parent.slice:
            continue
        if not isinstance(node, ast.JoinedStr):
            yield node, parent
            yield from _sites(node)
