"""Solve a circuit for random values of its parameters, or at listed corners."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from circuitsim.analysis.montecarlo.job import Bounds, MonteCarloJob, Settings
from circuitsim.analysis.montecarlo.tally import Statistics
from circuitsim.analysis.named import ByName, read_only
from circuitsim.analysis.readings import Readings, with_unit
from circuitsim.analysis.workers import Workers
from circuitsim.circuit.circuit import Circuit
from circuitsim.expressions.kernel import Indices, Mask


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
    _job: MonteCarloJob

    def circuit(self, sample: int) -> Circuit:
        """The circuit with the values of one sample, counted from 0."""
        return self._job.circuit_of(sample, self.values.array[:, sample])

    def _table(self) -> tuple[str, list[list[str]]]:
        layout = self._job.ledger.layout
        names = layout.names[layout.shown.start :][: self.MOST_ROWS + 1]
        rows = [[name, *(with_unit(value, "") for value in self.statistics[name])] for name in names]
        caption = f"{len(self.solved)} {self._job.ledger.noun}, {self.passed.sum()} passed"
        return caption, [["quantity", *Statistics._fields], *rows]


def monte_carlo(
    circuit: Circuit,
    *,
    samples: int | None = None,
    vary: Settings | None = None,
    corners: Mapping[str, Settings] | None = None,
    probes: Sequence[str] = (),
    limits: Mapping[str, Bounds] | None = None,
    all_points: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> MonteCarloResult:
    """Solve `samples` circuits (1000 by default) drawn from the netlist's distributions and `vary`.

    `vary` maps names to texts such as "5%" (uniform) or "normal:2%". Or solve `corners`, such as
    `{"hot": {"temp": 125, "R1": "+5%"}}`. `limits` maps a reading to (low, high). With `all_points`
    the operating points of each sample are counted. The result depends on `seed`, not on `jobs`.
    """
    job = MonteCarloJob(
        circuit,
        samples=samples,
        vary=vary or {},
        corners=corners or {},
        probes=probes,
        limits=limits or {},
        all_points=all_points,
        seed=seed,
    )
    with Workers(jobs, scheduler) as workers:
        blocks, censuses = zip(*job.outcomes(workers), strict=True)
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
        _job=job,
    )
