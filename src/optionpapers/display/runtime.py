"""Fetch and bundle what runs cells in the page: Pyodide, CodeMirror and Jupyter's client.

The versions are pinned in web/package-lock.json. The result is kept in the user's cache folder.
"""

import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import mpmath
import sympy

WEB = Path(__file__).with_name("web")


class Unavailable(Exception):
    """The runtime could not be made. The message says why."""


def prepared() -> Path:
    """The folder of files that the pages fetch, made now if it is not in the cache."""
    sources = sorted(path for path in WEB.iterdir() if path.is_file())
    versions = f"{sympy.__version__} {mpmath.__version__}".encode()
    key = hashlib.sha256(b"".join([versions, *(path.read_bytes() for path in sources)])).hexdigest()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "optionpapers"
    folder = cache / f"runtime-{key[:16]}"
    if folder.is_dir():
        return folder
    if (npm := shutil.which("npm")) is None:
        raise Unavailable("They need npm, which comes with Node.js 20 or later.")
    print(
        "Fetching the editor and the browser's Python through npm; this happens once.", flush=True
    )
    packages = [str(Path(module.__file__).parent) for module in (sympy, mpmath)]
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as work:
            for path in sources:
                shutil.copy(path, work)
            install = ["ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"]
            for command in (install, ["run", "bundle", "--", *packages]):
                subprocess.run(
                    [npm, *command], cwd=work, check=True, capture_output=True, text=True
                )
            # Another build may have got there first.
            if not folder.is_dir():
                (Path(work) / "out").rename(folder)
    except subprocess.CalledProcessError as error:
        raise Unavailable(f"npm failed:\n{error.stderr.strip()[-1500:]}") from None
    except OSError as error:
        raise Unavailable(f"The cache cannot be written: {error}") from None
    return folder
