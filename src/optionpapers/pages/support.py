"""Follow a verdict back through the pages' code, to the premises and results that it rests on."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from optionpapers.pages import loading
from optionpapers.pages.flow import Page, Statement
from optionpapers.symbolic.verdicts import PREMISES, Verdict


@dataclass(frozen=True, eq=False)
class Entry:
    """A verdict, and the cell that gave it. Cells count from 1."""

    verdict: Verdict
    page: Page
    cell: int

    @property
    def statement(self) -> Statement | None:
        """The statement that made the check."""
        if self.cell > len(self.page.cells):
            return None
        block = self.page.cells[self.cell - 1]
        line = block.line + self.verdict.line - 1
        own = [s for s in self.page.statements if s.block == block and s.line <= line]
        return own[-1] if own else None


def origin(reader: Statement, name: str, root: Path) -> Statement:
    """The statement that set a name which `reader` reads, on whichever page."""
    source = reader.sources[name]
    while source.loads:
        aliases = {alias.asname: alias.name for alias in getattr(source.node, "names", [])}
        name = aliases.get(name, name)
        setters = [s for s in loading.page_named(source.loads, root).derivation if name in s.writes]
        if not setters:
            break
        source = setters[-1]
    return source


def behind(entry: Entry, root: Path) -> set[Statement]:
    """Every statement in the book on which this verdict rests."""
    found: set[Statement] = set()
    queue = [entry.statement] if entry.statement else []
    for statement in queue:
        fresh = {origin(statement, name, root) for name in statement.sources} - found
        found |= fresh
        queue += fresh
    return found


def vouched_for(entry: Entry, root: Path) -> Iterator[Statement]:
    """The statements that state this premise, or that derive what this proof is about."""
    statement = entry.statement
    if statement and entry.verdict.kind in PREMISES:
        yield statement
    elif statement and entry.verdict.kind in ("proved", "erratum"):
        for call in statement.calls("proved", "proved_sign", "erratum"):
            subjects = call.args[2:3] + [k.value for k in call.keywords if k.arg == "correct"]
            for item in (
                part for subject in subjects for part in getattr(subject, "elts", [subject])
            ):
                names = {node.id for node in ast.walk(item) if isinstance(node, ast.Name)}
                own = [statement.sources[name] for name in names if name in statement.sources]
                # Of the things that a residual mixes, it is about the one that was derived last.
                results = [s for s in own if _derives(s)]
                yield from sorted(results, key=lambda result: result.line)[-1:]


def _derives(statement: Statement) -> bool:
    declares = statement.calls("symbols", "Symbol", "Function", "Checks")
    return isinstance(statement.node, ast.Assign) and not declares
