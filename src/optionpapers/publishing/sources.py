"""Find the book's sources, and the pages in them."""

from pathlib import Path

from optionpapers.pages.finding import DEFAULT_FOLDER, existing, is_book, nearby, original
from optionpapers.publishing.copies import is_hidden, working_copy

__all__ = ["DEFAULT_FOLDER", "existing", "is_book", "nearby", "original", "pages", "working_copy"]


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
        if not is_hidden(path, book) and "```{code-cell}" in path.read_text("utf-8")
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
