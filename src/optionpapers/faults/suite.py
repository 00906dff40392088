"""Make trials of the project's tests, for the library's faults that the book's cells miss."""

import contextlib
import io
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from optionpapers.faults.planting import Place
from optionpapers.faults.trials import Trial, clear_caches

_FOLDERS = ("chapters", "models", "numerics", "papers")


def with_tests(tests: Path, work: Callable[[list[Any]], None]) -> None:
    """Call `work` with the collected tests, inside the pytest session that can run them."""
    import pytest

    failures: list[BaseException] = []

    class Plugin:
        @pytest.hookimpl(tryfirst=True)
        def pytest_runtestloop(self, session: Any) -> bool:
            try:
                if session.testsfailed:
                    raise ValueError(f"pytest cannot collect the tests in {tests}")
                with contextlib.redirect_stdout(console):
                    work(session.items)
            except BaseException as error:
                failures.append(error)
            return True

    console = sys.stdout
    folders = [str(tests / folder) for folder in _FOLDERS if (tests / folder).is_dir()]
    with contextlib.redirect_stdout(io.StringIO()):
        pytest.main([*folders, "-s", "--tb=no", "-p", "no:cacheprovider"], plugins=[Plugin()])
    if failures:
        raise failures[0]


def trials_of(items: list[Any], reached: set[Place]) -> list[Trial]:
    """A trial for each test that passes and that reaches the library."""
    trials = []
    for item in items:
        reached.clear()
        with contextlib.suppress(AssertionError):
            _run(item)
            if reached:
                trials.append(Trial(item.nodeid, partial(_run, item), set(reached)))
    return trials


def _run(item: Any) -> None:
    from _pytest.runner import runtestprotocol

    clear_caches(vars(item.module) if hasattr(item, "module") else {})
    with contextlib.redirect_stdout(io.StringIO()):
        reports = runtestprotocol(item, log=False)
    if any(report.failed for report in reports):
        raise AssertionError(item.nodeid)
