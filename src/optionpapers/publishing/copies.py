"""Make the reader's copy of the book, and keep it up to date without touching their edits.

`.optionpapers/texts.json` lists the fingerprints of the texts that we have put into each file. A
file that has none of them is the reader's. The first release kept no such list, so it is shipped.
"""

import hashlib
import json
import os
from pathlib import Path

from optionpapers.pages.finding import DEFAULT_FOLDER, NEWER, nearby, original

_PARTS = ("_config.yml", "_toc.yml", "book")
_RECORD = NEWER.parent / "texts.json"


def working_copy(folder: Path | None) -> Path:
    """A folder with the current book in it, but for the files that the reader has edited.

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
    # A clone of the project is kept up to date by git.
    if target != original() and not (target / "src/optionpapers").is_dir():
        _upgrade(target)
    return target


def is_hidden(path: Path, root: Path) -> bool:
    """Whether this is some tool's file, such as a checkpoint, and no part of the book."""
    return any(part.startswith((".", "__")) for part in path.relative_to(root).parts)


def texts_given(root: Path) -> dict[str, list[str]]:
    """For each file, the fingerprints of the texts that the reader was given, the latest last."""
    given = json.loads(Path(__file__).with_name("first_release.json").read_text("utf-8"))
    if (root / _RECORD).is_file():
        try:
            given |= json.loads((root / _RECORD).read_text("utf-8"))
        except (ValueError, TypeError):
            print(f"{root / _RECORD} is damaged, so every changed file is taken to be your edit.")
    return dict(given)


def _upgrade(target: Path) -> None:
    source, given = original(), texts_given(target)
    paths = (found for part in _PARTS for found in [source / part, *source.glob(f"{part}/**/*")])
    ours = [path for path in sorted(paths) if path.is_file() and not is_hidden(path, source)]
    writes, replaced, behind = {}, 0, []
    for path in ours:
        name, text = path.relative_to(source).as_posix(), path.read_bytes()
        copy, newer, known = target / name, target / NEWER / name, given.get(name, [])
        present = _fingerprint(copy.read_bytes()) if copy.exists() else None
        if present in (None, _fingerprint(text), *known):
            given[name] = [*(old for old in known if old != _fingerprint(text)), _fingerprint(text)]
            newer.unlink(missing_ok=True)
            if present != _fingerprint(text):
                writes[copy], replaced = text, replaced + (present is not None)
        elif known[-1:] != [_fingerprint(text)]:
            behind.append(name)
            writes[newer] = text
    # The record goes first and keeps the old fingerprints, so a run may stop anywhere.
    for path, text in ({target / _RECORD: json.dumps(given, indent=1).encode()} | writes).items():
        _write(path, text, target / NEWER.parent / f"partial-{os.getpid()}")
    if replaced:
        print(f"Updated {replaced} file{'s' * (replaced != 1)} that you had not edited.")
    for name in behind:
        print(f"Kept your {name}. It has a newer text: {target / NEWER / name}")


def _fingerprint(text: bytes) -> str:
    return hashlib.sha256(text.replace(b"\r\n", b"\n")).hexdigest()


def _write(path: Path, text: bytes, partial: Path) -> None:
    """Replace a file in one step, so that it is never half written."""
    if path.is_file() and path.read_bytes() == text:
        return
    for folder in (path.parent, partial.parent):
        folder.mkdir(parents=True, exist_ok=True)
    with partial.open("wb") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
