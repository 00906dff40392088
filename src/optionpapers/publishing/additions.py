"""Give a build the pages and references that a reader's own, older, lists of them lack.

The reader's files are left as they are, and the completed lists go into `_build`.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from optionpapers.pages.finding import NEWER

# The pages of the first release. Any other is new to a reader whose contents date from then.
_FIRST_RELEASE = Path(__file__).with_name("first_release.json")


def completed_contents(root: Path) -> Path:
    """The table of contents, with each new page beside the one that it stands next to in ours."""
    own, newer = root / "_toc.yml", root / NEWER / "_toc.yml"
    if not newer.is_file():
        return own
    contents, ours = (yaml.safe_load(path.read_text("utf-8")) for path in (own, newer))
    old = json.loads(_FIRST_RELEASE.read_text("utf-8"))
    for siblings in _lists(ours):
        names = [entry["file"] for entry in siblings]
        for at, name in enumerate(names):
            homes = {_name(e): entries for entries in _lists(contents) for e in entries}
            if f"{name}.md" in old or name in homes or name == contents.get("root"):
                continue
            neighbour = names[at - 1] if at else names[1 % len(names)]
            if neighbour in homes:
                place = [_name(entry) for entry in homes[neighbour]].index(neighbour)
                homes[neighbour].insert(place + bool(at), {"file": name})
    return _store(root / "_build/_toc.yml", yaml.safe_dump(contents))


def completed_references(root: Path) -> list[str]:
    """The bibliography's files: the reader's, and then one of our entries that they lack."""
    from pybtex.database import BibliographyData, parse_file

    files = yaml.safe_load((root / "_config.yml").read_text("utf-8")).get("bibtex_bibfiles", [])
    newer = root / NEWER / "book/references.bib"
    if not newer.is_file():
        return list(files)
    known = {key for f in files if (root / f).is_file() for key in parse_file(root / f).entries}
    entries = {key: entry for key, entry in parse_file(newer).entries.items() if key not in known}
    text = BibliographyData(entries).to_string("bibtex")
    return [*files, str(_store(root / "_build/references.bib", text))]


def _lists(node: Any) -> Iterator[list[dict[str, Any]]]:
    """Every list of pages in a table of contents."""
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    if isinstance(node, list) and any(isinstance(item, dict) and "file" in item for item in node):
        yield node
    for child in children:
        yield from _lists(child)


def _name(entry: dict[str, Any]) -> str:
    return str(entry.get("file", "")).removesuffix(".md")


def _store(path: Path, text: str) -> Path:
    if not path.is_file() or path.read_text("utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    return path
