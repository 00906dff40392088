"""Run the chapters' cells without a kernel, and report their verdicts."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from optionpapers.display.explorers import STATIC_BUILD
from optionpapers.numerics.arrays import thread_count
from optionpapers.pages import flow, house_rules, loading, rows, workers
from optionpapers.pages.running import PageReport, run_page
from optionpapers.pages.typed import typed_equations
from optionpapers.publishing import sources
from optionpapers.symbolic import verdicts

__all__ = ["PageReport", "code_cells", "run_page", "verify"]


def code_cells(page: Path) -> list[str]:
    """The source of each code cell of a MyST page."""
    return [cell.source for cell in flow.read(page).cells]


def _run(page: Path) -> PageReport:
    os.environ[STATIC_BUILD] = "1"
    return run_page(page)


def verify(pages: list[Path], root: Path, strict: bool = False) -> bool:
    """Run the pages on every core, printing verdicts as they come. True if nothing failed.

    With `strict`, a breach of the house rules is a failure too.
    """
    counts: Counter[str] = Counter()
    failures, found = [], []
    print(f"Running {len(pages)} page{'s' * (len(pages) != 1)} of {root}", flush=True)
    # The largest chapter goes first, so that no core is left waiting at the end.
    sizes = Counter(page.parent for page in pages)
    queue = sorted(pages, key=lambda page: (-sizes[page.parent], _depth(page, root)))
    for done, (_, report) in enumerate(workers.each(_run, queue, thread_count()), start=1):
        name = report.page.relative_to(root).as_posix()
        note = f"{report.seconds:.1f} s"
        if strict:
            page = flow.read(report.page)
            report.failures += house_rules.breaches(page, root)
            note += "; lines of code: {} shown, {} hidden".format(*house_rules.code_lines(page))
        print(f"\n[{done}/{len(pages)}] {name} ({note})")
        failed = (f"FAILED      {name}:{failure}" for failure in report.failures)
        lines = [*map(repr, report.verdicts), *failed]
        print("".join(f"  {line}\n" for line in lines), end="", flush=True)
        counts.update(verdict.label for verdict in report.verdicts)
        failures += [name] * len(report.failures)
        found += [(report.page, verdict) for verdict in report.verdicts]
    for chapter in _whole_chapters(pages, root) if strict else []:
        for failure in _chapter_breaches(chapter, pages, found):
            print(f"FAILED      {chapter.relative_to(root).as_posix()}: {failure}")
            failures.append(chapter.relative_to(root).as_posix())
    tally = ", ".join(f"{counts[label]} {label}" for label in verdicts.COLOURS)
    where = f" (in {', '.join(sorted(set(failures)))})" if failures else ""
    print(f"\n{tally}; {len(failures)} failed{where}")
    return not failures


def _depth(page: Path, root: Path) -> int:
    """How many pages this one rests on. A broken import is reported when the page runs."""
    try:
        return len(loading.upstream(flow.read(page), root))
    except ImportError:
        return 0


def _whole_chapters(pages: list[Path], root: Path) -> list[Path]:
    left_out = {page.parent for page in sources.pages(root) if page not in pages}
    return sorted({page.parent for page in pages} - left_out)


def _chapter_breaches(
    chapter: Path, pages: list[Path], found: list[tuple[Path, verdicts.Verdict]]
) -> Iterator[str]:
    own = [verdict for page, verdict in found if page.parent == chapter]
    for name in rows.without_verdict(chapter / "ledger", own):
        yield f"the ledger's row {name} has no verdict"
    for row in rows.rows_in(chapter / "ledger"):
        for _, equation in typed_equations(f"{row.says} {row.uncovered}"):
            yield f"the ledger's row {row.name} has a typed equation: {equation}"
    counts = [house_rules.code_lines(flow.read(page)) for page in pages if page.parent == chapter]
    shown, hidden = map(sum, zip(*counts, strict=True))
    if shown <= hidden:
        yield f"it shows {shown} lines of code, and hides {hidden}"
