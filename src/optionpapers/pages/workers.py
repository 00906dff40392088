"""Share pages among processes, which Ctrl-C stops at once."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any


def each(
    work: Callable[..., Any], pages: list[Path], cores: int, *arguments: Any, **options: Any
) -> Iterator[tuple[Path, Any]]:
    """Each page with the result of `work` on it, as they finish. `options` are the pools'.

    A process keeps to one folder while it can, and takes its pages in the order given, because
    they load one another's results.
    """
    others, waiting = set(multiprocessing.active_children()), list(pages)
    options |= {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pools = [ProcessPoolExecutor(1, **options) for _ in pages[:cores]]
    running: dict[Future[Any], tuple[ProcessPoolExecutor, Path]] = {}

    def start(pool: ProcessPoolExecutor, folder: Path | None) -> None:
        taken = {page.parent for _, page in running.values()}
        own = [page for page in waiting if page.parent == folder]
        page = (own or [page for page in waiting if page.parent not in taken] or waiting)[0]
        waiting.remove(page)
        running[pool.submit(work, page, *arguments)] = pool, page

    try:
        for pool in pools:
            start(pool, None)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, page = running.pop(future)
                if waiting:
                    start(pool, page.parent)
                yield page, future.result()
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenProcessPool):
            raise OSError("a cell ended its Python process; run the pages one by one") from None
        raise
    finally:
        for pool in pools:
            pool.shutdown(cancel_futures=True)
