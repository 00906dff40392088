"""Keep each page's outputs between builds, for as long as all that they came from is unchanged.

That is the page's code, the code of the pages that it loads, every file of this package or of the
reader's that the run opened, and the versions of the other packages. Prose is no part of it.
"""

import hashlib
import json
import multiprocessing
import re
import sys
import sysconfig
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from optionpapers.pages import flow, workers

# What only MyST-NB's own kernel can do. A page that uses it is run there, at every build.
_NEEDS_KERNEL = re.compile(r"raises-exception|skip-execution|^:load:|```\{eval[}:]", re.MULTILINE)
_PYTHON_KERNEL = re.compile(r"""\bname: *["']?python3["']?\s*(?:[,}]|$)""", re.MULTILINE)
_PRELOADED = [
    "IPython",
    "jupyter_client",
    "pandas",
    "scipy.stats",
    "scipy.signal",
    "sympy",
    "sympy.tensor.tensor",
    "sympy.physics.units",
]


class Outputs:
    """The outputs of one book's pages, stored in `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # What this very build ran, or found to be current.
        self.latest: dict[Path, list[list[dict[str, Any]]]] = {}

    def is_current(self, page: Path) -> bool:
        """Whether the page's stored outputs still hold. If so, they are put in `latest`."""
        try:
            record = json.loads(self._file(page).read_text("utf-8"))
            current = record["key"] == _key(page)
            if current and all(_digest(Path(f)) == known for f, known in record["files"].items()):
                self.latest[page] = record["outputs"]
        except (OSError, ValueError):
            pass
        return page in self.latest

    def renew(self, pages: list[Path], cores: int, seconds: int) -> Iterator[tuple[Path, str]]:
        """Run these pages, each in a fresh process. Yields each with its failure, if it has one."""
        if not pages:
            return
        forking = "forkserver" in multiprocessing.get_all_start_methods()
        context = multiprocessing.get_context("forkserver" if forking else "spawn")
        if forking and len(pages) > cores:
            context.set_forkserver_preload(_PRELOADED)
        keys, started = {page: _key(page) for page in pages}, time.time()
        self.folder.mkdir(parents=True, exist_ok=True)
        options = {"mp_context": context, "max_tasks_per_child": 1}
        for page, (outputs, files, failure) in workers.each(_run, pages, cores, seconds, **options):
            self._file(page).unlink(missing_ok=True)
            if not failure:
                # A file that was saved during the run may have been read before or after that.
                known = {f: _digest(Path(f)) for f in files}
                known |= {f: "" for f in files if Path(f).stat().st_mtime > started}
                record = {"key": keys[page], "files": known, "outputs": outputs}
                self._file(page).write_text(json.dumps(record), "utf-8")
                self.latest[page] = outputs
            yield page, failure

    def _file(self, page: Path) -> Path:
        return self.folder / f"{page.stem}-{digest(str(page))[:12]}.json"


def can_be_kept(page: Path) -> bool:
    """Whether this is a MyST notebook that needs nothing but IPython."""
    if page.suffix != ".md":
        return False
    text = flow.read(page).text
    in_python = _PYTHON_KERNEL.search(text.split("\n---")[0]) is not None
    return text.startswith("---") and in_python and not _NEEDS_KERNEL.search(text)


def digest(*texts: object) -> str:
    """A fingerprint of these values."""
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def _run(page: Path, seconds: int) -> Any:
    from optionpapers.pages.shell import run_in_shell

    return run_in_shell(page, seconds)


def _key(page: Path) -> str:
    return digest([unit.source for unit in flow.read(page).units], _environment())


def _digest(path: Path) -> str:
    if path.suffix == ".md":
        page = flow.read(path)
        if page.cells:
            return digest([cell.source for cell in page.cells if cell not in page.library])
    return hashlib.sha256(path.read_bytes()).hexdigest()


@cache
def _environment() -> str:
    packages = Path(sysconfig.get_path("purelib")).glob("*.dist-info")
    return digest(sys.version, str(Path(__file__)), sorted(path.name for path in packages))
