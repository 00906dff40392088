"""Split a MyST page into code cells and prose, keeping their line numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

_FENCE = re.compile(r"^(`{3,})([^`\n]*)\n(.*?)^\1`*[ \t]*$", re.DOTALL | re.MULTILINE)
_OPTIONS = re.compile(r"(?:---\n.*?^---\n|(?::[^\n]*\n)*)(?:[ \t]*\n)*", re.DOTALL | re.MULTILINE)
_FRONT_MATTER = re.compile(r"---\n.*?^---\n", re.DOTALL | re.MULTILINE)
EVAL_ROLE = re.compile(r"\{eval\}(`+)(.+?)\1", re.DOTALL)


@dataclass(frozen=True)
class Block:
    """A "cell", an "eval" role or a stretch of "prose", which starts at `line` of its page."""

    kind: str
    source: str
    line: int
    options: str = ""

    @property
    def hidden(self) -> bool:
        """Whether the page folds this cell's code away, or leaves it out."""
        return re.search(r"(hide|remove)-(input|cell)", self.options) is not None


def blocks(text: str) -> Iterator[Block]:
    """The page's blocks in order. Each stretch of prose is followed by the roles in it."""
    front = _FRONT_MATTER.match(text)
    return _blocks(text[front.end() :], _lines(front[0]) + 1) if front else _blocks(text, 1)


def _blocks(text: str, first: int) -> Iterator[Block]:
    done = 0
    for fence in _FENCE.finditer(text):
        yield from _prose(text[done : fence.start()], first + _lines(text[:done]))
        done, line = fence.end(), first + _lines(text[: fence.start(3)])
        if fence[2].startswith("{code-cell}"):
            options = found[0] if (found := _OPTIONS.match(fence[3])) else ""
            yield Block("cell", fence[3][len(options) :].rstrip(), line + _lines(options), options)
        elif fence[2].startswith("{math}"):
            yield Block("prose", f"$${fence[3]}$$", line)
        elif fence[2].startswith("{") and not fence[2].startswith(("{eval-rst}", "{code")):
            yield from _blocks(fence[3], line)
    yield from _prose(text[done:], first + _lines(text[:done]))


def _prose(text: str, first: int) -> Iterator[Block]:
    yield Block("prose", text, first)
    for role in EVAL_ROLE.finditer(text):
        source = role[2].replace("\n", " ").strip()
        yield Block("eval", source, first + _lines(text[: role.start()]))


def _lines(text: str) -> int:
    return text.count("\n")
