"""Run the cells that a reader asks for in the HTML book, in the browser's Python or in a kernel.

A request has `page`, `cell` (a unit's number, or None to verify the page) and `edits`, which maps
each edited page to its cells' numbers and their new texts. The answer is a series of events:
`status` (progress), `start`, `html` and `widget` (for one `unit`), and at last `done`.
"""

import ast
import contextlib
import html
import io
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import sympy as sp

from optionpapers.pages import flow, loading
from optionpapers.pages.flow import Page
from optionpapers.pages.parsing import Block
from optionpapers.symbolic import verdicts
from optionpapers.symbolic.equations import Inline, tex
from optionpapers.symbolic.verdicts import CheckFailed, count_proofs, explain, markup

_WIDGET = "application/vnd.jupyter.widget-view+json"


class _Stopped(Exception):
    """A unit failed, and its error has been shown."""


class Session:
    """One reader's run of one page. `book` has the `pages`' texts, and any `newer` ones."""

    def __init__(
        self, book: Mapping[str, Any], root: str, emit: Callable[..., None], has_library: bool
    ) -> None:
        self.book, self.root, self.emit, self.has_library = book, Path(root), emit, has_library
        self.names: dict[str, Any] = {"__name__": "__main__"}
        # For each unit that has run: the texts that it rested on, and the names that it set.
        self.ran: dict[int, tuple[list[str], dict[str, Any]]] = {}

    def handle(self, request: Mapping[str, Any]) -> None:
        """Answer one request. It always ends with a `done` event."""
        try:
            page, built = self._open(request["page"], request["edits"])
            if request["cell"] is None:
                self.emit(done=self._verify(page, built, request["proofs"]), ok=True)
            else:
                self._run_with_needs(page, built, page.units[request["cell"]])
                self.emit(done="The cell ran.", ok=True)
        except (_Stopped, CheckFailed, ImportError) as failure:
            self.emit(done=f"Failed at {_message(str(failure))}", ok=False)
        except KeyboardInterrupt:
            self.emit(done="Stopped.", ok=False)

    def _open(self, name: str, edits: Mapping[str, Mapping[str, str]]) -> tuple[Page, Page]:
        """The page with the reader's edits, and as it was built."""
        for other, text in self.book["pages"].items():
            path = loading.pinned[other] = self.root / "book" / f"{other}.md"
            flow.unsaved[path] = _edited(path, text, edits[other]) if edits.get(other) else text
        for other, text in self.book["newer"].items():
            path = loading.pinned[other] = self.root / "newer" / f"{other}.md"
            flow.unsaved[path] = text
        path = self.root / "book" / f"{name}.md"
        if path.parent.is_dir():
            os.chdir(path.parent)
        page, built = flow.read(path), flow.trace(path, self.book["pages"][name])
        if len(page.units) != len(built.units):
            raise _Stopped("an edited cell: a line of it starts with three backticks")
        return page, built

    def _verify(self, page: Page, built: Page, expected: int) -> str:
        loading.loaded.clear()
        self.ran.clear()
        self.names.clear()
        self.names["__name__"] = "__main__"
        earlier = proofs = 0
        pages = loading.upstream(page)
        for other in pages:
            self.emit(status=f"Proving what this page rests on: {other.path.stem}…")
            earlier += loading.load(other).proofs
        for unit in self._symbolic(page, built):
            self.emit(status=f"Verifying this page: {proofs} done…")
            proofs += self._run(page, unit)
        before = f"{_count(earlier, 'proof')} rerun on {_count(len(pages), 'earlier page')}. "
        changed = f"The book's text has {_count(expected, 'proof')}. " * (proofs != expected)
        return f"{before * bool(pages)}{changed}Here, {proofs} of {proofs} proofs hold"

    def _symbolic(self, page: Page, built: Page) -> list[Block]:
        """The units that need SymPy alone, or that did before an edit, which must not hide them."""
        pairs = zip(page.units, built.units, strict=True)
        return [new for new, old in pairs if new not in page.library or old not in built.library]

    def _run_with_needs(self, page: Page, built: Page, cell: Block) -> None:
        for unit in flow.needs(page, cell):
            if not self._restore(page, unit):
                self.emit(status="Running the cells that this one needs…")
                self._run(page, unit)
        self.emit(status="Running…")
        self._run(page, cell)
        # The numbers and formulas in the prose follow, where all that they need has now run.
        possible = page.units if self.has_library else self._symbolic(page, built)
        for role in (unit for unit in possible if unit.kind == "eval"):
            needs = flow.needs(page, role)
            if cell in needs and all(self._restore(page, unit) for unit in needs):
                self._run(page, role)

    def _restore(self, page: Page, unit: Block) -> bool:
        """Set again the names that this unit set, if it has run since its last change."""
        last = self.ran.get(page.units.index(unit))
        if last is None or last[0] != _basis(page, unit):
            return False
        self.names.update(flow.copies(last[1]))
        return True

    def _run(self, page: Page, unit: Block) -> int:
        """Run one cell or role, and return its number of proofs."""
        number, outputs = page.units.index(unit), list[object]()
        statements = [statement for statement in page.statements if statement.block == unit]
        self.ran.pop(number, None)
        self.emit(unit=number, start=True)
        printed = io.StringIO()

        def show(output: object) -> None:
            if text := printed.getvalue():
                self.emit(unit=number, html=f"<pre>{html.escape(text)}</pre>")
                printed.seek(printed.truncate(0))
            if output is not None:
                outputs.append(output)
                self.emit(unit=number, **_rendered(output, inline=unit.kind == "eval"))

        before, value, line = dict(self.names), None, 1
        verdicts.listeners.append(show)
        try:
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                for statement in statements:
                    line = statement.line - unit.line + 1
                    value = eval(statement.code, self.names)
                show(value if statements and isinstance(statements[-1].node, ast.Expr) else None)
        except (Exception, SystemExit) as error:
            show(None)
            text = self._explain(error)
            self.emit(
                unit=number, html=f'<div class="op-error">Line {line}: {_message(text)}</div>'
            )
            cell = f"cell {page.cells.index(unit) + 1}" if unit in page.cells else unit.source
            raise _Stopped(f"{cell}, line {line}: {text}") from None
        finally:
            verdicts.listeners.pop()
        written = {name for statement in statements for name in statement.writes}
        fresh = {k: v for k, v in self.names.items() if k in written or before.get(k) is not v}
        self.ran[number] = _basis(page, unit), flow.copies(fresh)
        return count_proofs(outputs)

    def _explain(self, error: BaseException) -> str:
        if isinstance(error, ModuleNotFoundError) and not self.has_library:
            return f"the browser has SymPy, but no {error.name}. This runs under `make serve`."
        return explain(error)


