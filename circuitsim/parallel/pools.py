"""What `Workers` needs of an executor, and the executor of local processes."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from circuitsim.errors import CircuitError

_MOST_PROCESSES = 61  # the limit of Windows; elsewhere, what a mistyped number may start beyond the cores
_in_task = threading.Event()


class Pool(NamedTuple):
    submit: Callable[..., Future[Any]]
    size: Callable[[], int]
    failures: tuple[type[BaseException], ...]
    """What is raised when the pool, and not the task, has failed."""
    remedy: str
    result: Callable[[Future[Any]], Any] = Future.result
    """Waits for it."""

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except self.failures as error:
            raise CircuitError(
                f"the workers stopped before the work was done ({type(error).__name__})", self.remedy
            ) from error


@contextmanager
def local(jobs: int) -> Iterator[Pool]:
    """When the block ends, chunks that are still running are abandoned."""
    jobs = min(jobs, max(_MOST_PROCESSES, 0 if sys.platform == "win32" else os.cpu_count() or 1))
    # A fork starts at once, with everything imported, but is safe only without other threads.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    order, give_order = context.Pipe(duplex=False)
    remedy = 'Look for a lack of memory. A script that sets jobs needs `if __name__ == "__main__":`.'
    with order, give_order, ProcessPoolExecutor(jobs, context, _start_worker, (order,)) as executor:
        try:
            submit: Callable[..., Future[Any]] = executor.submit
            yield Pool(partial(submit, _abandonable), lambda: jobs, (BrokenExecutor,), remedy)
        finally:
            give_order.send("stop")


def _start_worker(order: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_when_told, args=(order,), daemon=True).start()


def _exit_when_told(order: Any) -> None:
    """Or when the parent has died. Never while a result is being sent: the parent would wait for the rest."""
    parent: Any = multiprocessing.parent_process()
    wait([order, parent.sentinel])
    while parent.is_alive() and not _in_task.is_set():
        time.sleep(0.01)
    os._exit(0)


def _abandonable(function: Callable[..., Any], *arguments: Any) -> Any:
    _in_task.set()
    try:
        return function(*arguments)
    finally:
        _in_task.clear()
