"""Run the book once, and keep each cell that calls the library ready to be run again."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import sympy as sp

from optionpapers.faults.planting import Place
from optionpapers.pages import flow
from optionpapers.symbolic import Checks, verdicts


@dataclass
class Trial:
    """Something to run under a fault. It raises if it notices anything wrong."""

    name: str
    run: Callable[[], None]
    reaches: set[Place]
    seconds: float = 0.0


@dataclass
class _Cell:
    code: CodeType
    before: dict[str, Any]
    reaches: set[Place] = field(default_factory=set)
    results: set[str] = field(default_factory=set)
    judges: bool = False


def clear_caches(*namespaces: dict[str, Any]) -> None:
    """Forget what the library has cached, so that a fault is not hidden by an earlier answer."""
    kept = ("optionpapers.symbolic", "optionpapers.pages", "optionpapers.faults")
    modules = [m for key, m in sys.modules.items() if key.startswith("optionpapers.")]
    for names in [*namespaces, *(vars(m) for m in modules if not m.__name__.startswith(kept))]:
        for value in list(names.values()):
            if hasattr(type(value), "cache_clear"):
                value.cache_clear()


def page_trials(page: Path, reached: set[Place]) -> list[Trial]:
    """A trial for each cell whose library results a check judges, there or in a later cell.

    `reached` is the set into which the watched library reports the statements that it runs.
    """
    namespace: dict[str, Any] = {"__name__": "__main__"}
    cells = []
    for number, block in enumerate(flow.read(page).cells, start=1):
        cell = _Cell(
            compile(block.source, f"<{page.name}, cell {number}>", "exec"), dict(namespace)
        )
        clear_caches(namespace)
        reached.clear()
        with contextlib.chdir(page.parent), verdicts.listening() as outputs:
            exec(cell.code, namespace)
        cell.reaches = set(reached)
        cell.judges = any(isinstance(output, verdicts.Verdict) for output in outputs)
        new = {
            k: v for k, v in namespace.items() if k not in cell.before or cell.before[k] is not v
        }
        cell.results = {name for name, value in new.items() if _is_result(value)}
        cells.append(cell)

    trials = []
    for start, cell in enumerate(cells):
        if not cell.reaches:
            continue
        chains = [[cell]] if cell.judges else []
        chains += [[cell, later] for later in _judges_of(cell, cells[start + 1 :])]
        for chain in chains:
            name = f"{page.parent.name}/{chain[-1].code.co_filename.strip('<>')}"
            trials.append(Trial(name, _replay(chain, namespace), cell.reaches))
    return trials


def time_unfaulted(trial: Trial) -> bool:
    """Time the trial with no fault. False if it cannot be run twice, and so proves nothing."""
    started = time.process_time()
    try:
        trial.run()
    except Exception:
        return False
    trial.seconds = time.process_time() - started
    return True


def _is_result(value: object) -> bool:
    return not (callable(value) or isinstance(value, ModuleType | sp.Basic | Checks))


def _judges_of(cell: _Cell, later: list[_Cell]) -> Iterator[_Cell]:
    live = set(cell.results)
    for other in later:
        if other.judges and live & flow.names_in(other.code)[0]:
            yield other
        live -= other.results


def _replay(chain: list[_Cell], namespace: dict[str, Any]) -> Callable[[], None]:
    def run() -> None:
        carried: dict[str, Any] = {}
        for cell in chain:
            # The page's functions hold on to this very dictionary, so it is refilled in place.
            namespace.clear()
            namespace.update(cell.before | carried)
            clear_caches(namespace)
            with verdicts.listening():
                exec(cell.code, namespace)
            carried = {name: namespace[name] for name in cell.results if name in namespace}

    return run
