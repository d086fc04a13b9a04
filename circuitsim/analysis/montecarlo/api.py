"""Solve a circuit for random values of its parameters, or at listed corners."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from circuitsim.analysis.corners import Settings
from circuitsim.analysis.montecarlo.job import Bounds, Members, MonteCarloJob
from circuitsim.analysis.montecarlo.tally import Statistics
from circuitsim.analysis.named import ByName, read_only
from circuitsim.analysis.readings import Layout, Readings, with_unit
from circuitsim.arrays import Indices, Mask
from circuitsim.circuit import fields
from circuitsim.circuit.circuit import Circuit, require_circuit
from circuitsim.parallel.workers import Workers
from circuitsim.storage import stored


@stored
@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloResult(Readings):
    """Each array has an entry for each sample or corner. One that failed reads NaN."""

    solved: Mask
    passed: Mask
    """Whether it was solved and met every limit. The mean of this is the yield."""
    statistics: ByName[Statistics]
    corners: tuple[str, ...]
    points: Indices | None
    """With `all_points`, how many operating points were found."""
    stable_points: Indices | None
    warnings: tuple[str, ...]
    _members: Members
    _layout: Layout
    changed_state: Mask | None = None
    """Whether the state of the netlist's own values ends on the way to the sample. It is None for corners."""

    def circuit(self, sample: int) -> Circuit:
        """The circuit with the values of one sample, counted from 0."""
        return self._members.circuit_of(sample, self.values.array[:, sample])

    def _table(self) -> tuple[str, list[list[str]]]:
        names = self._layout.names[self._layout.shown.start :][: self.MOST_ROWS + 1]
        rows = [[name, *(with_unit(value, "") for value in self.statistics[name])] for name in names]
        caption = f"{len(self.solved)} {'corners' if self.corners else 'samples'}, {self.passed.sum()} passed"
        return caption, [["quantity", *Statistics._fields], *rows]


def monte_carlo(
    circuit: Circuit,
    *,
    samples: int | None = None,
    vary: Settings | None = None,
    corners: Mapping[str, Settings] | None = None,
    probes: Sequence[str] = (),
    limits: Mapping[str, Bounds] | None = None,
    start: Settings | None = None,
    all_points: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> MonteCarloResult:
    """Solve `samples` circuits (1000 by default) drawn from the netlist's distributions and `vary`.

    `vary` maps names to texts such as "5%" (uniform) or "normal:2%". Or solve `corners`, such as
    `{"hot": {"temp": 125, "R1": "+5%"}}`, where "lib" chooses a library's section. `limits` maps a reading to
    (low, high). `start` gives voltages by node, which choose the state that the samples stay on. With `all_points`
    the operating points of each sample are counted. The result depends on `seed`, not on `jobs`.
    """
    require_circuit(circuit)
    job = MonteCarloJob(
        circuit,
        samples=samples,
        vary=fields.by_name(vary, "vary"),
        corners=fields.by_name(corners, "corners"),
        probes=probes,
        limits=fields.by_name(limits, "limits"),
        all_points=all_points,
        seed=seed,
        start=start,
    )
    job.ledger.require_room()
    with Workers(jobs, scheduler) as workers:
        blocks, censuses, changes, _ = zip(*job.outcomes(workers), strict=True)
    values, voltages, currents, probed = job.ledger.layout.named(np.hstack([block.table for block in blocks]))
    points, stable_points = read_only(np.hstack(censuses)) if all_points else (None, None)
    return MonteCarloResult(
        values,
        voltages,
        currents,
        probed,
        solved=read_only(np.hstack([block.solved for block in blocks])),
        passed=read_only(np.hstack([job.tally.passing(block) for block in blocks])),
        statistics=job.tally.statistics(),
        corners=tuple(job.corners),
        points=points,
        stable_points=stable_points,
        warnings=job.ledger.warnings,
        _members=job.members,
        _layout=job.ledger.layout,
        changed_state=None if job.corners else read_only(np.hstack(changes)),
    )
