"""Prove that a list of operating points is complete: by a theorem if one applies, else by interval search."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Array
from circuitsim.equations.system import System
from circuitsim.errors import InputError
from circuitsim.expressions.intervals.arithmetic import Interval
from circuitsim.expressions.intervals.forward import is_intricate
from circuitsim.expressions.intervals.translation import UnboundableError
from circuitsim.parallel.progress import report_progress
from circuitsim.parallel.workers import Workers
from circuitsim.proof import statements
from circuitsim.proof.boxes import EVERYTHING, Box, Coverage, Coverages
from circuitsim.proof.budget import Budget, BudgetSpentError
from circuitsim.proof.findings import Findings
from circuitsim.proof.krawczyk import RESOLUTION
from circuitsim.proof.laws import element_that_steps, laws_of
from circuitsim.proof.reduction import Reduction
from circuitsim.proof.search import BranchAndPrune, PruningResult
from circuitsim.proof.theorems import Network
from circuitsim.solver.transistors import is_transistor

_SPARE_STEPS = 2000
_MOST_UNDECIDED, _MOST_EXAMINED = 200, 4
_QUICKLY_SOLVED = 200  # unknowns
_PASS_UNKNOWNS, _PASS_OPERATIONS = 40, 2500  # a short pass gets nowhere on more
_PASS_WORK = 10_000  # one or two seconds
_PASS_BOX = -1e12, 1e12  # beyond it, a volt is lost in the tolerance of a solution


class Proof(NamedTuple):
    points: list[Array]
    """Every solution that is known, each verified. Those that were given come first."""
    complete: bool
    """Whether there is no other solution whose node voltages are all in `box`."""
    box: Box
    statement: str
    """How that was proved, or what is left undecided."""


def prove(
    system: System, known: list[Array], *, box: Box | None, timeout: float, workers: Workers | None = None
) -> Proof:
    """`known` may be empty. Without `box`, one is derived from the circuit or else chosen wide."""
    if box and not box[0] < box[1]:
        raise InputError(
            f"the box from {box[0]:g} V to {box[1]:g} V is empty", "Give the lower voltage first."
        )
    report_progress("proving")
    return _Prover(system, known, Budget(timeout), box).attempt(workers or Workers())


def short_pass(system: System, timeout: float) -> tuple[list[Array], bool]:
    """The solutions that a small, counted amount of work finds, and whether they leave no room for another."""
    nonlinear = [part for part in system.parts if not part.trace.is_linear]
    operations = sum(part.trace.kernels.step.cost * len(part.group) for part in nonlinear)
    if system.size > _PASS_UNKNOWNS or not 0 < operations <= _PASS_OPERATIONS:
        return [], False
    # A transistor's law overflows far out, so the work is better spent from the supplies outward.
    box = None if any(is_transistor(part.group.device) for part in nonlinear) else _PASS_BOX
    prover = _Prover(system, [], Budget(timeout, _PASS_WORK), box)
    proof = prover.attempt(Workers())
    return proof.points, prover.covers_everything or (proof.complete and box is not None)


class _Prover:
    def __init__(self, system: System, known: list[Array], budget: Budget, given: Box | None) -> None:
        self._system, self._known, self._budget, self._given = system, known, budget, given
        self._box = given or EVERYTHING
        self.covers_everything = False
        """Whether it was proved that there is no other solution, outside the box too."""

    @np.errstate(all="ignore")
    def attempt(self, workers: Workers) -> Proof:
        self._findings = Findings(self._system, self._known)
        try:
            return self._run(workers)
        except UnboundableError as error:
            return self._given_up(statements.not_proved(f"interval search cannot handle {error}"))
        except RecursionError:
            return self._given_up(statements.not_proved("a formula is nested too deeply"))
        except BudgetSpentError:
            stage = "while the equations were being reduced"
            return self._given_up(statements.out_of_time(self._budget.seconds, stage))

    def _run(self, workers: Workers) -> Proof:
        laws = laws_of(self._system, self._budget)
        network = Network(self._system, laws, self._budget)
        if network.spread_of_solutions() <= RESOLUTION:
            self._findings.find_one()
            if len(self._findings.points) == 1:
                return self._proved(EVERYTHING, statements.MONOTONE)
        self._reduction = Reduction(self._system, laws, self._budget)
        if not self._reduction.equations.atoms:
            return self._linear()
        self._search = BranchAndPrune(self._reduction.equations, workers, self._budget)
        scopes = Coverages(network)
        return self._in_given_box(scopes, self._given) if self._given else self._in_own_box(scopes)

    def _given_up(self, statement: str) -> Proof:
        """Before any search, so there may be no point yet."""
        if self._system.size <= _QUICKLY_SOLVED and not self._budget.is_spent:
            self._findings.find_one()
        return self._failed(statement)

    def _failed(self, statement: str) -> Proof:
        return Proof(self._findings.points, False, self._box, statement)

    def _proved(self, box: Box, statement: str, everywhere: bool = True) -> Proof:
        self.covers_everything = everywhere
        return Proof(self._findings.points, True, box, statement)

    def _linear(self) -> Proof:
        equations = self._reduction.equations
        if equations.unknowns and equations.offset.meets(Interval.point(0.0)).all():
            return self._failed(
                statements.not_proved("the equations are linear and singular: solutions form a continuum")
            )
        solutions = [] if equations.unknowns else [self._reduction.solution(np.empty(0))]
        if doubt := self._findings.take_certified(solutions, EVERYTHING):
            return self._failed(statements.not_proved(doubt))
        return self._proved(EVERYTHING, statements.LINEAR.format("one solution" if solutions else "none"))

    def _in_given_box(self, scopes: Coverages, box: Box) -> Proof:
        scope = scopes.of(box)
        if failure := self._judged(self._search.run(scope.searched, _MOST_UNDECIDED), box):
            return self._failed(failure)
        is_all = scope.searched == scopes.derived
        statement = statements.everywhere(scopes.derived) if is_all else statements.in_given_box(box)
        return self._proved(box, statement, is_all)

    def _in_own_box(self, scopes: Coverages) -> Proof:
        """A modest box first, where the search is quickest. It grows until it holds every point found."""
        is_costly = any(is_intricate(group.law) for group in self._reduction.equations.atom_groups)
        while True:
            scope, wider = scopes.defaults(self._findings.reach, is_costly)
            self._box = scopes.derived if scope.searched == scopes.derived else scope.claimed
            outcome = self._search.run(scope.searched, _MOST_UNDECIDED)
            if failure := self._judged(outcome, self._box):
                return self._failed(failure)
            scope = self._widest(scope, wider, 0 if is_costly else outcome.steps // 2 + _SPARE_STEPS)
            if scope.searched == scopes.derived:
                return self._proved(scopes.derived, statements.everywhere(scopes.derived))
            low, high = self._findings.reach
            if scope.claimed[0] <= low and high <= scope.claimed[1]:
                return self._proved(scope.claimed, statements.in_default_box(scope.claimed), False)

    def _widest(self, proved: Coverage, wider: list[Coverage], steps: int) -> Coverage:
        """Goes on for as long as each next scope is proved within that many steps."""
        for scope in wider:
            is_new = scope.searched != proved.searched
            if is_new and self._judged(self._search.run(scope.searched, 0, steps), scope.claimed):
                break
            proved = scope
        return proved

    def _judged(self, outcome: PruningResult, box: Box) -> str:
        """Takes the solutions. Gives the statement of failure, or nothing if the box is proved."""
        doubt = self._findings.take(outcome, self._reduction, box)
        if (doubt or outcome.undecided.lo.size) and (step := self._step_rested_on(outcome)):
            return step
        if outcome.undecided.lo.size:
            return statements.undecided(self._system, self._reduction, outcome)
        if count := outcome.open.lo.shape[1]:
            stage = f"with {count} of the boxes that cover {statements.span(box)} still open"
            return statements.out_of_time(self._budget.seconds, stage)
        return doubt and statements.not_proved(doubt)

    def _step_rested_on(self, outcome: PruningResult) -> str:
        """The statement that the circuit can rest on the step of some law, if that is what the search met."""
        centres = np.hstack([outcome.undecided.middle[:, :_MOST_EXAMINED], outcome.roots.box.middle])
        with suppress(BudgetSpentError):
            for x in map(self._reduction.solution, centres.T[: 2 * _MOST_EXAMINED]):
                if name := element_that_steps(self._system, x, self._budget):
                    return statements.discontinuous(name, self._system, self._reduction, x)
        return ""
