"""f(x) and Df(x) of a system, for one circuit or for a batch with one lane each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Array, Mask, is_finite
from circuitsim.equations.knob_tables import KnobTables
from circuitsim.equations.pruning import pruned_step
from circuitsim.equations.system import Part, System
from circuitsim.expressions.kernel import aligned_zeros, can_compile
from circuitsim.linear.scatter import Scatter

Verdicts: TypeAlias = Any
"""One NumPy truth value, or an array of them with one for each lane."""

AMPERE_TOLERANCE, VOLT_TOLERANCE, RELATIVE_TOLERANCE = 1e-12, 1e-9, 1e-9
_ROUNDING = 16 * np.finfo(np.float64).eps
_MOST_ROUNDING, _MOST_ROUNDING_SHARE = 1e-5, 1e-6  # in amperes or volts, and of the flow itself
_OPERATIONS_WORTH_COMPILING = 4e7  # what the interpreter does while LLVM is imported and run
_INTERPRETER_OVERHEAD = 10  # for each element, in operations


class Augmentation(NamedTuple):
    """A change that makes the equations easier: f(x) + conductance·(v − towards) − injection."""

    conductance: Array | float = 0.0
    """From each voltage unknown."""
    towards: Array | float = 0.0
    injection: Array | None = None
    slack: float = 1.0
    """Above 1, the solve only gives a start for the next: a step this many times the usual ends it."""


class Equations:
    """Buffers and bound kernels. Vectors have shape (n,), or (n, lanes) in a batch.

    `jacobian`, `tolerance` and the buffers refer to the latest evaluation.
    """

    def __init__(
        self, system: System, lanes: int | None = None, *, compiled: bool | None = None, runs: int = 1
    ) -> None:
        """Unless `compiled` says, code is compiled if that repays itself over `runs` solves."""
        self.system, self.lanes = system, () if lanes is None else (lanes,)
        self._prunes = bool(self.lanes or compiled)
        """Pruning takes a while, which only many evaluations repay."""
        compiled = _repays_compiling(system, runs * (lanes or 1)) if compiled is None else compiled
        self.compiled = compiled and can_compile()
        zeros = aligned_zeros if self.lanes else np.zeros
        self._lane_sums = _vector_sums() if self.lanes and self.compiled else None
        self._x = zeros((system.size + 1, *self.lanes))
        self.controls, self._previous, self.limited = zeros((3, system.control_ends.shape[1], *self.lanes))
        self.flows = zeros((system.flow_ends.shape[1], *self.lanes))
        self.slopes = zeros((len(system.slope_flows), *self.lanes))
        self.tables = {part: part.group.table for part in system.parts}
        """The parameter sets. Those that depend on knobs gain the lane axis in `set_knobs`."""
        self.knobs = self.across_lanes(np.array([knob.value for knob in system.flat.knobs]))
        self._constants = {
            part: zeros((part.trace.kernels.setup.output_rows[0], len(part.group), *self.lanes))
            for part in system.parts
        }
        self._steps = [self._bind(part) for part in system.parts]
        self.augmentation: Augmentation | None = None
        self._shunts = self.across_lanes(system.shunts) if system.shunts.any() else None
        for part in system.parts:
            self._set_up(part)

    @property
    def x(self) -> Array:
        """A copy of the unknowns of the latest evaluation."""
        return self._x[:-1].copy()

    def across_lanes(self, values: Array) -> Array:
        """A vector shaped so that it broadcasts over the lanes."""
        return values[:, None] if self.lanes and values.ndim == 1 else values

    def set_knobs(self, values: ArrayLike) -> Mask:
        """Move the knobs. The result says, for each lane, whether this system can stand for the circuit there.

        It cannot if a parameter leaves its range, or a resistance that decides the unknowns reaches or leaves zero.
        """
        self.knobs = self.across_lanes(np.array(values, dtype=np.float64))
        fits = self._knob_tables.move(self.knobs)
        for part in self.system.parts:
            if moved := self._knob_tables.groups.get(part.group):
                self.tables[part] = moved.table
                moved.constants.take(part.group.sets, axis=1, out=self._constants[part], mode="clip")
        return fits

    @cached_property
    def _knob_tables(self) -> KnobTables:
        return KnobTables(self.system, self.lanes, self.compiled and bool(self.lanes))

    def residual(self, x: Array) -> Array:
        """f(x)."""
        self.evaluate(x)
        return self.balance()

    def evaluate(self, x: Array, previous: Array | None = None, *, about: Array | None = None) -> None:
        """Read `controls` from x, and work out `flows` and `slopes` at `limited`.

        That is the controls, as far as the devices let them move from `previous`; or else `about`.
        """
        if about is None:
            self._read_controls(x)
            self._previous[...] = self.controls if previous is None else previous
            self._run()
        else:
            self.controls[...] = self._previous[...] = about
            self._run()
            self._read_controls(x)

    def currents_through(self, slopes: Array, voltages: Array) -> Array:
        """For each flow, the sum of its slopes times a voltage on each one's control."""
        terms = voltages.take(self.system.slope_controls, axis=0)
        if is_finite(slopes):
            terms *= slopes
        else:  # an endless slope adds nothing where its control has not moved
            np.multiply(terms, slopes, out=terms, where=terms != 0)
        return self._sum(self.system.by_flow, terms)

    def balance(self) -> Array:
        """The flows summed into the equations."""
        residual = self._sum(self.system.balance, self.flows)
        voltages = self._x[: self.system.voltage_count]
        if self._shunts is not None:
            residual[: len(voltages)] += self._shunts * voltages
        if added := self.augmentation:
            residual[: len(voltages)] += added.conductance * (voltages - added.towards)
            if added.injection is not None:
                residual -= added.injection
        return residual

    @contextmanager
    def augmented(self, augmentation: Augmentation | None) -> Iterator[None]:
        """Within the block, f and Df are those of the easier circuit."""
        before, self.augmentation = self.augmentation, augmentation
        try:
            yield
        finally:
            self.augmentation = before

    def cold_controls(self, x: Array) -> Array:
        """The controls at x, but with each device where it likes a search to start."""
        self._read_controls(x)
        cold: Array = self.controls.copy()
        for part in self.system.parts:
            if part.trace.start:
                chosen, start = part.trace.start
                values = start(self.tables[part])[0].take(part.group.sets, axis=1)
                self.of(part, cold[part.controls])[chosen] = self._with_lane_axis(values)
        return cold

    def was_limited(self) -> Verdicts:
        limited: Verdicts = (self.limited != self.controls).any(axis=0)
        return limited

    def jacobian(self) -> Array:
        """The entries of Df, in the order of `system.pattern`."""
        entries = self._sum(self.system.pattern.assemble, self.slopes)
        if self._shunts is not None:
            entries[self.system.pattern.diagonal] += self._shunts
        if self.augmentation:
            entries[self.system.pattern.diagonal] += self.augmentation.conductance
        return entries

    def finite_jacobian(self) -> Array:
        """With zero for a slope that has no value, such as that of a root at zero. The residual stays true."""
        entries = self.jacobian()
        if is_finite(entries):
            return entries
        np.nan_to_num(self.slopes, copy=False, nan=0.0, posinf=0.0, neginf=0.0)
        return self.jacobian()

    def is_balanced(self, residual: Array) -> Verdicts:
        """Whether the residual of the latest evaluation is small enough to call its x a solution."""
        size = np.abs(residual)
        balanced: Verdicts = size.max(axis=0, initial=0.0) <= AMPERE_TOLERANCE
        if not balanced.all():
            balanced = (size <= self.tolerance()).all(axis=0) & np.isfinite(size).all(axis=0)
        return balanced

    def tolerance(self) -> Array:
        """For each equation: an absolute part, a share of the currents it sums, and what rounding x costs."""
        system, magnitudes = self.system, np.abs(self._x)
        spans = magnitudes[system.control_ends[0]] + magnitudes[system.control_ends[1]]
        rounding = self._sum(system.by_flow, np.abs(self.slopes) * spans[system.slope_controls])
        for part in system.parts:
            if not part.trace.is_linear:  # or a pole, with its endless slope, would excuse any residual
                most = _MOST_ROUNDING + _MOST_ROUNDING_SHARE * np.abs(self.flows[part.flows])
                rounding[part.flows] = np.fmin(rounding[part.flows], most / _ROUNDING)
        allowed = self._sum(
            system.balance.unsigned, RELATIVE_TOLERANCE * np.abs(self.flows) + _ROUNDING * rounding
        )
        allowed[: system.voltage_count] += AMPERE_TOLERANCE
        allowed[system.voltage_count :] += VOLT_TOLERANCE
        return allowed

    def supplies(self) -> Array:
        """The part of f that the independent sources make up."""
        self.residual(np.zeros_like(self._x[:-1]))
        flows = np.zeros_like(self.flows)
        for part in self.system.parts:
            if part.group.device.is_independent:
                flows[part.flows] = self.flows[part.flows]
        return self.system.balance(flows)

    def largest_supply(self) -> float:
        """In volts, and at least 1: the scale of the circuit's voltages."""
        return max(1.0, float(np.abs(self.supplies()[self.system.voltage_count :]).max(initial=0.0)))

    def copies(self) -> Array:
        """What each current unknown is to be multiplied by to give its element's whole current."""
        parts = [part for part in self.system.parts if part.group.device.sets_voltage()]
        copies = np.empty((self.system.size - self.system.voltage_count, *self.lanes))
        for part in parts:
            first = self.system.current_index(part.group, 0) - self.system.voltage_count
            row = self.tables[part][list(part.group.device.parameters).index("m")]
            copies[first : first + len(part.group)] = self.across_lanes(row[part.group.sets])
        return copies

    def of(self, part: Part, values: Array) -> Array:
        """A part's slice of a buffer, as (entry, element) or (entry, element, lane)."""
        return values.reshape(-1, len(part.group), *self.lanes)

    def parameters(self, part: Part) -> Array:
        """(parameter, element), and the lane if they differ by lane."""
        return self._with_lane_axis(self.tables[part].take(part.group.sets, axis=1))

    def _with_lane_axis(self, columns: Array) -> Array:
        return columns[..., None] if self.lanes and columns.ndim == 2 else columns

    def _set_up(self, part: Part) -> None:
        self._constants[part][...] = self._with_lane_axis(part.constants.take(part.group.sets, axis=1))

    def _compiles(self, part: Part) -> bool:
        return self.compiled and not part.group.device.is_opaque

    def _bind(self, part: Part) -> Callable[[], None]:
        inputs = [self.controls[part.controls], self._previous[part.controls], self._constants[part]]
        outputs = [self.limited[part.controls], self.flows[part.flows], self.slopes[part.slopes]]
        step = pruned_step(part) if self._prunes and self._compiles(part) else part.trace.kernels.step
        return step.bind(inputs, outputs, self._compiles(part))

    def _read_controls(self, x: Array) -> None:
        self._x[:-1] = x
        if self._lane_sums:
            self._lane_sums(self.system.differences, self._x, self.controls)
        else:
            ends = self._x.take(self.system.control_ends, axis=0)
            np.subtract(ends[0], ends[1], out=self.controls)

    def _sum(self, scatter: Scatter, values: Array) -> Array:
        return self._lane_sums(scatter, values) if self._lane_sums else scatter(values)

    def _run(self) -> None:
        for step in self._steps:
            step()


def _vector_sums() -> Callable[..., Array]:
    from circuitsim.linear.vector_scatter import scatter_lanes

    return scatter_lanes


def _repays_compiling(system: System, solves: int) -> bool:
    """It depends on the work alone, never on the cache or the clock, so a run can be repeated exactly."""
    each = sum(
        (part.trace.kernels.step.cost + _INTERPRETER_OVERHEAD) * len(part.group) for part in system.parts
    )
    evaluations = 3 * solves if system.is_linear else 50 + 5 * solves  # only the first solve is cold
    return each * evaluations > _OPERATIONS_WORTH_COMPILING
