"""The two kinds of executor behind `Workers`: local processes and a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ProcessPoolExecutor
from concurrent.futures import wait as wait_for
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from circuitsim.errors import CircuitError, InputError
from circuitsim.parallel.progress import report_progress

CONNECT_SECONDS, FIRST_WORKER_SECONDS, NEW_WORKER_SECONDS = 10.0, 120.0, 30.0
_POLL_SECONDS = 1.0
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


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """Dask itself runs a lost worker's chunks again on the others."""
    with _connected(address) as client:
        from distributed import KilledWorker

        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no workers", f"Start one with: dask worker {address}"
            ) from None
        yield Pool(
            partial(_submit_and_fetch, client),
            lambda: max(1, len(client.nthreads())),
            (KilledWorker, CancelledError, OSError, ImportError),
            "See the cluster's logs. The scheduler and every worker need the same circuitsim.",
            partial(_result_while_workers_live, client),
        )


def _submit_and_fetch(client: Any, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Dask's own executor garbles a result whose worker is lost as it arrives, and hangs if a fetch fails."""
    remote = client.submit(function, *arguments, pure=False)
    fetched: Future[Any] = Future()

    async def fetch() -> None:
        try:
            fetched.set_result(await client.gather(remote, asynchronous=True))
        except BaseException as error:
            fetched.set_exception(error)

    client.loop.add_callback(fetch)
    return fetched


def _result_while_workers_live(client: Any, future: Future[Any]) -> Any:
    """Dask would wait for ever for a new worker. A cluster that restarts its workers gets time to do so."""
    alone = 0.0
    while not wait_for([future], timeout=_POLL_SECONDS).done:
        alone = 0.0 if client.nthreads() else alone + _POLL_SECONDS
        if alone:
            report_progress("waiting for a worker, since the last one was lost")
        if alone >= NEW_WORKER_SECONDS:
            raise CircuitError(
                f"the last worker was lost, and no other came within {NEW_WORKER_SECONDS:g} s",
                "See the cluster's logs, and start a worker again.",
            )
    return future.result()


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is not installed",
            'Install the extra: pip install "circuitsim[cluster]"',
        ) from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
    if not str(address).strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty", remedy)
    try:
        return Client(str(address), timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}", remedy) from None
