"""One device under the bias of all rows at once, solved for the voltages behind its series resistances."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from circuitsim.devices.device import Device, Ports
from circuitsim.devices.parameter import given
from circuitsim.expressions.kernel import Array, Kernel
from circuitsim.expressions.symbolic import Value, column, jacobian, negation, symbol, where
from circuitsim.fitting.measurements import Measurements
from circuitsim.fitting.objective import COMPILE_FROM_ROWS, Model, Prediction, Values
from circuitsim.optimize.loop import Stop, iterate

MOST_STEPS = 150
TOLERANCE = 1e-8  # of the last Newton step, in volts; the error after it is about its square


class Probe(NamedTuple):
    """A source at one terminal. Rows with no `voltage` force `current` instead, if that is allowed."""

    terminal: str
    voltage: str
    current: str = ""
    sign: float = 1.0  # -1 if the current is counted out of the terminal
    can_force: bool = False


@dataclass(frozen=True)
class Wiring:
    device: type[Device]
    common: str
    probes: tuple[Probe, ...]


class Bench(Model):
    def __init__(
        self, wiring: Wiring, outputs: tuple[str, ...], free: tuple[str, ...], fixed: Values
    ) -> None:
        self.wiring, self.outputs, self.free, self.fixed = wiring, outputs, free, fixed
        self.forcible = [probe for probe in wiring.probes if probe.can_force]
        self.inputs = (*(p.voltage for p in wiring.probes), *(p.current for p in self.forcible), "temp")

    def readings(self, data: Measurements) -> Array:
        """A current that was forced is no reading."""
        readings = super().readings(data)
        for probe in (probe for probe in self.forcible if probe.current in self.outputs):
            readings[self.outputs.index(probe.current), np.isnan(data[probe.voltage])] = np.nan
        return readings

    def on(self, data: Measurements) -> Callable[[Values], Prediction]:
        absent = np.full(len(data), np.nan)
        kernels = _kernels(self.wiring, self.outputs, self.free, tuple(self.fixed), self.inputs)
        return _Batch(self, kernels, np.array([data.values.get(name, absent) for name in self.inputs]))


class _Kernels(NamedTuple):
    """Each takes (inner port voltages, bias, parameters)."""

    start: Kernel
    step: Kernel  # gives the next port voltages and the size of the full step
    result: Kernel  # gives the outputs and their slopes by the free parameters


class _Batch:
    """Each solution starts from the one before, since a fit moves the parameters a little at a time."""

    def __init__(self, bench: Bench, kernels: _Kernels, bias: Array) -> None:
        rows = bias.shape[1]
        self.bench, self.rows = bench, rows
        self.ports = np.full((kernels.step.input_rows[0], rows), np.nan)
        self.parameters = np.empty((kernels.step.input_rows[2], rows))
        self.moved, self.size = np.empty_like(self.ports), np.empty((1, rows))
        self.results = [np.empty((count, rows)) for count in kernels.result.output_rows]
        inputs, compiled = (
            [self.ports, np.ascontiguousarray(bias), self.parameters],
            rows >= COMPILE_FROM_ROWS,
        )
        self.start = kernels.start.bind(inputs, [self.moved], compiled)
        self.step = kernels.step.bind(inputs, [self.moved, self.size], compiled)
        self.result = kernels.result.bind(inputs, self.results, compiled)

    def __call__(self, values: Values) -> Prediction:
        bench = self.bench
        self.parameters[:] = np.array([*(values[name] for name in bench.free), *bench.fixed.values()])[
            :, None
        ]
        was_warm = not np.isnan(self.ports).all()
        if not self._solve() and was_warm:
            self._solve()
        self.result()
        outputs, slopes = (array.copy() for array in self.results)
        return Prediction(outputs, slopes.reshape(len(bench.outputs), len(bench.free), self.rows))

    def _solve(self) -> bool:
        """Whether every row converged. One that did not is left as NaN, and starts cold next time."""
        if (cold := np.isnan(self.ports[0])).any():
            self.start()
            self.ports[:, cold] = self.moved[:, cold]
        iterate(self.ports, self._direction, self._take, self._verdict, MOST_STEPS)
        converged = self.size[0] <= TOLERANCE
        self.ports[:] = np.where(converged, self.moved, np.nan)
        return bool(converged.all())

    def _direction(self, ports: Array) -> Array:
        self.step()
        return self.moved

    def _take(self, ports: Array, moved: Array) -> Array:
        ports[:] = moved
        return ports

    def _verdict(self, ports: Array, moved: Array) -> Stop | None:
        return None if (self.size > TOLERANCE).any() else Stop.CONVERGED


@lru_cache(maxsize=64)
def _kernels(
    wiring: Wiring,
    outputs: tuple[str, ...],
    free: tuple[str, ...],
    fixed: tuple[str, ...],
    inputs: tuple[str, ...],
) -> _Kernels:
    bias = {name: symbol(name) for name in inputs}
    parameters = {name: symbol(name) for name in (*free, *fixed)}
    setup = _Setup(wiring, bias, parameters)
    x, p = column(setup.unknowns), column([parameters[name] for name in free])
    mismatch = column(setup.mismatches())
    currents = column([setup.output(name) for name in outputs])
    stiffness = casadi.densify(jacobian(mismatch, x))
    newton = -casadi.solve(stiffness, mismatch)
    # Implicit differentiation: the mismatch stays zero as the parameters move.
    slopes = jacobian(currents, p) - jacobian(currents, x) @ casadi.solve(
        stiffness, casadi.densify(jacobian(mismatch, p))
    )
    arguments = [setup.unknowns, list(bias.values()), list(parameters.values())]
    size = casadi.sum1(casadi.fabs(newton) / (1 + casadi.fabs(x)))
    return _Kernels(
        Kernel(arguments, [setup.cold_start()]),
        Kernel(arguments, [setup.limited(_entries(x + newton), setup.unknowns), [size]]),
        Kernel(arguments, [_entries(currents), _entries(slopes.T)]),
    )


def _entries(matrix: Value) -> list[Value]:
    return list(casadi.densify(matrix).nonzeros())


class _Setup:
    """The device and its sources as expressions in the inner port voltages."""

    def __init__(self, wiring: Wiring, bias: Mapping[str, Value], parameters: Mapping[str, Value]) -> None:
        self.wiring, self.bias = wiring, bias
        self.forced = {p.terminal: negation(given(bias[p.voltage])) for p in wiring.probes if p.can_force}
        # As in the simulator, gmin gives a forced current somewhere to go.
        gmin = 1e-12 * sum(self.forced.values())
        defaults = {
            name: casadi.SX(parameter.default) for name, parameter in wiring.device.parameters.items()
        }
        self.device = wiring.device(
            defaults | {"gmin": gmin, "epsmin": 0.0, "temp": bias["temp"], **parameters}
        )
        terminals = [probe.terminal for probe in wiring.probes]
        self.names = [
            name for name, ends in wiring.device.ports.items() if set(ends) <= {*terminals, wiring.common}
        ]
        self.unknowns = [symbol(name) for name in self.names]
        ends = (wiring.device.ports[name] for name in self.names)
        self.incidence = np.array(
            [[(t == plus) - (t == minus) for t in terminals] for plus, minus in ends], float
        )
        self.flows = self.device.currents(self._ports(self.unknowns))

    def _ports(self, voltages: list[Value]) -> Ports:
        return Ports(
            **dict.fromkeys(self.wiring.device.ports, 0.0) | dict(zip(self.names, voltages, strict=True))
        )

    def into(self, terminal: str) -> Value:
        signed = (
            flow if ends[0] == terminal else -flow for ends, flow in self.flows.items() if terminal in ends
        )
        return sum(signed, 0.0)

    def output(self, name: str) -> Value:
        probe = next(probe for probe in self.wiring.probes if probe.current == name)
        return probe.sign * self.device.m * self.into(probe.terminal)

    def mismatches(self) -> list[Value]:
        """For each source, how far the device's outer voltage, or its current, is from the source's."""
        drops = {t: ohms * self.into(t) for t, ohms in self.device.series(self._ports(self.unknowns)).items()}
        inner = _entries(casadi.sparsify(casadi.DM(np.linalg.inv(self.incidence))) @ column(self.unknowns))
        mismatches = []
        for probe, potential in zip(self.wiring.probes, inner, strict=True):
            outer = potential + drops.get(probe.terminal, 0.0) - drops.get(self.wiring.common, 0.0)
            mismatch = outer - self.bias[probe.voltage]
            if probe.can_force:
                surplus = self.output(probe.current) - self.bias[probe.current]
                mismatch = where(self.forced[probe.terminal], surplus, mismatch)
            mismatches.append(mismatch)
        return mismatches

    def limited(self, new: list[Value], old: list[Value]) -> list[Value]:
        held = self.device.limit(self._ports(new), self._ports(old))
        return [held.get(name, voltage) for name, voltage in zip(self.names, new, strict=True)]

    def cold_start(self) -> list[Value]:
        """The outer voltages, as far as one limited step from the device's own start allows."""
        own = self.device.start()
        start = [own.get(name, 0.0) for name in self.names]
        sources = [
            where(self.forced.get(probe.terminal, False), start[0], self.bias[probe.voltage])
            for probe in self.wiring.probes
        ]
        return self.limited(_entries(casadi.sparsify(casadi.DM(self.incidence)) @ column(sources)), start)
