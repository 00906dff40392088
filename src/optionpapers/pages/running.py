"""Run a whole page without a kernel: its cells, its `eval` roles, and each explorer's start."""

import contextlib
import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optionpapers.pages import flow, loading
from optionpapers.pages.flow import Statement
from optionpapers.symbolic.verdicts import Verdict, count_proofs, explain, listening


@dataclass
class PageReport:
    """What running one page gave."""

    page: Path
    verdicts: list[Verdict] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    seconds: float = 0.0


def execute(statement: Statement, namespace: dict[str, Any]) -> Any:
    """Run one statement, and return its value. An explorer is drawn at its starting values."""
    value = eval(statement.code, namespace)
    return value.rehearse() if type(value).__name__ == "Explorer" else value


def run_page(page: Path) -> PageReport:
    """Run a page from top to bottom. After a failure, what rests on it is passed over."""
    report, started = PageReport(page), time.process_time()
    namespace: dict[str, Any] = {"__name__": "__main__"}
    broken: set[Statement] = set()
    with contextlib.chdir(page.parent), listening() as outputs:
        traced = flow.read(page)
        for statement in traced.statements:
            if broken.intersection(statement.sources.values()):
                broken.add(statement)
                continue
            try:
                execute(statement, namespace)
            except Exception as error:
                broken.add(statement)
                report.failures.append(describe(error, statement))
                # A cell that does not parse may have been meant to define anything.
                if isinstance(error, SyntaxError):
                    break
        if not broken:
            loading.remember(traced, namespace, count_proofs(outputs))
    report.verdicts = [output for output in outputs if isinstance(output, Verdict)]
    report.seconds = time.process_time() - started
    return report


def describe(error: BaseException, statement: Statement) -> str:
    """The failure, after the line of the page at which it arose."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame.lineno for frame in frames if frame.filename == statement.code.co_filename]
    return f"{own[-1] if own else statement.line}: {explain(error)}"
