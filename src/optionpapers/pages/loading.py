"""Load the results of a page, by running its derivation cells and their proofs.

A page is run again only if its text has changed, or that of a page which it loads.
"""

from pathlib import Path
from typing import Any

from optionpapers.pages import finding, flow
from optionpapers.pages.flow import Page, Statement
from optionpapers.symbolic.verdicts import CheckFailed, listening

_loaded: dict[Path, tuple[list[str], dict[str, Any]]] = {}


def page_named(name: str, root: Path | None = None) -> Page:
    """The reader's copy of a page, such as "piccotti/prices"."""
    path = finding.page_path(root or finding.existing(None), name)
    if not path.is_file():
        raise ImportError(f"there is no page {path} to load results from")
    return flow.read(path)


def upstream(page: Page, root: Path | None = None, route: tuple[Path, ...] = ()) -> list[Page]:
    """Every page that this one rests on, each after those that it rests on in turn."""
    if page.path in route:
        circle = " -> ".join(path.name for path in (*route, page.path))
        raise ImportError(f"these pages load each other in a circle: {circle}")
    found: list[Page] = []
    for name in page.loads:
        earlier = page_named(name, root)
        found += [*upstream(earlier, root, (*route, page.path)), earlier]
    return list(dict.fromkeys(found))


def results(name: str) -> dict[str, Any]:
    """The names that a page's derivation cells define.

    Raises
    ------
    CheckFailed
        If a proof on that page fails, or a cell cannot be run.
    """
    page = page_named(name)
    texts = [earlier.text for earlier in (*upstream(page), page)]
    if page.path not in _loaded or _loaded[page.path][0] != texts:
        namespace: dict[str, Any] = {"__name__": "__main__"}
        for statement in without_answers(page):
            try:
                with listening():
                    eval(statement.code, namespace)
            except Exception as error:
                kind = "" if isinstance(error, CheckFailed) else f"{type(error).__name__}: "
                raise CheckFailed(f"{name}.md, line {statement.line}: {kind}{error}") from None
        _loaded[page.path] = texts, namespace
    return _loaded[page.path][1]


def without_answers(page: Page) -> list[Statement]:
    """A page's derivation, less the cells in which the reader answers an exercise."""
    answers = {s.block for s in page.derivation if s.calls("check")}
    return [statement for statement in page.derivation if statement.block not in answers]
