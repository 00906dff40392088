"""Find the book's sources, and the pages in them."""

import shutil
from pathlib import Path

from optionpapers.pages.finding import DEFAULT_FOLDER, existing, is_book, nearby, original

__all__ = ["DEFAULT_FOLDER", "existing", "is_book", "nearby", "original", "pages", "working_copy"]

_PARTS = ("_config.yml", "_toc.yml", "book")


def working_copy(folder: Path | None) -> Path:
    """A folder with the book in it. Missing files are copied in, and none is overwritten.

    Raises
    ------
    ValueError
        If the folder is a file, or holds some other Jupyter Book.
    """
    target = (folder or nearby() or Path(DEFAULT_FOLDER)).resolve()
    if target.is_file():
        raise ValueError(f"{target} is a file; name a folder for the book")
    configuration = target / "_config.yml"
    if configuration.is_file() and b"optionpapers" not in configuration.read_bytes():
        raise ValueError(f"{target} holds another project's _config.yml; name another folder")
    source = original()
    for path in (
        found for part in _PARTS for found in [source / part, *source.glob(f"{part}/**/*")]
    ):
        copy = target / path.relative_to(source)
        if path.is_file() and not _hidden(path, source) and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    return target


def pages(root: Path, chapter: str | None = None) -> list[Path]:
    """The pages with code cells: all, or those of one chapter (a folder or page under book/).

    Raises
    ------
    ValueError
        If no chapter, or more than one, has a name that starts with `chapter`.
    """
    book = root / "book"
    found = [
        path
        for path in sorted(book.rglob("*.md"))
        if not _hidden(path, book) and "```{code-cell}" in path.read_text("utf-8")
    ]
    if chapter is None:
        return found
    wanted = chapter.lower().replace("-", "_").removesuffix(".md").removeprefix("book/").strip("/")
    names = {path: path.relative_to(book).with_suffix("") for path in found}
    if exact := [path for path, name in names.items() if name.as_posix() == wanted]:
        return exact
    chapters = sorted({name.parts[0] for name in names.values()})
    matches = [wanted] if wanted in chapters else [c for c in chapters if c.startswith(wanted)]
    if len(matches) != 1:
        raise ValueError(f"no chapter is called {chapter!r}; choose from {', '.join(chapters)}")
    return [path for path, name in names.items() if name.parts[0] == matches[0]]


def _hidden(path: Path, root: Path) -> bool:
    return any(part.startswith((".", "__")) for part in path.relative_to(root).parts)
