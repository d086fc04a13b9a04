"""The search for every solution: rounds of each method, until a round brings nothing new."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from circuitsim.analysis.ladder import Climb, Ladder
from circuitsim.analysis.newton import Aid, Newton
from circuitsim.analysis.operating_point import starting_voltages
from circuitsim.analysis.progress import report_progress
from circuitsim.analysis.search.batch import Catch, Chunk, solve_chunk
from circuitsim.analysis.search.budget import Budget
from circuitsim.analysis.search.catalogue import Catalogue, Found, in_order
from circuitsim.analysis.search.continuum import merge_continua
from circuitsim.analysis.search.recombination import Recombiner
from circuitsim.analysis.search.starts import Sampler, Starts, starts_at
from circuitsim.analysis.search.territory import Territory
from circuitsim.analysis.search.tracer import Tracer
from circuitsim.equations.equations import Equations
from circuitsim.expressions.kernel import Array

Distribute: TypeAlias = Callable[[Iterable[Chunk]], Iterator[Catch]]
"""Runs `solve_chunk` on each chunk, and gives the results in order."""

MOST_POINTS = 5000
_MOST_DEFLATED = 40
_QUIET_ROUNDS, _QUIET_ROUNDS_IF_SUSPICIOUS = 2, 5
_CHUNK_LANES, _CHUNK_VALUES = 512, 2e6
_SECONDS_WORTH_COMPILING = 0.15


class Outcome(NamedTuple):
    found: list[Found]
    """In ascending order of their node voltages."""
    starts: int
    paths: int
    sign_sum: int | None
    """Of the determinants of Df, if all are known and none is zero."""
    is_suspicious: bool
    """Whether that sum says that a point is missing."""
    shortfall: str
    """Why the search ended before its rounds came up empty; empty if it did not."""
    failure: Climb | None
    """The plain solve, if it failed."""


def find_points(
    equations: Equations, *, seed: int = 0, starts: int | None = None, known: Sequence[Array] = ()
) -> list[Array]:
    """The solutions x at the knobs of scalar `equations`, with one for each continuum.

    `starts` is the number in each round, and the work of the other methods goes with it. `known` holds
    guesses, such as the solutions of a neighbouring circuit.
    """
    return [found.x for found in search(equations, seed=seed, starts=starts, known=known).found]


def search(
    equations: Equations,
    *,
    seed: int = 0,
    starts: int | None = None,
    known: Sequence[Array] = (),
    timeout: float = math.inf,
    distribute: Distribute | None = None,
) -> Outcome:
    budget = Budget(equations.system, starts, timeout)
    with np.errstate(all="ignore"):
        climb = _plain_solve(equations, budget)
        hunt = _Hunt(
            equations, climb, budget, seed, distribute or partial(map, partial(solve_chunk, equations))
        )
        if len(known):
            hunt.launch("multi-start", starts_at(hunt.territory, np.transpose(known)))
        shortfall = hunt.run()
    found = in_order(hunt.found, equations.system)
    failure = None if climb is None or climb.solution.solved else climb
    return Outcome(
        found, hunt.launched, hunt.tracer.followed, hunt.sign_sum, hunt.is_suspicious, shortfall, failure
    )


class _Overdue(Exception):
    pass


def _plain_solve(equations: Equations, budget: Budget) -> Climb | None:
    """What a plain `op` does, so that its point is always in the list. None if the time runs out."""

    def watch(*_: object) -> None:
        if budget.is_overdue:
            raise _Overdue

    newton = Newton(equations)
    newton.observer = watch
    ladder, held = Ladder(equations, newton), starting_voltages(equations.system, {})
    try:
        return ladder.climb(ladder.held(held) if held else None)
    except _Overdue:
        return None


class _Hunt:
    def __init__(
        self, equations: Equations, climb: Climb | None, budget: Budget, seed: int, distribute: Distribute
    ) -> None:
        self.system, self.budget, self.distribute = equations.system, budget, distribute
        self.catalogue = Catalogue(equations)
        is_solved = climb is not None and bool(climb.solution.solved)
        self.territory = Territory(equations, climb.solution.x if climb and is_solved else _anchor(equations))
        self.sampler = Sampler(self.territory, seed)
        self.recombiner = Recombiner(self.sampler.random)
        self.tracer = Tracer(self.territory, self.catalogue, budget, self._polish)
        self.launched = self._mutated = 0
        self.found: list[Found] = []
        operations = sum(part.trace.kernels.step.cost * len(part.group) for part in self.system.parts)
        self._compiled = operations * 3e-9 * 100 * budget.starts > _SECONDS_WORTH_COMPILING
        if climb and is_solved:
            self._keep(climb.solution.x, climb.method, climb.iterations)
            self.found = list(self.catalogue.entries)

    def run(self) -> str:
        """Returns why it stopped early, if it did."""
        if self.system.is_linear and self.found and self.found[0].sign != 0:
            return ""
        quiet, rounds = 0, 0
        while quiet < (_QUIET_ROUNDS_IF_SUSPICIOUS if self.is_suspicious else _QUIET_ROUNDS):
            if shortfall := self._shortfall():
                return shortfall
            before = len(self.found)
            self._round(deflating=rounds % 2 == 1)
            self.found = merge_continua(list(self.catalogue.entries), self.system.voltage_count, self._solve)
            quiet, rounds = (quiet + 1 if len(self.found) <= before else 0), rounds + 1
        return "" if not self.budget.is_overdue else self._shortfall()

    def _shortfall(self) -> str:
        if len(self.catalogue) >= MOST_POINTS:
            return f"it lists at most {MOST_POINTS} points"
        if self.budget.is_overdue:
            return "its time ran out; --timeout gives it more"
        return "its allowance of work ran out; more --starts raise it" if self.budget.is_spent else ""

    def _round(self, deflating: bool) -> None:
        budget, catalogue = self.budget, self.catalogue
        scattered = self.sampler.scattered(budget.starts)
        if deflating and 0 < len(catalogue) <= _MOST_DEFLATED:
            self.launch("deflation", scattered, catalogue.points[: self.system.node_count])
        else:
            self.launch("multi-start", scattered)
        self._recombine()
        self.tracer.trace(is_suspicious=self.is_suspicious)
        if len(catalogue) and not self.system.is_linear:
            elements = self.territory.owners.max() + 1
            count = budget.affordable(budget.effort * min(20 * elements * len(catalogue) + 100, 4000))
            parents = self.sampler.random.permutation(catalogue.points, axis=1)
            self.launch("mutation", self.sampler.mutated(parents, catalogue.points, count))
        self._recombine()

    def _recombine(self) -> None:
        size = 0
        while size < len(self.catalogue) > 2 and not self._shortfall():
            size, most = len(self.catalogue), self.budget.affordable(self.budget.effort * 8000)
            children = self.recombiner.children(self.catalogue.points, self.system.voltage_count, most)
            self.launch("recombination", starts_at(self.territory, children))

    def launch(self, method: str, starts: Starts, shunned: Array | None = None) -> None:
        lanes = int(np.clip(_CHUNK_VALUES // (len(self.system.pattern) + len(starts.about)), 1, _CHUNK_LANES))
        firsts = range(0, 0 if self._shortfall() else starts.width, lanes)
        chunks = (
            Chunk(starts.part(k, k + lanes), self._compiled, shunned, self.territory.span) for k in firsts
        )
        for first, catch in zip(firsts, self.distribute(list(chunks)), strict=False):
            self.launched += min(lanes, starts.width - first)
            self.budget.left -= catch.evaluations * self.budget.lane_cost
            for k in self.catalogue.representatives(catch.x):
                self._keep(catch.x[:, k].copy(), method, int(catch.iterations[k]))
            report_progress(f"{method}: {len(self.catalogue)} points", first, starts.width)
            if self._shortfall():
                break

    def _keep(self, x: Array, method: str, iterations: int) -> None:
        if len(self.catalogue) < MOST_POINTS and self.catalogue.add(x, method, iterations):
            self.territory.include(self.catalogue.entries[-1].x)

    def _solve(self, x: Array) -> Catch:
        return solve_chunk(self.territory.equations, Chunk(starts_at(self.territory, x), self._compiled))

    def _polish(self, method: str, x: Array) -> list[Array]:
        catch = self._solve(x)
        for solution, iterations in zip(catch.x.T, catch.iterations.tolist(), strict=True):
            self._keep(solution.copy(), method, iterations)
        return list(catch.x.T)

    @property
    def sign_sum(self) -> int | None:
        signs = [entry.sign for entry in self.catalogue.entries]
        return sum(filter(None, signs)) if signs and all(signs) else None

    @property
    def is_suspicious(self) -> bool:
        """The sum is +1 if every device is passive. Controlled sources can make it -1, or anything."""
        expected = (1,) if self.territory.obeys_rails else (1, -1)
        return not len(self.catalogue) or self.sign_sum not in (None, *expected)


def _anchor(equations: Equations) -> Array:
    """A point that obeys the supplies' laws, as any step of Newton's method leaves it."""
    size = equations.system.size
    x = np.random.default_rng(0).uniform(0.1, 0.5, size)
    stepped = Newton(equations).solve(x, 1, aid=Aid(1.0, slack=2.0), about=equations.cold_controls(x)).x
    return np.where(np.isfinite(stepped), stepped, 0.0)
