"""The ledger: every verdict of the executed pages, collected while the book is built.

`{ledger} Paper` draws one paper's map. Its option `rows` names the folder that lists the paper's
results, or its body names them, separated by commas. With no paper, it counts all the verdicts.
"""

from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from optionpapers.display import ledger_tables, proof_map
from optionpapers.pages import flow
from optionpapers.pages.rows import Row, mentions, rows_in
from optionpapers.pages.support import Entry
from optionpapers.symbolic.verdicts import Verdict, verdicts_in

__all__ = ["Entry", "mentions", "setup"]


class _Placeholder(nodes.General, nodes.Element):
    """Stands in for a table until every page has run."""


class _Ledger(SphinxDirective):
    optional_arguments = 1
    final_argument_whitespace = True
    has_content = True
    option_spec: ClassVar[dict[str, Any]] = {"rows": str}

    def run(self) -> list[nodes.Node]:
        names = filter(None, (item.strip() for line in self.content for item in line.split(",")))
        paper = self.arguments[0] if self.arguments else None
        return [_Placeholder(paper=paper, results=list(names), rows=self.options.get("rows"))]


def setup(app: Sphinx) -> None:
    """Register the directive and the events that fill it."""
    app.add_directive("ledger", _Ledger)
    app.connect("doctree-read", _collect)
    app.connect("env-purge-doc", lambda app, env, page: _found(env).pop(page, None))
    app.connect("env-merge-info", _merge)
    # Whatever else has changed, the pages that hold a ledger are written again.
    app.connect("env-updated", lambda app, env: [p for p, (_, own) in _found(env).items() if own])
    app.connect("doctree-resolved", _fill)


def _found(env: Any) -> dict[str, tuple[list[tuple[Verdict, int]], bool]]:
    """For each page, its verdicts with their cells' numbers, and whether it holds a ledger."""
    return vars(env).setdefault("optionpapers_verdicts", {})


def _merge(app: Sphinx, env: Any, pages: list[str], part: Any) -> None:
    _found(env).update({page: _found(part)[page] for page in pages if page in _found(part)})


def _collect(app: Sphinx, tree: nodes.document) -> None:
    cells = [c for c in tree.findall(nodes.container) if c.get("nb_element") == "cell_code"]
    verdicts = []
    for number, cell in enumerate(cells, start=1):
        cell["ids"].append(f"cell-{number}")
        shown = "".join(output.astext() for output in cell.findall(nodes.raw))
        verdicts += [(verdict, number) for verdict in verdicts_in(shown)]
    _found(app.env)[app.env.docname] = verdicts, any(tree.findall(_Placeholder))


def _fill(app: Sphinx, tree: nodes.document, page: str) -> None:
    if not (placeholders := list(tree.findall(_Placeholder))):
        return
    homes = {
        Entry(verdict, flow.read(Path(app.env.doc2path(name))), cell): name
        for name in app.env.collect_relations()
        for verdict, cell in _found(app.env).get(name, ([], False))[0]
    }

    def link(entry: Entry) -> str:
        return f"{app.builder.get_relative_uri(page, homes[entry])}#cell-{entry.cell}"

    for placeholder in placeholders:
        if paper := placeholder["paper"]:
            rows = [Row(name) for name in placeholder["results"]]
            if placeholder["rows"]:
                rows += rows_in(Path(app.env.doc2path(page)).parent / placeholder["rows"])
            premises, results = proof_map.chart(paper, rows, list(homes), Path(app.srcdir))
            own = [entry for entry in homes if entry.verdict.paper == paper]
            content = ledger_tables.paper_html(premises, results, own, link)
        else:
            content = ledger_tables.summary([entry.verdict for entry in homes])
        placeholder.replace_self(nodes.raw("", content, format="html"))
