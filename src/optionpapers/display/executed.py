"""Run the pages that are out of date before Sphinx reads them, and hand their outputs on."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from myst_nb.core.variables import VariableOutput, render_variable_outputs
from myst_nb.ext.eval import EvalRoleAny
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util import logging

from optionpapers.numerics.arrays import thread_count
from optionpapers.pages import flow
from optionpapers.pages.outputs import Outputs, can_be_kept, digest

_LOG = logging.getLogger(__name__)
# MyST-NB gives a reader nothing but the text, so the build under way is kept here.
_build: dict[str, Any] = {}


class PageFailed(SphinxError):
    """A cell of the book raised an error."""

    category = "A page failed"


def setup(app: Sphinx) -> None:
    """Register the reader of notebooks, the `eval` role, and the step that runs pages."""
    _build.update(app=app, outputs=Outputs(Path(app.doctreedir).parent / ".outputs"))
    app.connect("config-inited", _use_our_reader, priority=100)
    app.connect("env-get-outdated", _run_pages)
    app.add_role("eval", _Eval(), override=True)


def read_notebook(text: str) -> Any:
    """A Markdown page as a notebook, with its outputs."""
    env = _build["app"].env
    path = Path(env.doc2path(env.docname))
    notebook = read_myst_markdown_notebook(text, env.myst_config, add_source_map=True, path=path)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs, page = _build["outputs"].latest.get(path), flow.read(path)
    if outputs is not None and _build["units"][path] != [unit.source for unit in page.units]:
        raise PageFailed(f"{path} was edited during the build; build again")
    _build["roles"] = roles = defaultdict(list)
    if outputs is not None and len(cells) == len(page.cells):
        for number, (unit, shown) in enumerate(zip(page.units, outputs, strict=True)):
            if unit.kind == "cell":
                cells.pop(0).outputs = nbformat.from_dict(shown)
            else:
                roles[" ".join(unit.source.split())].append((number, shown))
    elif is_myst_markdown_notebook(text):
        return notebook
    notebook.metadata.setdefault("mystnb", {})["execution_mode"] = "off"
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook


class _Eval(EvalRoleAny):
    """Shows the stored value, marked so that the page can replace it when the reader runs cells."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        stored = _build.get("roles", {}).get(" ".join(self.text.split()))
        if not stored:
            return super().run()
        number, outputs = stored.pop(0)
        renderer = self.document["nb_renderer"]
        values = [
            VariableOutput(output["data"], {"strip_text_quotes": True}, renderer, "eval", at)
            for at, output in enumerate(outputs)
            if "data" in output
        ]
        shown = render_variable_outputs(values, self.document, self.line, self.source, inline=True)
        return [nodes.inline("", "", *shown, classes=["op-eval"], ids=[f"eval-{number}"])], []


def _use_our_reader(app: Sphinx, config: Any) -> None:
    config.nb_custom_formats = {".md": f"{__name__}.read_notebook", **config.nb_custom_formats}


def _run_pages(app: Sphinx, env: Any, *changes: set[str]) -> list[str]:
    """Run what must be run, and name the pages that Sphinx must read again."""
    outputs: Outputs = _build["outputs"]
    paths = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
    kept = [path for path in paths.values() if can_be_kept(path)]
    _build["units"] = {path: [unit.source for unit in flow.read(path).units] for path in kept}
    stale = [path for path in kept if not outputs.is_current(path)]
    _LOG.info("running %d of %d pages", len(stale), len(kept))
    failures = []
    for path, failure in outputs.renew(stale, thread_count(), app.config.nb_execution_timeout):
        _LOG.info("ran %s", name := path.relative_to(app.srcdir).as_posix())
        failures += [f"{name}:{failure}"] * bool(failure)
    if failures:
        raise PageFailed("\n".join(failures))
    seen = vars(env).setdefault("optionpapers_seen", {})
    again = []
    for name, path in paths.items():
        text = path.read_text("utf-8")
        in_kernel = path not in kept and (path.suffix != ".md" or is_myst_markdown_notebook(text))
        before, seen[name] = seen.get(name), digest(text, outputs.latest.get(path))
        again += [name] * (in_kernel or before != seen[name])
    return again
