"""Plant faults in the book's derivation cells, and find the proofs that nothing can break."""

import ast
import contextlib
import gc
import multiprocessing
import os
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

from optionpapers.display.explorers import STATIC_BUILD
from optionpapers.faults.cell_faults import distortions, faults_in
from optionpapers.faults.forks import in_a_fork, require_fork
from optionpapers.faults.replay import CAUGHT, ENDLESS, HARMLESS, MISSED, Outcome, Replay
from optionpapers.numerics.arrays import thread_count
from optionpapers.pages import flow, loading
from optionpapers.pages.flow import Statement

TAUTOLOGIES, PROOFS = "tautologies", "proofs"


def run(pages: list[Path], book: list[Path], root: Path) -> bool:
    """Try every fault of these pages. True if none is missed, and each proof can fail."""
    require_fork()
    workers = min(thread_count(), len(pages))
    os.environ.update({STATIC_BUILD: "1", "OPTIONPAPERS_THREADS": "1"})
    names = {page: page.relative_to(root / "book").with_suffix("").as_posix() for page in pages}
    jobs = [(page, _exported(names[page], page, book)) for page in pages]
    total: Counter[str] = Counter()
    with multiprocessing.get_context("fork").Pool(workers) as pool:
        for page, (counts, findings) in zip(pages, pool.imap(_try_page, jobs), strict=True):
            for kind, finding in findings:
                print(f"{kind}: book/{names[page]}.md:{finding}")
            print(f"{names[page]}: {_tally(counts)}", flush=True)
            total += counts
    print(f"\nThe book: {_tally(total)}.")
    return not total[MISSED] and not total[TAUTOLOGIES]


def _tally(counts: Counter[str]) -> str:
    fates = CAUGHT, ENDLESS, MISSED, HARMLESS
    parts = ", ".join(f"{counts[fate]:,} {fate}" for fate in fates)
    planted = sum(counts[fate] for fate in fates)
    return (
        f"{planted:,} faults, {parts}; {counts[PROOFS]} proofs, {counts[TAUTOLOGIES]} tautologies"
    )


def _exported(name: str, page: Path, book: list[Path]) -> set[str]:
    """The names that other pages import from this one, and its exercises' solutions."""
    imports: list[Any] = [s.node for p in book for s in flow.read(p).statements if s.loads == name]
    asked = [call.args[0] for s in flow.read(page).statements for call in s.calls("check")]
    solutions = {str(item.value) for item in asked if isinstance(item, ast.Constant)}
    return {alias.name for node in imports for alias in node.names} | solutions


def _try_page(job: tuple[Path, set[str]]) -> tuple[Counter[str], list[tuple[str, str]]]:
    page, counts, findings = flow.read(job[0]), Counter[str](), []
    with contextlib.chdir(page.path.parent):
        replay = Replay(page, job[1])
        gc.freeze()
        proofs = {s for s in page.derivation if replay.clean[s].proofs}
        # Proofs that no change above them has broken; that one has reached; and that fail at all.
        unbroken, shaken, fallible = set(proofs), set[Statement](), set[Statement]()

        def attempt(start: Statement, change: Any) -> Outcome:
            work = partial(replay.attempt, start, change, unbroken - {start})
            outcome = in_a_fork(work) or Outcome(ENDLESS)
            broken = {proof for proof in proofs if proof.line in outcome.broken}
            fallible.update(broken)
            unbroken.difference_update(broken - {start})
            shaken.update(proof for proof in proofs - {start} if proof.line in outcome.reached)
            return outcome

        for statement in loading.without_answers(page):
            for fault in faults_in(statement, replay.before(statement)):
                outcome = attempt(statement, fault.code)
                counts[outcome.fate] += 1
                if outcome.fate in (MISSED, ENDLESS):
                    findings.append((outcome.fate, f"{fault}   ({outcome.detail or 'stopped'})"))
        for statement in (s for s in page.derivation if s.loads):
            for name, value in replay.clean[statement].names.items():
                for wrong in distortions(value):
                    if any(s.sources.get(name) is statement for s in flow.ancestors(unbroken)):
                        attempt(statement, {name: wrong})

    counts[PROOFS] = sum(len(replay.clean[proof].proofs) for proof in proofs)
    for proof in sorted(unbroken, key=lambda statement: statement.line):
        if proof in shaken or proof not in fallible:
            for verdict in replay.clean[proof].proofs:
                counts[TAUTOLOGIES] += 1
                findings.append(("tautology", f"{proof.line} {verdict.place}: {verdict.claim}"))
    return counts, findings
