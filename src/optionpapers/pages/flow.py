"""Trace what each statement of a page rests on, from the names that it reads and writes.

The same trace tells which cells need SymPy alone, which pages a page loads, what a proof rests on,
and what a planted fault can reach.
"""

import ast
import copy
import dis
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import CodeType
from typing import Any

from optionpapers.pages.parsing import Block, blocks

DERIVED = "optionpapers.derived."
NUMERIC_CHECKS = {
    *("agrees", "close", "simulated", "holds", "reproduced", "refuted", "not_reproduced")
}
# Texts that stand in for files: the pages as a reader has edited them in the HTML book.
unsaved: dict[Path, str] = {}
_SYMBOLIC = ("sympy.", "mpmath.", "optionpapers.symbolic.", DERIVED)
_MUTATORS = {"append", "extend", "insert", "update", "add", "setdefault", "pop", "remove"}


@dataclass(eq=False)
class Statement:
    """One top-level statement of a cell, or one `eval` role. Its lines are the page's."""

    block: Block
    node: ast.stmt
    code: CodeType
    reads: set[str]
    writes: set[str]
    # For each name that it reads, itself or through a function, the statement that last set it.
    sources: dict[str, "Statement"] = field(default_factory=dict)

    @property
    def line(self) -> int:
        """Where it starts on the page."""
        return min(part.lineno for part in [self.node, *getattr(self.node, "decorator_list", [])])

    @property
    def loads(self) -> str | None:
        """The page from which it imports results, such as "piccotti/prices"."""
        module = getattr(self.node, "module", None) or ""
        return module[len(DERIVED) :].replace(".", "/") if module.startswith(DERIVED) else None

    def calls(self, *names: str) -> list[ast.Call]:
        """Its calls of the functions or methods with these names."""
        found = (node for node in ast.walk(self.node) if isinstance(node, ast.Call))
        return [call for call in found if called(call) in names]


@dataclass(eq=False)
class Page:
    """A page's statements in order, and the cells and roles that need more than SymPy."""

    path: Path
    text: str
    blocks: list[Block]
    statements: list[Statement] = field(default_factory=list)
    library: set[Block] = field(default_factory=set)

    @property
    def cells(self) -> list[Block]:
        """The code cells."""
        return [block for block in self.blocks if block.kind == "cell"]

    @property
    def units(self) -> list[Block]:
        """All that can be run: the code cells and the `eval` roles."""
        return [block for block in self.blocks if block.kind != "prose"]

    @property
    def derivation(self) -> list[Statement]:
        """The statements of the cells that need SymPy alone."""
        cells = set(self.cells) - self.library
        return [statement for statement in self.statements if statement.block in cells]

    @property
    def loads(self) -> list[str]:
        """The pages whose results it imports."""
        return list(dict.fromkeys(filter(None, (s.loads for s in self.statements))))


def read(path: Path) -> Page:
    """The page in this file, as it now stands."""
    return trace(path, unsaved[path] if path in unsaved else path.read_text("utf-8-sig"))


@lru_cache(maxsize=512)
def trace(path: Path, text: str) -> Page:
    """The page with this text."""
    page = Page(path, text, list(blocks(text)))
    latest: dict[str, Statement] = {}
    for block in page.blocks:
        for statement in [] if block.kind == "prose" else _statements(block, str(path)):
            names = list(statement.reads)
            for name in names:
                if name in latest and name not in statement.sources:
                    source = statement.sources[name] = latest[name]
                    # A function looks its names up when it is called.
                    if isinstance(source.node, ast.FunctionDef):
                        names += source.reads
            latest |= dict.fromkeys(statement.writes, statement)
            page.statements.append(statement)
            rests_on = {source.block for source in statement.sources.values()}
            if _needs_library(statement) or rests_on & page.library:
                page.library.add(block)
    return page


def ancestors(statements: Iterable[Statement]) -> set[Statement]:
    """These statements, and all on their page that they rest on."""
    found, queue = set(), list(statements)
    for statement in queue:
        if statement not in found:
            found.add(statement)
            queue += statement.sources.values()
    return found


def needs(page: Page, unit: Block) -> list[Block]:
    """The cells that must run before this cell or role can, in order."""
    found = {unit}
    for statement in reversed(page.statements):
        if statement.block in found:
            found |= {source.block for source in statement.sources.values()}
        # There is no telling which names `import *` sets.
        elif statement.line < unit.line and _imports_all(statement.node):
            found.add(statement.block)
    return [cell for cell in page.cells if cell in found and cell != unit]


def copies(names: Mapping[str, Any]) -> dict[str, Any]:
    """These names, safe from a later statement that adds to a list, a dictionary or a set."""
    return {k: copy.copy(v) if type(v) in (list, dict, set) else v for k, v in names.items()}


def called(call: ast.Call) -> str:
    """The name of the function or method that is called."""
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def compiled(node: ast.stmt, filename: str) -> CodeType:
    """The statement's code. An expression's returns its value."""
    if isinstance(node, ast.Expr):
        return compile(ast.Expression(node.value), filename, "eval")
    return compile(ast.Module([node], []), filename, "exec")


def names_in(code: CodeType) -> tuple[set[str], set[str]]:
    """The global names that code reads before it has set them, and those that it sets."""
    reads: set[str] = set()
    writes: set[str] = set()
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            reads |= {step.argval} - writes
        elif step.opname in ("STORE_NAME", "STORE_GLOBAL"):
            writes.add(step.argval)
        elif isinstance(step.argval, CodeType):
            reads |= names_in(step.argval)[0] - writes
    return reads, writes


def _statements(block: Block, filename: str) -> Iterator[Statement]:
    try:
        nodes = ast.parse("\n" * (block.line - 1) + block.source).body
        codes = [compiled(node, filename) for node in nodes]
    except SyntaxError as error:
        # The error belongs to the moment when this cell is run.
        raising = "\n" * ((error.lineno or block.line) - 1) + f"raise SyntaxError({error.msg!r})"
        nodes = ast.parse(raising).body
        codes = [compiled(nodes[0], filename)]
    for node, code in zip(nodes, codes, strict=True):
        reads, writes = names_in(code)
        yield Statement(block, node, code, reads, writes | (reads & _mutated(node)))


def _imports_all(node: ast.stmt) -> bool:
    return isinstance(node, ast.ImportFrom) and node.names[0].name == "*"


def _mutated(statement: ast.stmt) -> set[str]:
    found = []
    for node in [] if isinstance(statement, ast.FunctionDef) else ast.walk(statement):
        if isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store):
            found.append(node.value)
        elif isinstance(node, ast.Call) and called(node) in _MUTATORS:
            found.append(getattr(node.func, "value", node))
    return {node.id for node in found if isinstance(node, ast.Name)} - {"np", "sp"}


def _needs_library(statement: Statement) -> bool:
    modules: list[str] = []
    for node in ast.walk(statement.node):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            modules.append(node.module or "")
    outside = (m for m in modules if m.split(".")[0] not in sys.stdlib_module_names)
    heavy = any(not f"{module}.".startswith(_SYMBOLIC) for module in outside)
    return heavy or bool(statement.calls(*NUMERIC_CHECKS))
