"""Do a piece of work in a copy of this process, which it may ruin."""

import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

_SPARE_MEMORY = 2 << 30


def require_fork() -> None:
    """Raise where there is no fork, as on Windows."""
    if not hasattr(os, "fork"):
        raise ValueError("planting faults needs fork(), which this system lacks")


def in_a_fork(work: Callable[[], Any]) -> Any:
    """What `work` returns, or None if it raises or is killed."""
    reading, writing = os.pipe()
    child = os.fork()
    if not child:
        try:
            _limit_memory()
            os.write(writing, pickle.dumps(work()))
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading, "rb") as pipe:
        answer = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(answer) if answer else None


def _limit_memory() -> None:
    """A fault in a grid's size can ask for all the memory there is."""
    import resource

    if (sizes := Path("/proc/self/statm")).exists():
        used = int(sizes.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + _SPARE_MEMORY,) * 2)