def _edited(path: Path, text: str, edits: Mapping[str, str]) -> str:
    lines = text.split("\n")
    for number, unit in reversed(list(enumerate(flow.trace(path, text).units))):
        if str(number) in edits:
            count = unit.source.count("\n") + 1 if unit.source else 0
            lines[unit.line - 1 : unit.line - 1 + count] = [edits[str(number)]]
    return "\n".join(lines)


def _basis(page: Page, unit: Block) -> list[str]:
    """The texts on which a unit's result depends."""
    own = [block.source for block in (*flow.needs(page, unit), unit)]
    return own + [other.text for other in loading.upstream(page)]


def _rendered(value: Any, inline: bool) -> dict[str, str]:
    """An output as the `html` or the `widget` of an event."""
    if isinstance(value, Inline) or (inline and isinstance(value, sp.Basic)):
        return {"html": markup(value if isinstance(value, Inline) else tex(value))}
    if inline:
        return {"html": html.escape(str(value))}
    forms = {} if isinstance(value, type) else _forms(value)
    if _WIDGET in forms:
        return {"widget": forms[_WIDGET]["model_id"]}
    if forms.get("text/html"):
        return {"html": forms["text/html"]}
    if forms.get("text/latex"):
        return {
            "html": f'<div class="math">\\[{html.escape(forms["text/latex"].strip("$"))}\\]</div>'
        }
    return {"html": f"<pre>{html.escape(repr(value))}</pre>"}


def _forms(value: Any) -> dict[str, Any]:
    if hasattr(value, "_repr_mimebundle_"):
        return dict(value._repr_mimebundle_())
    methods = {f"text/{kind}": getattr(value, f"_repr_{kind}_", None) for kind in ("html", "latex")}
    return {kind: method() for kind, method in methods.items() if method}


def _message(text: str) -> str:
    """An error as HTML. What follows its first line, such as a residual, is set as code."""
    first, _, rest = text.partition("\n")
    return markup(first) + f"<pre>{html.escape(rest.strip()[:2000])}</pre>" * bool(rest)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
