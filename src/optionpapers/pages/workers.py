"""Share pages among processes, which Ctrl-C stops at once."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any


def each(
    work: Callable[..., Any], pages: list[Path], cores: int, *arguments: Any, **options: Any
) -> Iterator[tuple[Path, Any]]:
    """Each page with the result of `work` on it, as they finish. `options` are the pool's."""
    others = set(multiprocessing.active_children())
    ignore = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = ProcessPoolExecutor(min(cores, len(pages)), **ignore, **options)
    # The longest go first, so that no core is left waiting at the end.
    queue = sorted(pages, key=lambda page: -page.stat().st_size)
    running = {pool.submit(work, page, *arguments): page for page in queue}
    try:
        for future in as_completed(running):
            yield running[future], future.result()
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenProcessPool):
            raise OSError("a cell ended its Python process; run the pages one by one") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)
