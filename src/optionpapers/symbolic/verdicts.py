"""A check's outcome: how it is recorded, and how it looks under a cell."""

import contextlib
import html
import io
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from importlib import import_module

COLOURS = {
    "proved": "#18794e",
    "checked": "#1f66b8",
    "reproduced": "#7445b8",
    "not reproduced": "#856404",
    "refuted": "#b3306e",
    "erratum": "#b4500b",
    "in our copy": "#6b6f76",
}
# What a proof starts from. These are recorded like verdicts, but nothing was checked.
PREMISES = {"assumed": "#3d5a73", "rule": "#0f6e78"}
GRADES = {"result": "changes a result", "misprint": "misprint", "wording": "wording"}
AGAINST = ("erratum", "refuted", "not reproduced")


class CheckFailed(AssertionError):
    """A claim of the book did not hold."""


def explain(error: BaseException) -> str:
    """A failed check in its own words, and any other error after the name of its kind."""
    return str(error) if isinstance(error, CheckFailed) else f"{type(error).__name__}: {error}"


@dataclass(frozen=True)
class Verdict:
    """One passed check, or one premise. Text fields may hold TeX between dollar signs.

    An erratum that may be a fault of the text we worked from, and on which nothing in the paper
    depends, has `in_our_copy` set. `formula` is TeX to display, and `line` is where in its cell
    the check was called.
    """

    paper: str
    place: str
    kind: str
    claim: str
    evidence: str
    holds: str = ""
    changes: str = ""
    in_our_copy: bool = False
    grade: str = ""
    formula: str = ""
    line: int = field(default=0, compare=False)

    @property
    def label(self) -> str:
        """The word on the badge."""
        return "in our copy" if self.in_our_copy else self.kind

    @property
    def statement(self) -> str:
        """The claim, marked as the paper's own if it is one that fails."""
        return f"In the paper: {self.claim}" if self.kind in AGAINST else self.claim

    def _repr_html_(self) -> str:
        grade = f" <i>({GRADES[self.grade]})</i>" if self.grade else ""
        line = f"{badge(self.label)}{grade} <b>{markup(self.place)}.</b> {markup(self.statement)}."
        formula = f'<div class="math">\\[{html.escape(self.formula)}\\]</div>' * bool(self.formula)
        if self.kind in AGAINST:
            parts = {
                "What we get" if self.kind == "not reproduced" else "Counterexample": self.evidence,
                "What holds": self.holds[:1].upper() + self.holds[1:],
                "What it changes": self.changes[:1].upper() + self.changes[1:],
            }
            notes = (f"<i>{name}:</i> {markup(text)}." for name, text in parts.items())
            line += (formula or "<br>") + "<br>".join(notes)
        else:
            aside = f' <span style="opacity:.75">({markup(self.evidence)})</span>'
            line += aside * bool(self.evidence) + formula
        record = html.escape(json.dumps(asdict(self)))
        return box(self.label, line, f'class="op-verdict" data-verdict="{record}"')

    def __repr__(self) -> str:
        evidence = f" ({self.evidence})" * bool(self.evidence)
        return plain(f"{self.label:<11} {self.place}: {self.statement}{evidence}")


_MATH = re.compile(r"\$([^$]+)\$")


def plain(text: str) -> str:
    """Text with its TeX turned into Unicode, where the converter is installed."""
    try:
        from pylatexenc.latex2text import LatexNodes2Text
    except ImportError:
        return text
    return _MATH.sub(lambda match: LatexNodes2Text().latex_to_text(match[1]), text)


def colour(label: str) -> str:
    """The colour of a verdict or a premise; grey for anything else."""
    return (COLOURS | PREMISES).get(label, COLOURS["in our copy"])


def box(label: str, content: str, attributes: str) -> str:
    """HTML with a coloured edge. Styles are inline, as JupyterLab does not load the book's."""
    style = f"border-left:3px solid {colour(label)};padding:.15em .6em;margin:.2em 0"
    return f'<div {attributes} style="{style}">{content}</div>'


def markup(text: str) -> str:
    """Escape text for HTML, with `code` in backticks and TeX between dollar signs."""
    text = re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(text, quote=False))
    return _MATH.sub(r'<span class="math">\\(\1\\)</span>', text)


def badge(label: str) -> str:
    """The coloured tag for a verdict."""
    style = (
        f"background:{colour(label)};color:#fff;border-radius:.3em;padding:.05em .45em;"
        "font-size:.85em;font-weight:600;white-space:nowrap"
    )
    return f'<span style="{style}">{label}</span>'


def count_proofs(outputs: Iterable[object]) -> int:
    """How many of these outputs are proofs."""
    return sum(isinstance(output, Verdict) and output.kind == "proved" for output in outputs)


def verdicts_in(page: str) -> list[Verdict]:
    """The verdicts that a piece of rendered HTML carries."""
    records = re.findall(r'data-verdict="([^"]*)"', page)
    return [Verdict(**json.loads(html.unescape(record))) for record in records]


# While a page runs without a kernel, whoever runs it listens here.
listeners: list[Callable[[object], None]] = []


@contextlib.contextmanager
def listening() -> Iterator[list[object]]:
    """Collect what is published, and let nothing be printed."""
    outputs: list[object] = []
    listeners.append(outputs.append)
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            yield outputs
    finally:
        listeners.pop()


def publish(output: object) -> None:
    """Show a verdict or an equation: under the cell in a notebook, else on standard output."""
    ipython = sys.modules.get("IPython")
    if listeners:
        listeners[-1](output)
    elif ipython is not None and ipython.get_ipython() is not None:
        import_module("IPython.display").display(output)
    else:
        print(output)
