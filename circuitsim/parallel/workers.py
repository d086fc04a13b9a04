"""Chunks of work, run in this process, on local processes or on a Dask cluster.

with Workers(jobs, scheduler) as workers:
    for result in workers.map(solve_chunk, Recipe(assemble, circuit), chunks): ...
"""

from __future__ import annotations

import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import numpy as np

from circuitsim.errors import InputError
from circuitsim.parallel.progress import listening

if TYPE_CHECKING:
    from concurrent.futures import Future

    from circuitsim.parallel.pools import Pool

Built = TypeVar("Built")
Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_CHUNKS_AHEAD = 3  # for each worker: enough to keep it busy, few enough to bound the memory
_one_at_a_time = threading.Lock()  # Dask runs tasks on threads, which must not share buffers or CasADi


class Recipe(Generic[Built]):
    """`build(*arguments)`, called once in each process. A circuit can be pickled; its system cannot."""

    def __init__(self, build: Callable[..., Built], *arguments: object, built: Built | None = None) -> None:
        """`built` is what `build` would return, if this process has it already."""
        self._build, self._arguments, self._built = build, arguments, built

    @property
    def built(self) -> Built:
        if self._built is None:
            self._built = self._build(*self._arguments)
        return self._built

    @cached_property
    def pickled(self) -> bytes:
        try:
            return pickle.dumps((self._build, self._arguments))
        except (pickle.PicklingError, AttributeError, TypeError, RecursionError) as error:
            raise InputError(
                f"the circuit cannot be sent to other processes: {error}",
                "Write Python laws as formulas or as top-level functions, or leave out jobs and scheduler.",
            ) from None


class Workers:
    """Processes are started, or the cluster is joined, at the first `map`, and let go when the block ends."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if not isinstance(jobs, int | np.integer) or jobs < 1:
            raise InputError(f"jobs cannot be {jobs!r}", "Give the number of processes, 1 or more.")
        if scheduler is not None and jobs > 1:
            raise InputError("jobs and scheduler both say where to run", "Give only one of them.")
        self._jobs, self._scheduler = int(jobs), scheduler
        self._pool: Pool | None = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: Any) -> None:
        self._pool = None
        self._cleanup.__exit__(*raised)

    def map(
        self, task: Callable[[Built, Chunk], Result], recipe: Recipe[Built], chunks: Iterable[Chunk]
    ) -> Iterator[Result]:
        """`task(recipe.built, chunk)` for each chunk, in order. Chunks are taken only a little ahead.

        `task` is a top-level function. Its result must not depend on which chunks ran before it.
        """
        if self._jobs == 1 and self._scheduler is None:
            return (_quietly(task, recipe.built, chunk) for chunk in chunks)
        return self._handed_out(task, recipe.pickled, chunks)

    def _handed_out(
        self, task: Callable[[Built, Chunk], Result], recipe: bytes, chunks: Iterable[Chunk]
    ) -> Iterator[Result]:
        from circuitsim.parallel import dask_pool, pools

        if self._pool is None:
            opened = (
                pools.local(self._jobs) if self._scheduler is None else dask_pool.cluster(self._scheduler)
            )
            self._pool = self._cleanup.enter_context(opened)
        pool = self._pool
        pending: deque[Future[Result]] = deque()
        with pool.explaining():
            for chunk in chunks:
                pending.append(pool.submit(_run, task, recipe, chunk))
                if len(pending) >= _CHUNKS_AHEAD * pool.size():
                    yield pool.result(pending.popleft())
            while pending:
                yield pool.result(pending.popleft())


def _quietly(task: Callable[[Built, Chunk], Result], built: Built, chunk: Chunk) -> Result:
    """Progress is the caller's to report, chunk by chunk."""
    with listening(None):
        return task(built, chunk)


def _run(task: Callable[[Any, Chunk], Result], recipe: bytes, chunk: Chunk) -> Result:
    with _one_at_a_time, listening(None):
        return task(_rebuilt(recipe), chunk)


@lru_cache(maxsize=2)
def _rebuilt(recipe: bytes) -> Any:
    try:
        build, arguments = pickle.loads(recipe)
    except (AttributeError, ImportError) as error:
        raise InputError(
            f"a worker cannot rebuild the circuit: {error}",
            "Put Python laws in a module that the workers can import, and install the same circuitsim there.",
        ) from None
    return build(*arguments)
