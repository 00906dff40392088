"""The Sphinx extension: it runs the pages, and adds explorers, Run buttons and the ledger."""

import os
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from optionpapers.display import executed, ledger, runnable
from optionpapers.display.explorers import STATIC_BUILD
from optionpapers.display.precomputed import STATIC, plotly_script


def setup(app: Sphinx) -> dict[str, Any]:
    """Called by Sphinx."""
    os.environ[STATIC_BUILD] = "1"
    # Pages run side by side, one to a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Verdicts hold TeX that Sphinx does not see, so every page needs MathJax.
    app.set_html_assets_policy("always")
    app.add_css_file("explorer.css")
    app.add_css_file("book.css")
    app.connect("builder-inited", _copy_assets)
    app.connect("doctree-read", _name_solutions)
    app.connect("doctree-read", _unlink_omitted)
    app.connect("html-page-context", _add_scripts)
    app.connect("html-page-context", _offer_notebook)
    for part in (executed, ledger, runnable):
        part.setup(app)
    # These act only once every page is read, but do not declare that they are safe.
    for name in ("sphinx_multitoc_numbering", "sphinx-mathjax-offline"):
        app.setup_extension(name)
        app.extensions[name].parallel_read_safe = True
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _copy_assets(app: Sphinx) -> None:
    target = Path(app.outdir) / "_static"
    target.mkdir(parents=True, exist_ok=True)
    for asset in [*STATIC.iterdir(), plotly_script()]:
        shutil.copyfile(asset, target / asset.name)


def _name_solutions(app: Sphinx, tree: nodes.document) -> None:
    """A cell that is folded away whole is an exercise's solution."""
    for cell in tree.findall(nodes.container):
        if cell.get("hide_mode") == "all":
            cell["prompt_show"], cell["prompt_hide"] = "Show a solution", "Hide the solution"


def _unlink_omitted(app: Sphinx, tree: nodes.document) -> None:
    """A link to a page that exists, but that the reader's contents leave out, is plain text."""
    for link in list(tree.findall(addnodes.pending_xref)):
        if link["refdomain"] == "doc" and link["reftarget"] not in app.env.found_docs:
            link.replace_self(link.children)


def _add_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    if 'class="op-explorer"' in context.get("body", ""):
        # Without this, plotly.js reconfigures the page's MathJax.
        app.add_js_file(None, body="window.PlotlyConfig = {MathJaxConfig: 'local'};")
        app.add_js_file("plotly.min.js", loading_method="defer")
        app.add_js_file("explorer.js", loading_method="defer")


def _offer_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    """Write a page that has code as a notebook with no outputs, and link to it from its top."""
    import jupytext

    if tree is None or 'class="cell ' not in context.get("body", ""):
        return
    notebook = Path(app.outdir) / f"{page}.ipynb"
    notebook.parent.mkdir(parents=True, exist_ok=True)
    jupytext.write(jupytext.read(app.env.doc2path(page), fmt="md:myst"), notebook, fmt="ipynb")
    link = f'<p class="op-download"><a download href="{notebook.name}">Download notebook</a></p>'
    context["body"] = link + context["body"]
