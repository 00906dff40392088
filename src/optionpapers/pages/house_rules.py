"""The rules that keep a page on the chain of proof, as far as its text can show them."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from optionpapers.pages import flow, loading
from optionpapers.pages.flow import NUMERIC_CHECKS, Page, Statement
from optionpapers.pages.parsing import EVAL_ROLE
from optionpapers.pages.typed import is_notation, typed_equations

_LINE_LENGTH = 92
_CHECKS = ("proved", "proved_sign", "erratum", *NUMERIC_CHECKS)
_SYMBOLIC_ONLY = ("proved", "proved_sign", "assume", "rule", "derive", "define", "show")
_Found = Iterator[tuple[int, str]]


def breaches(page: Page, root: Path) -> list[str]:
    """Each breach, after its line number."""
    found = [*_prose(page), *_layout(page)]
    for statement in page.statements:
        found += [*_strings(statement), *_displays(statement, page, root), *_kinds(statement, page)]
    return [f"{line}: {text}" for line, text in sorted(set(found))]


def code_lines(page: Page) -> tuple[int, int]:
    """How many lines of code the page shows, and how many it hides."""
    counts = [0, 0]
    for cell in page.cells:
        counts[cell.hidden] += sum(bool(line.strip()) for line in cell.source.splitlines())
    return counts[0], counts[1]


def _prose(page: Page) -> _Found:
    for block in page.blocks:
        if block.kind == "prose":
            text = EVAL_ROLE.sub(lambda role: "1" + "\n" * role[0].count("\n"), block.source)
            for offset, equation in typed_equations(text):
                yield block.line + text[:offset].count("\n"), f"typed equation: {equation}"


def _layout(page: Page) -> _Found:
    if page.cells and page.blocks[0].line == 1:
        yield 1, "a notebook opens with front matter, between two lines of ---"
    for cell in page.cells:
        for number, line in enumerate(cell.source.splitlines(), start=cell.line):
            if len(line) > _LINE_LENGTH:
                yield number, f"a line of over {_LINE_LENGTH} characters does not fit the column"


def _strings(statement: Statement) -> _Found:
    exempt = {id(node) for call in statement.calls("rule") for node in ast.walk(call)}
    for node in ast.walk(statement.node):
        if id(node) not in exempt and (text := _text(node)) is not None:
            exempt |= {id(part) for part in getattr(node, "values", [])}
            for _, equation in typed_equations(text):
                yield getattr(node, "lineno", statement.line), f"typed equation: {equation}"
    labels = [call.args[0] for call in statement.calls("derive", "define", "Symbol") if call.args]
    labels += [part for call in statement.calls("show", "tex") for part in call.args]
    labels += [part for call in statement.calls("assume") for part in call.args[2:]]
    for call in statement.calls("proved", "erratum"):
        labels += [k.value for k in call.keywords if k.arg in ("printed", "name")]
    for label in [key for item in labels for key in getattr(item, "keys", [item])]:
        if (text := _text(label)) is not None and not (text.isalpha() or is_notation(text)):
            yield label.lineno, f"a name must be notation, not a formula: {text}"
    for call in statement.calls("latex", "Math", "Latex", "Markdown"):
        yield call.lineno, "typeset with `tex` or `show`"


def _text(node: ast.AST) -> str | None:
    """A string's text, with 1 for whatever is formatted into it."""
    if isinstance(node, ast.JoinedStr):
        return "".join(_text(part) or "1" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _displays(statement: Statement, page: Page, root: Path) -> _Found:
    for call in statement.calls("show", "tex"):
        for part in (node for argument in call.args for node in ast.walk(argument)):
            if isinstance(part, ast.BinOp | ast.UnaryOp | ast.Call | ast.Compare):
                yield call.lineno, "show or tex is given a new formula; name it, and check it"
            elif isinstance(part, ast.Name) and not _is_checked(part.id, statement, page, root):
                yield call.lineno, f"`{part.id}` is displayed, but no check uses it"
    shows = statement.calls("derive", "define") and not statement.calls(*_CHECKS)
    if shows and statement not in _checked(page):
        yield statement.line, "this result is displayed, but no check uses it"


def _checked(page: Page) -> set[Statement]:
    return flow.ancestors(s for s in page.statements if s.calls(*_CHECKS))


def _is_checked(name: str, reader: Statement, page: Page, root: Path) -> bool:
    source = reader.sources.get(name)
    if source is None:
        # A loop's own variable is as good as what the loop reads.
        return all(_is_checked(other, reader, page, root) for other in reader.sources)
    if source.loads:
        page = loading.page_named(source.loads, root)
        aliases = {alias.asname: alias.name for alias in getattr(source.node, "names", [])}
        setters = [s for s in page.derivation if aliases.get(name, name) in s.writes]
        return bool(setters) and (setters[-1] in _checked(page) or bool(setters[-1].loads))
    plain = isinstance(source.node, ast.Import | ast.ImportFrom) or source.calls("symbols")
    return bool(plain) or source in _checked(page)


def _kinds(statement: Statement, page: Page) -> _Found:
    if statement.block in page.library:
        formulas = [c for c in statement.calls("erratum") if "name" in _keywords(c)]
        for call in [*statement.calls(*_SYMBOLIC_ONLY), *formulas]:
            yield call.lineno, f"`{flow.called(call)}` belongs in a cell that needs SymPy alone"
    for call in statement.calls("erratum"):
        if not {"grade", "in_our_copy"} & _keywords(call):
            yield call.lineno, "an erratum needs a grade"
    source = ast.unparse(statement.node)
    if page.path.stem != "rules" and re.match(r"from optionpapers\.symbolic .*\bito\b", source):
        yield (
            statement.line,
            "import `ito` from optionpapers.derived.rules, where it is a named rule",
        )


def _keywords(call: ast.Call) -> set[str | None]:
    return {keyword.arg for keyword in call.keywords}
