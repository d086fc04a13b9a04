import logging
import multiprocessing
import socket
import sys
import time
from itertools import count

import numpy as np
import pytest
from analysis.batch.decks import AMPLIFIER, CUBIC, DIVIDER

import circuitsim as cs
from circuitsim.analysis.montecarlo import job as monte_carlo_job
from circuitsim.analysis.sweep import job as sweep_job
from circuitsim.parallel import dask_pool
from circuitsim.parallel.progress import listening
from circuitsim.parallel.workers import Recipe, Workers

VARY = {"R*": "5%", "small.bf": "normal:10%"}


def same(a, b):
    return np.array_equal(a.voltages.array, b.voltages.array) and np.array_equal(
        a.values.array, b.values.array
    )


@pytest.fixture
def short_chunks(monkeypatch):
    """So that a small run is still cut into many parts."""
    monkeypatch.setattr(monte_carlo_job, "_LARGEST_CHUNK", 1)
    monkeypatch.setattr(sweep_job, "_LONGEST_PIECE", 100)


def test_processes_give_the_serial_result(short_chunks):
    amplifier, cubic, supplies = cs.loads(AMPLIFIER), cs.loads(CUBIC), np.linspace(0, 6, 300)
    assert same(*(cs.monte_carlo(amplifier, samples=3000, vary=VARY, jobs=jobs) for jobs in (1, 2)))
    assert same(*(cs.sweep(cubic, {"V1": supplies, "R1": [900, 1e3]}, jobs=jobs) for jobs in (1, 2)))
    assert not multiprocessing.active_children()


def test_a_cluster_that_loses_a_worker_gives_the_serial_result(short_chunks, local_cluster):
    circuit, lost = cs.loads(AMPLIFIER), []
    with local_cluster(n_workers=2) as cluster:

        def stop_a_worker(activity, done, total):
            if done and not lost:
                lost.append(done / total)
                cluster.workers[0].process.process._process.kill()

        with listening(stop_a_worker):
            shared = cs.monte_carlo(circuit, samples=12_000, vary=VARY, scheduler=cluster.scheduler_address)
    assert lost[0] < 0.2
    assert same(shared, cs.monte_carlo(circuit, samples=12_000, vary=VARY))


def test_losing_the_last_worker_ends_the_run_with_what_was_finished(monkeypatch, run, local_cluster):
    monkeypatch.setattr(dask_pool, "NEW_WORKER_SECONDS", 0.1)
    monkeypatch.setattr(dask_pool, "_POLL_SECONDS", 0.1)
    with local_cluster(processes=False) as cluster:
        waiting = dask_pool._result_while_workers_live

        def lose_the_worker(client, future):
            result = waiting(client, future)
            cluster.scale(0)
            return result

        monkeypatch.setattr(dask_pool, "_result_while_workers_live", lose_the_worker)
        words = ["--samples", "10meg", "--vary", "R1=5%", "--scheduler", cluster.scheduler_address]
        result = run("mc", DIVIDER, *words)
    assert "the last worker was lost" in result.stderr
    assert "stopped after" in result.stderr
    assert "v(out)" in result.stdout


@pytest.fixture
def cluster_workers(local_cluster):
    with local_cluster(processes=False) as cluster, Workers(scheduler=cluster.scheduler_address) as workers:
        yield workers


def test_a_result_that_has_arrived_outlives_its_worker(monkeypatch, distributed, cluster_workers):
    fetch = distributed.Client._gather_remote

    async def fetch_then_hear_of_the_loss(client, *arguments):
        response = await fetch(client, *arguments)
        for key in response["data"]:
            client._handle_lost_data(key)
        return response

    monkeypatch.setattr(distributed.Client, "_gather_remote", fetch_then_hear_of_the_loss)
    assert list(cluster_workers.map(pow, Recipe(int, "2"), range(5))) == [1, 2, 4, 8, 16]


def test_a_result_that_cannot_be_fetched_ends_the_run(monkeypatch, distributed, cluster_workers):
    async def break_off(*arguments):
        raise ConnectionResetError

    monkeypatch.setattr(distributed.Client, "_gather_remote", break_off)
    with pytest.raises(cs.CircuitError, match=r"workers stopped .*ConnectionResetError"):
        list(cluster_workers.map(pow, Recipe(int, "2"), [1]))


def test_the_error_of_a_chunk_comes_back_from_a_cluster(cluster_workers):
    with pytest.raises(ZeroDivisionError):
        list(cluster_workers.map(pow, Recipe(int, "0"), [-1]))


def test_a_scheduler_that_was_lost_long_ago_ends_the_run(monkeypatch, local_cluster):
    clients, connect = [], dask_pool._connected
    monkeypatch.setattr(
        dask_pool, "_connected", lambda address: clients.append(connect(address)) or clients[0]
    )
    with local_cluster(processes=False) as cluster, Workers(scheduler=cluster.scheduler_address) as workers:
        results = workers.map(pow, Recipe(int, "2"), count())
        assert next(results) == 1
        clients[0].close()  # as Dask does when it has tried to reconnect for long enough
        with pytest.raises(cs.CircuitError, match="workers stopped"):
            next(results)


def test_dask_logs_no_traceback_during_a_run_and_is_left_as_it_was(local_cluster, caplog):
    log = logging.getLogger("distributed.client")
    with local_cluster(processes=False) as cluster, caplog.at_level(logging.ERROR, log.name):
        with Workers(scheduler=cluster.scheduler_address) as workers:
            next(workers.map(pow, Recipe(int, "2"), [1]))
            log.error("traceback during", exc_info=OSError())
            log.error("plain during")
        log.error("traceback after", exc_info=OSError())
    assert [text for text in caplog.messages if text.endswith(("during", "after"))] == [
        "plain during",
        "traceback after",
    ]


def test_chunks_are_taken_only_a_little_ahead_and_come_back_in_order():
    chunks = count()
    with Workers(2) as workers:
        results = workers.map(pow, Recipe(int, "2"), chunks)
        assert [next(results) for _ in range(10)] == [2**k for k in range(10)]
    assert next(chunks) <= 20


def test_leaving_abandons_running_chunks():
    with Workers(2) as workers:
        next(workers.map(pow, Recipe(int, "2"), [1]))
        running = workers._pool.submit(time.sleep, 600)
    assert running.exception()
    assert not multiprocessing.active_children()


def test_a_law_that_cannot_be_pickled_works_in_process_only():
    circuit = cs.loads(DIVIDER).add("N1", "nonlinear", ["out", 0], i=lambda v: v / 1500)
    assert cs.sweep(circuit, {"V1": np.linspace(0, 6, 100)})["out"] == pytest.approx(np.linspace(0, 1, 100))
    with pytest.raises(cs.InputError, match="cannot be sent to other processes"):
        cs.sweep(circuit, {"V1": [1]}, jobs=2)


def test_a_scheduler_that_does_not_answer(monkeypatch, distributed):
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(cs.InputError, match="cannot reach the scheduler"):
            cs.sweep(cs.loads(DIVIDER), {"V1": [1]}, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cs.InputError, match=r"circuitsim\[cluster\]"):
        cs.sweep(cs.loads(DIVIDER), {"V1": [1]}, scheduler="unused")


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": 2, "scheduler": "unused"}])
def test_refuses_contradictory_options(options):
    with pytest.raises(cs.InputError, match="jobs"):
        Workers(**options)
