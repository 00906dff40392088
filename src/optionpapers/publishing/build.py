"""Build the HTML book, and open its chapters in JupyterLab."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from optionpapers.numerics.arrays import thread_count
from optionpapers.pages import flow
from optionpapers.pages.outputs import digest
from optionpapers.publishing.additions import completed_contents, completed_references
from optionpapers.publishing.copies import is_hidden

_TARGET = re.compile(r"^(?:#+ .*|\(.*\)=|:(?:name|label): .*)$", re.MULTILINE)


def _use_this_python() -> None:
    # Kernels are started as "python", which must be the one that has this package.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def build(root: Path) -> Path | None:
    """Run what has changed, and write the HTML. Returns the front page, or None on any warning."""
    from jupyter_book.sphinx import build_sphinx

    _use_this_python()
    output = root / "_build"
    output.mkdir(exist_ok=True)
    contents = completed_contents(root)
    # Sphinx warns only of the pages that it reads. So it reads them all again unless the last
    # build passed, and whatever a link or a citation may point to is as it was then.
    stamp, outline = output / "passed", _outline(root, contents)
    if not stamp.is_file() or stamp.read_text() != outline or not (output / "html").is_dir():
        for stale in ("html", ".doctrees", "jupyter_execute"):
            shutil.rmtree(output / stale, ignore_errors=True)
    stamp.unlink(missing_ok=True)
    status = build_sphinx(
        root,
        output / "html",
        noconfig=True,
        path_config=root / "_config.yml",
        confoverrides={
            "external_toc_path": contents.as_posix(),
            "bibtex_bibfiles": completed_references(root),
            "latex_individualpages": False,
        },
        warningiserror=True,
        keep_going=True,
        jobs=thread_count(),
    )
    if isinstance(status, KeyboardInterrupt):
        raise status
    if status != 0:
        return None
    stamp.write_text(outline)
    return output / "html" / "index.html"


def _outline(root: Path, contents: Path) -> str:
    """A fingerprint of the book's files, headings and labels, and of the code that lays it out."""
    files = [p for p in sorted((root / "book").rglob("*")) if not is_hidden(p, root)]
    prose = (
        b.source
        for p in files
        if p.suffix == ".md"
        for b in flow.read(p).blocks
        if b.kind == "prose"
    )
    targets = [line for text in prose for line in _TARGET.findall(text)]
    layout = sorted(Path(__file__).parents[1].glob("display/*.py"))
    whole = [root / "_config.yml", contents, *(p for p in files if p.suffix == ".bib"), *layout]
    return digest(files, targets, [path.read_bytes() for path in whole], shutil.which("npm"))


def lab(root: Path, options: list[str]) -> int:
    """Start JupyterLab in the book's folder, set to open Markdown chapters as notebooks."""
    _use_this_python()
    # Defaults of the book's own, which leave the reader's JupyterLab settings as they are.
    settings = Path(__file__).with_name("lab_settings")
    command = [
        *(sys.executable, "-m", "jupyterlab"),
        f"--ServerApp.root_dir={root}",
        f"--LabApp.app_settings_dir={settings}",
        "--LabApp.default_url=/lab/tree/book/intro.md",
        *options,
    ]
    if os.name == "posix":
        sys.stdout.flush()
        os.execv(sys.executable, command)
    return subprocess.call(command)
