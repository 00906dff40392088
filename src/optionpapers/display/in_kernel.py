"""The kernel's side of the Run buttons, under `optionpapers serve`."""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from IPython.display import display

from optionpapers.pages.session import Session


def handle(request: str) -> None:
    """Answer a page's request, which is JSON, with events on the kernel's display channel."""
    _session().handle(json.loads(request))


def _emit(**event: Any) -> None:
    display({"application/x-optionpapers+json": event}, raw=True)


@cache
def _session() -> Session:
    root = Path(os.environ["OPTIONPAPERS_BOOK"])
    book = json.loads((root / "_build/html/_static/run/book.json").read_text("utf-8"))
    return Session(book, str(root), _emit, has_library=True)
