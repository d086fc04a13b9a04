"""A Dask cluster as a `Pool`, which outlasts a lost worker and explains any other loss."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from concurrent.futures import wait as wait_for
from contextlib import contextmanager
from functools import partial
from typing import Any

from circuitsim.errors import CircuitError, InputError
from circuitsim.parallel.pools import Pool
from circuitsim.parallel.progress import report_progress

CONNECT_SECONDS = 10.0  # a scheduler that is up answers at once
FIRST_WORKER_SECONDS = 120.0  # a batch queue may still be starting the workers
NEW_WORKER_SECONDS = 30.0  # enough for Dask to restart a worker that has died
_POLL_SECONDS = 1.0


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """Dask itself runs a lost worker's chunks again on the others."""
    with _no_logged_tracebacks(), _connected(address) as client:
        from distributed import KilledWorker

        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no workers", f"Start one with: dask worker {address}"
            ) from None
        yield Pool(
            partial(_submit_and_fetch, client),
            lambda: max(1, _worker_count(client)),
            (KilledWorker, CancelledError, OSError, ImportError),
            "See the cluster's logs. The scheduler and every worker need the same circuitsim.",
            partial(_result_while_workers_live, client),
        )


def _submit_and_fetch(client: Any, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Dask's own executor garbles a result whose worker is lost as it arrives, and hangs if a fetch fails."""
    remote = _still_connected(client).submit(function, *arguments, pure=False)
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
        alone = 0.0 if _worker_count(client) else alone + _POLL_SECONDS
        if alone:
            report_progress("waiting for a worker, since the last one was lost")
        if alone >= NEW_WORKER_SECONDS:
            raise CircuitError(
                f"the last worker was lost, and no other came within {NEW_WORKER_SECONDS:g} s",
                "See the cluster's logs, and start a worker again.",
            )
    return future.result()


def _worker_count(client: Any) -> int:
    return len(_still_connected(client).nthreads())


def _still_connected(client: Any) -> Any:
    """A client that has lost its scheduler fails in ways that look like a chunk's own errors."""
    if client.status != "running":
        raise ConnectionError
    return client


@contextmanager
def _no_logged_tracebacks() -> Iterator[None]:
    """Dask logs some when it loses the scheduler, which `Pool.explaining` reports in words."""
    loggers = [logging.getLogger(f"distributed.{module}") for module in ("client", "batched")]

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    for logger in loggers:
        logger.addFilter(is_plain)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(is_plain)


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
