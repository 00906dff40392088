"""Load the results of a page, by running its derivation cells and their proofs.

A page is run again only if those cells have changed, or those of a page which it loads.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from optionpapers.pages import finding, flow
from optionpapers.pages.flow import Page, Statement
from optionpapers.symbolic.verdicts import CheckFailed, count_proofs, explain, listening


class Loaded(NamedTuple):
    """The texts that a page's results came from, its names, and how many proofs it made."""

    texts: list[str]
    names: dict[str, Any]
    proofs: int


loaded: dict[Path, Loaded] = {}
# Where each page's results are, while the HTML book runs cells. Otherwise the folder tells.
pinned: dict[str, Path] = {}


def page_named(name: str, root: Path | None = None) -> Page:
    """The reader's copy of a page, such as "piccotti/prices"."""
    path = pinned.get(name) or finding.page_path(root or finding.existing(None), name)
    if path not in flow.unsaved and not path.is_file():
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


def load(page: Page) -> Loaded:
    """What a page's derivation cells define.

    Raises
    ------
    CheckFailed
        If a proof on that page fails, or a cell cannot be run.
    """
    texts = _basis(page)
    if page.path not in loaded or loaded[page.path].texts != texts:
        names: dict[str, Any] = {"__name__": "__main__"}
        with listening() as outputs:
            for statement in without_answers(page):
                try:
                    eval(statement.code, names)
                except Exception as error:
                    where = f"{page.path.parent.name}/{page.path.name}, line {statement.line}"
                    raise CheckFailed(f"{where}: {explain(error)}") from None
        loaded[page.path] = Loaded(texts, names, count_proofs(outputs))
    return loaded[page.path]


def remember(page: Page, names: dict[str, Any], proofs: int) -> None:
    """Keep the names that a run of the whole page left, so that it need not be run to be loaded."""
    own = without_answers(page)
    derived = {name for statement in own for name in statement.writes}
    others = (s for s in page.statements if s not in own)
    if not any(derived & statement.writes for statement in others):
        texts = _basis(page)
        loaded[page.path] = Loaded(texts, {k: names[k] for k in derived if k in names}, proofs)


def _basis(page: Page) -> list[str]:
    """The code that a page's results come from."""
    cells = (s.block for other in (*upstream(page), page) for s in without_answers(other))
    return [cell.source for cell in dict.fromkeys(cells)]


@lru_cache(maxsize=512)
def without_answers(page: Page) -> list[Statement]:
    """A page's derivation, less the cells in which the reader answers an exercise."""
    answers = {s.block for s in page.derivation if s.calls("check")}
    return [statement for statement in page.derivation if statement.block not in answers]
