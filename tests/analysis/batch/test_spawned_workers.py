"""Workers that start afresh, as on Windows, macOS and a cluster, must rebuild every kind of device."""

import subprocess
import sys

from support import NETLISTS

import circuitsim as cs
from circuitsim.parallel.workers import Workers

SCRIPT = """
import multiprocessing, sys, threading
import numpy as np
import circuitsim as cs

class Cubic(cs.Device):
    ports = {"v": ("plus", "minus")}
    g = cs.Parameter(1e-3, "A/V^3", "steepness")

    def currents(self, v):
        return {("plus", "minus"): self.g * v.v**3}

if __name__ == "__main__":
    threading.Thread(target=threading.Event().wait, daemon=True).start()  # this rules out a fork
    contexts, get_context = [], multiprocessing.get_context
    multiprocessing.get_context = lambda method=None: contexts.append(method) or get_context(method)
    circuit = cs.loads(f'''All three in one circuit
.lib "{sys.argv[1]}/kit/synthetic.lib" tt
.hdl "{sys.argv[1]}/rtd.va"
.model small rtd
V1 in 0 2
R1 in kit 100k
X1 kit kit 0 0 nfet w=2 l=1
R2 in va 10
N1 va 0 small
R3 in own 1k
''').add("N2", Cubic, ["own", 0])
    spawned, serial = (cs.monte_carlo(circuit, samples=8, vary={"R*": "1%"}, jobs=jobs) for jobs in (2, 1))
    assert "spawn" in contexts and "fork" not in contexts
    assert np.array_equal(spawned.voltages.array, serial.voltages.array)
    assert np.abs(spawned["own"] - 1).max() < 0.01  # (2 - v)/1k = v³·1m at 1 V
"""


def test_spawned_processes_rebuild_a_kit_a_module_and_a_device_of_the_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT, encoding="utf-8")
    done = subprocess.run([sys.executable, tmp_path / "script.py", NETLISTS.as_posix()], capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")


def test_a_proof_over_a_cluster(monkeypatch, local_cluster):
    tasks, hand_out = set(), Workers._handed_out

    def record(workers, task, *rest):
        for result in hand_out(workers, task, *rest):
            tasks.add(task.__module__)
            yield result

    monkeypatch.setattr(Workers, "_handed_out", record)
    circuit = cs.load(NETLISTS / "rtd.cir")
    with local_cluster(threads_per_worker=2) as cluster:
        points = cs.all_operating_points(circuit, prove=True, starts=20, scheduler=cluster.scheduler_address)
    assert (len(points), points.complete) == (3, True)
    assert any(module.startswith("circuitsim.proof") for module in tasks)
