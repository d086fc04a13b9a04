"""What to try when Newton's method alone does not converge. Every strategy ends by solving the true equations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array
from circuitsim.equations.equations import Augmentation, Equations
from circuitsim.equations.memory import memories
from circuitsim.equations.passivity import is_physical
from circuitsim.parallel.progress import report_progress
from circuitsim.solver.asynchronous import Asynchronous
from circuitsim.solver.damped import DampedNewton
from circuitsim.solver.domain import origin
from circuitsim.solver.newton import Newton, Solution
from circuitsim.solver.observed import ObservedNewton
from circuitsim.solver.relaxation import Relaxation
from circuitsim.solver.transistors import transistor_share

_ROUGH = 1e4  # a stage only has to start the next one: a step of a millivolt ends it
_STAGE_ITERATIONS = 25
_MOST_TRANSIENT_WORK = 4e7  # iterations times unknowns: about twenty seconds
_LOGIC_TRANSISTORS = 100
_FIRST_SIEMENS, _SHUNT_DECADES = 1.0, 14


class SolverResult(NamedTuple):
    """A solution and the strategy that gave it, or the nearest miss and the strategies tried."""

    solution: Solution
    method: str
    iterations: int
    is_physical: bool = True


def by_unknown(by_node: dict[int, float]) -> dict[int, float]:
    """Ground is no unknown."""
    return {node - 1: volts for node, volts in by_node.items() if node}


class Fallbacks:
    def __init__(self, equations: Equations, first: ObservedNewton | None = None) -> None:
        self.equations = equations
        self.first = first or ObservedNewton(equations)
        self.newton = (
            self.first if type(self.first) is ObservedNewton else ObservedNewton(equations, self.first.solver)
        )
        self.newton.observer = self.first.observer
        self.iterations = 0
        self.strategy = ""
        self._held: Array | None = None

    def solve(self, start: Array | None = None) -> SolverResult:
        """From `start`, or from cold. An unphysical solution is given only if no strategy finds another."""
        self.iterations, tried, unphysical = 0, [], None
        for strategy, attempt in self.strategies(start):
            self.strategy = strategy
            solution = attempt()
            if solution and solution.solved:
                if start is None or start is self._held:
                    solution = self._as_flagged(solution)
                if is_physical(self.equations):
                    return SolverResult(solution, self.strategy, self.iterations)
                unphysical = unphysical or SolverResult(solution, self.strategy, self.iterations, False)
            tried.append((self.strategy, solution))
        if unphysical:
            self.equations.residual(unphysical.solution.x)
            return unphysical
        misses = [solution for _, solution in tried if solution]
        distances = [self._distance(miss.x) for miss in misses]
        # Where the plainest method stuck says most about the cause, unless it ran wild.
        telling = next(
            miss for miss, far in zip(misses, distances, strict=True) if far <= 1e3 * min(distances)
        )
        return SolverResult(telling, ", ".join(dict(tried)), self.iterations)

    def _as_flagged(self, solution: Solution) -> Solution:
        """With no past to go by, a device inside its hysteresis band is as its card says."""
        unknowns, flags = memories(self.equations.system)
        if (np.round(solution.x[unknowns]) == flags).all():
            return solution
        x = solution.x.copy()
        x[unknowns] = flags
        if (flagged := self._solve(x, 100)).solved:
            return flagged
        self.equations.residual(solution.x)
        return solution

    def _distance(self, x: Array) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(np.abs(self.equations.residual(x)).max(initial=0.0), nan=np.inf))

    def held(self, voltages: dict[int, float]) -> Array | None:
        """A start with the given unknowns at these voltages, and the others settled around them if they will.

        With none given it is None, which is a cold start.
        """
        if not voltages:
            return None
        system = self.equations.system
        conductance, towards = np.zeros((2, system.voltage_count))
        conductance[list(voltages)], towards[list(voltages)] = 1e6, list(voltages.values())
        x = origin(self.newton)
        x[list(voltages)] = towards[list(voltages)]
        augmentation, about = Augmentation(conductance, towards, slack=10.0), self.equations.cold_controls(x)
        with self.equations.augmented(augmentation):
            # With a solver of its own, since `newton` counts on its factors in a linear circuit.
            settled = Newton(self.equations).solve(x, about=about)
        if settled.solved:
            x = settled.x
            x[list(voltages)] = towards[list(voltages)]
        self._held = x
        return x

    def strategies(self, start: Array | None) -> Iterator[tuple[str, Callable[[], Solution | None]]]:
        """Each strategy's name, and a call that tries it."""
        x = origin(self.newton) if start is None else start
        about = self.equations.cold_controls(x) if start is None else None

        def strategy(
            kind: type[ObservedNewton], most: int, about: Array | None = None
        ) -> tuple[str, Callable[[], Solution]]:
            method = self.newton if kind is ObservedNewton else kind(self.equations, self.newton.solver)
            method.observer = self.newton.observer
            return kind.name, lambda: self._solve(x, most, about=about, method=method)

        transistors, share = transistor_share(self.equations.system)
        is_logic = transistors >= _LOGIC_TRANSISTORS and share > 0.8 and start is None
        if self.first is not self.newton:
            yield strategy(type(self.first), 500)
        if is_logic:
            yield strategy(Relaxation, 1500, about)
        yield strategy(ObservedNewton, 100, about)
        if self.equations.system.is_linear:
            return
        if transistors and not is_logic:
            yield strategy(Relaxation, 300, about)
        if self.first is self.newton:
            yield strategy(DampedNewton, 50)
        yield "gmin stepping", lambda: self._gmin_stepping(x)
        yield "source stepping", self._source_stepping
        yield "pseudo-transient", lambda: self._pseudo_transient(x)
        yield "homotopy", self._homotopy
        yield strategy(Asynchronous, 200)

    def _solve(
        self,
        x: Array,
        most: int,
        augmentation: Augmentation | None = None,
        about: Array | None = None,
        method: ObservedNewton | None = None,
    ) -> Solution:
        method = method or self.newton
        method.on_step = self._count_iteration
        try:
            with self.equations.augmented(augmentation):
                return method.solve(x, most, about=about)
        finally:
            method.on_step = None

    def _gmin_stepping(self, x: Array) -> Solution | None:
        return self._ramp(
            x, lambda t: Augmentation(_FIRST_SIEMENS * 10 ** (-_SHUNT_DECADES * t), slack=_ROUGH)
        )

    def _source_stepping(self) -> Solution | None:
        supplies = self.equations.supplies()
        return self._ramp(
            origin(self.newton), lambda t: Augmentation(injection=(1 - t) * supplies, slack=_ROUGH)
        )

    def _ramp(self, x: Array, augmentation_at: Callable[[float], Augmentation]) -> Solution | None:
        """Withdraw an augmentation as t goes from 0 to 1, in steps that grow with success and shrink with failure."""
        stage = self._solve(x, 100, augmentation_at(0.0))
        t, step = 0.0, 0.07
        for _ in range(200):
            if not stage.solved or step < 2e-4:
                return None
            if t == 1:
                return self._solve(stage.x, 100)
            trial = self._solve(stage.x, _STAGE_ITERATIONS, augmentation_at(min(t + step, 1.0)))
            if trial.solved:
                stage, t = trial, min(t + step, 1.0)
                step *= 2.0 if trial.iterations <= 4 else 1.0 if trial.iterations <= 12 else 0.6
            else:
                step /= 4
        return None

    def _pseudo_transient(self, x: Array) -> Solution | None:
        """Backward Euler with a capacitor on each node, in ever longer steps. It can jump over a fold."""
        count, siemens = self.equations.system.voltage_count, 1e-2
        last = self.iterations + _MOST_TRANSIENT_WORK / self.equations.system.size
        for _ in range(1000):
            stage = self._solve(x, _STAGE_ITERATIONS, Augmentation(siemens, x[:count], slack=10 * _ROUGH))
            if stage.solved:
                x, siemens = (
                    stage.x,
                    siemens / (4.0 if stage.iterations <= 4 else 1.5 if stage.iterations < 14 else 1.0),
                )
            else:
                siemens *= 4
            if siemens > 1e9 or self.iterations > last:
                return None
            if siemens < 1e-14:
                if (final := self._solve(x, 100)).solved:
                    return final
                siemens = 1e-9
        return None

    def _homotopy(self) -> Solution | None:
        from circuitsim.solver.homotopy import homotopy_ends

        for x in homotopy_ends(self.newton, origin(self.newton), self._count_iteration):
            if (final := self._solve(x, 100)).solved:
                return final
        return None

    def _count_iteration(self) -> None:
        self.iterations += 1
        report_progress(f"{self.strategy}, {self.iterations} iterations")
