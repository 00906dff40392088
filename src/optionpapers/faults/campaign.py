"""Try every fault of the library in a process of its own, and report what became of it."""

import gc
import multiprocessing
import os
import signal
import sys
import warnings
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from optionpapers.display.explorers import STATIC_BUILD
from optionpapers.faults import planting, suite
from optionpapers.faults.forks import in_a_fork, require_fork
from optionpapers.faults.planting import Fault, Place
from optionpapers.faults.probes import probe_trials
from optionpapers.faults.trials import Trial, page_trials, time_unfaulted
from optionpapers.numerics.arrays import thread_count

CAUGHT, MISSED, HARMLESS, UNREACHED = "caught", "missed", "no result changed", "never reached"
# A fault that no probe can see gets this many seconds of the quickest cells and tests.
_SECONDS_IF_HARMLESS = 0.5

# Forked workers inherit these: closures over running pages cannot be pickled.
_book: list[Trial] = []
_probes: list[Trial] = []


def run(modules: list[str], pages: list[Path], tests: Path | None = None) -> bool:
    """Plant every fault of these modules. True if all that change a result are caught.

    The judges are the checks on `pages`, and the library's tests in the folder `tests`.
    """
    require_fork()
    outcomes: dict[Fault, str] = {}
    if tests is None:
        outcomes = _try_all(modules, pages, [])
    else:
        suite.with_tests(tests, lambda items: outcomes.update(_try_all(modules, pages, items)))
    _summarise(outcomes)
    return not {MISSED, UNREACHED} & set(outcomes.values())


def _try_all(modules: list[str], pages: list[Path], tests: list[Any]) -> dict[Fault, str]:
    workers = thread_count()
    os.environ.update({STATIC_BUILD: "1", "OPTIONPAPERS_THREADS": "1"})
    faults = [fault for module in modules for fault in planting.faults_in(module)]
    _prepare(modules, pages, tests)
    outcomes = {}
    with multiprocessing.get_context("fork").Pool(workers) as pool:
        for fault, outcome in zip(faults, pool.imap(_outcome, faults), strict=True):
            outcomes[fault] = outcome
            if outcome in (MISSED, UNREACHED):
                print(f"{outcome}: {fault}", flush=True)
            if len(outcomes) % 100 == 0:
                _progress(f"{len(outcomes)} of {len(faults)} faults tried")
    return outcomes


def _progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _prepare(modules: list[str], pages: list[Path], tests: list[Any]) -> None:
    reached: set[Place] = set()
    planting.watch(modules, reached.add)
    probes, book = probe_trials(reached), []
    for number, page in enumerate(pages, start=1):
        _progress(f"running page {number} of {len(pages)}: {page.parent.name}/{page.name}")
        try:
            book += page_trials(page, reached)
        except Exception as error:
            raise ValueError(f"{page} fails with no fault planted: {error}") from error
    if tests:
        _progress(f"running {len(tests)} tests")
        book += suite.trials_of(tests, reached)
    planting.watch(modules, None)
    for kept, trials in ((_probes, probes), (_book, book)):
        kept[:] = sorted(filter(time_unfaulted, trials), key=lambda trial: trial.seconds)
    gc.freeze()


def _reaching(trials: list[Trial], fault: Fault) -> list[Trial]:
    if planting.is_constant(fault.place):
        return [t for t in trials if any(module == fault.module for module, _ in t.reaches)]
    return [trial for trial in trials if fault.place in trial.reaches]


def _outcome(fault: Fault) -> str:
    book, probes = _reaching(_book, fault), _reaching(_probes, fault)
    if not book and not probes:
        return UNREACHED
    spent, quick = 0.0, 0
    while quick < len(book) and spent < _SECONDS_IF_HARMLESS:
        spent, quick = spent + book[quick].seconds, quick + 1
    if _noticed(fault, book[:quick]):
        return CAUGHT
    # A fault that no probe reaches is presumed to change a result.
    if probes and not _noticed(fault, probes):
        return HARMLESS
    return CAUGHT if _noticed(fault, book[quick:]) else MISSED


def _noticed(fault: Fault, trials: list[Trial]) -> bool:
    """Whether any trial fails, crashes or never ends under this fault."""

    def attempt() -> bool:
        warnings.simplefilter("ignore")
        planting.plant(fault)
        for trial in trials:
            signal.setitimer(signal.ITIMER_PROF, 3 + 30 * trial.seconds)
            trial.run()
        return True

    return bool(trials) and not in_a_fork(attempt)


def _summarise(outcomes: dict[Fault, str]) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for fault, outcome in outcomes.items():
        counts[fault.module][outcome] += 1
    total = counts["all"] = Counter(outcomes.values())
    columns = CAUGHT, MISSED, HARMLESS, UNREACHED
    width = max(map(len, counts))
    print(f"\n{'':{width}}  {'  '.join(columns)}")
    for module, count in counts.items():
        print(f"{module:{width}}  {'  '.join(f'{count[c]:>{len(c)}}' for c in columns)}")
    print(
        f"\n{len(outcomes):,} faults planted. The checks caught {total[CAUGHT]:,} of the "
        f"{total[CAUGHT] + total[MISSED]:,} that changed a result."
    )
