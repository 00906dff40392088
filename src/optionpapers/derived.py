"""The book's results: `from optionpapers.derived.piccotti.prices import call`.

No formula is kept here. An import runs the derivation cells of that page, in the copy of the book
that you are in, and fails if one of its proofs does. The next import sees an edit.
"""

import sys
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from optionpapers.pages.loading import load, page_named

__path__: list[str] = []


class _Pages:
    """Finds and makes a module for any page."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(f"{__name__}."):
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        page = module.__name__.removeprefix(f"{__name__}.").replace(".", "/")
        vars(module)["__getattr__"] = partial(_result, page)


def _result(page: str, name: str) -> Any:
    # Tools probe every loaded module for such names, which must not run a page.
    if name.startswith("_"):
        raise AttributeError(name)
    found = load(page_named(page)).names
    if name not in found:
        raise ImportError(f"no derivation cell of {page}.md defines {name!r}")
    return found[name]


sys.meta_path.insert(0, _Pages())
