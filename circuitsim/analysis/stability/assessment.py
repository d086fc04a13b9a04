"""Whether an operating point is stable, from the poles of the linearised circuit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from circuitsim.analysis.stability import STABLE, Stability, Verdict, undetermined
from circuitsim.analysis.stability.blocks import Block, Partition
from circuitsim.analysis.stability.delays import has_small_gain, without_delayed_signals
from circuitsim.analysis.stability.frequencies import FASTEST, NO_POLES, Frequencies, Spectrum
from circuitsim.analysis.stability.macro_models import FASTEST_IN_MACRO_MODEL, in_macro_model
from circuitsim.analysis.stability.passivity import is_dissipative, is_passive, is_resistive
from circuitsim.analysis.stability.poles import LARGEST_DENSE, amplitudes, poles_of_stable, spectrum
from circuitsim.analysis.stability.small_phase import has_small_phase
from circuitsim.analysis.stability.small_signal import SmallSignal
from circuitsim.analysis.stability.strays import loops_without_capacitance, try_strays
from circuitsim.arrays import Mask
from circuitsim.equations.charges import Linearisation
from circuitsim.equations.equations import Equations
from circuitsim.errors import listing
from circuitsim.expressions.numbers import engineering
from circuitsim.solver.structure import determinant_sign, is_on_fold

ASSUMPTION = (
    "Stability is judged with the capacitances and inductances of the netlist and its models. A loop that has "
    "none is tried with stray capacitances."
)

_LARGEST_CIRCUIT, _MOST_BLOCKS = 50_000, 2000  # beyond these, labelling would take far longer than solving
_LARGEST_UNASKED = 20_000  # unknowns; from here the label takes about as long as the rest of an `op`
_LARGEST_WITH_FOLD_TEST = 60
_LISTED_POLES = 6
_NAMED_NODES, _NAMED_SHARE = 3, 0.3  # a node is named if it moves this share of the most that any does
_LEAVES = "leaves the point"


def stability(equations: Equations) -> Stability:
    """Of the point at which `equations` were last evaluated."""
    return assess(equations).label


def assess(equations: Equations) -> Verdict:
    return Assessment(equations).verdict


class Assessment:
    """The verdict and the poles, which share their work. `equations` must stay at the point meanwhile."""

    def __init__(self, equations: Equations, *, is_asked_for: bool = True) -> None:
        """A label that is not asked for is given up on at a smaller size."""
        self._equations = equations
        self._largest = _LARGEST_CIRCUIT if is_asked_for else _LARGEST_UNASKED
        self._spectra: dict[Block, Spectrum] = {}
        self._dissipative: dict[Block, bool] = {}

    @cached_property
    def verdict(self) -> Verdict:
        equations = self._equations
        if equations.system.size > self._largest:
            return self._of_large_circuit()
        if not self._is_finite:
            return undetermined("a device has no finite slope at this point")
        if equations.system.size <= _LARGEST_WITH_FOLD_TEST and is_on_fold(equations):
            return undetermined("it lies on a fold, where two operating points meet")
        if self._is_passive or self._is_large_with_small_phase:
            return STABLE
        verdict = STABLE
        for block in self._blocks[:_MOST_BLOCKS]:
            found = self._of_block(block)
            if found.label == "unstable":
                return found
            verdict = found if verdict is STABLE else verdict
        return (
            verdict if len(self._blocks) <= _MOST_BLOCKS else undetermined("the circuit has too many loops")
        )

    @cached_property
    def poles(self) -> Frequencies:
        """The rightmost, in radians a second, with both of each conjugate pair."""
        if self._equations.system.size > self._largest or not self._is_finite:
            return NO_POLES
        if not len(self._circuit.linear.capacitance.rows):
            return NO_POLES
        upper = np.concatenate(list(self._upper_poles()))
        listed: list[complex] = []
        for s in upper[np.argsort(-upper.real, kind="stable")][:_LISTED_POLES].tolist():
            if len(listed) < _LISTED_POLES:
                listed += [s, s.conjugate()] if s.imag else [complex(s.real)]
        return np.array(listed, dtype=np.complex128)

    def _upper_poles(self) -> Iterator[Frequencies]:
        if not self._is_passive and self._is_large_with_small_phase:
            yield poles_of_stable(self._moving)
            return
        yield poles_of_stable(self._partition.plainly_stable())
        for block in self._blocks[:_MOST_BLOCKS]:
            if block.is_fully_known:
                is_stable = self._is_passive or self._is_large_and_dissipative(block)
                yield poles_of_stable(block) if is_stable else self._spectrum(block).poles

    @cached_property
    def _circuit(self) -> SmallSignal:
        return SmallSignal(Linearisation(self._equations))

    @cached_property
    def _is_finite(self) -> bool:
        slopes = [self._equations.slopes, *(stamp.slopes for stamp in self._circuit.linear.stamps)]
        return all(np.isfinite(each).all() for each in slopes)

    @cached_property
    def _is_passive(self) -> bool:
        return is_passive(self._circuit.linear)

    @cached_property
    def _is_large_with_small_phase(self) -> bool:
        """That settles the whole circuit with no pole found. In a small one the poles cost less."""
        return self._moving.size > LARGEST_DENSE and has_small_phase(self._moving)

    @cached_property
    def _moving(self) -> Block:
        return self._circuit.moving()

    @cached_property
    def _partition(self) -> Partition:
        return Partition(self._moving)

    @cached_property
    def _blocks(self) -> list[Block]:
        return list(islice(self._partition.doubtful(), _MOST_BLOCKS + 1))

    @cached_property
    def _in_macro_model(self) -> Mask:
        return in_macro_model(self._circuit.linear)

    def _of_large_circuit(self) -> Verdict:
        if is_resistive(self._equations) and self._is_finite and self._is_passive:
            return STABLE
        if self._equations.system.size > _LARGEST_CIRCUIT:
            return undetermined(f"the circuit has more than {_LARGEST_CIRCUIT} unknowns")
        return undetermined(
            f"the circuit has more than {_LARGEST_UNASKED} unknowns; --stability works it out"
        )

    def _is_large_and_dissipative(self, block: Block) -> bool:
        if block not in self._dissipative:
            self._dissipative[block] = block.size > LARGEST_DENSE and is_dissipative(block)
        return self._dissipative[block]

    def _spectrum(self, block: Block) -> Spectrum:
        if block not in self._spectra:
            has_macro_model = self._in_macro_model[block.unknowns].any()
            self._spectra[block] = spectrum(block, FASTEST_IN_MACRO_MODEL if has_macro_model else FASTEST)
        return self._spectra[block]

    def _of_block(self, block: Block) -> Verdict:
        if block.is_fully_known and self._is_large_and_dissipative(block):
            return STABLE
        sign = determinant_sign(block.g.dense(block.size)) if block.size <= LARGEST_DENSE else None
        if sign == 0:
            return undetermined("the linearised circuit is singular, to within rounding")
        verdict = self._of_dynamics(block) if block.is_fully_known else self._despite_unknowns(block)
        if verdict.label != "unstable" and sign == -1 and self._is_physical(block):
            return Verdict(
                "unstable", _LEAVES
            )  # an odd number of real poles is positive, whatever the dynamics
        return verdict

    def _of_dynamics(self, block: Block) -> Verdict:
        found = self._spectrum(block)
        if (pole := found.fastest_growing) is not None:
            how = f"oscillates at {engineering(pole.imag / math.tau, 'Hz', 3)}" if pole.imag else _LEAVES
            return Verdict("unstable", how + self._where(block, pole))
        verdict = self._with_strays(block)
        if verdict is STABLE and not found.is_complete:
            return undetermined("its poles could not all be resolved")
        if verdict is STABLE and (found.poles.real == 0).any():
            return undetermined("a natural frequency is undamped, to within rounding")
        return verdict

    def _with_strays(self, block: Block) -> Verdict:
        circuit, verdict = self._circuit, STABLE
        stores = np.zeros(circuit.linear.size, dtype=bool)
        stores[block.unknowns[block.c.rows]] = True
        for loop in loops_without_capacitance(block, circuit.is_node(block.unknowns)):
            if self._in_macro_model[loop.unknowns].any():
                continue
            strayed, growth = try_strays(loop, circuit, stores)
            if growth and all(growth) and growth[0] and not growth[0].imag:
                return Verdict("unstable", _LEAVES + self._where(strayed, growth[0]))
            if any(growth):  # an oscillation always yields to one capacitance that is large enough
                nodes = listing(name for name, _ in circuit.names(loop.unknowns, np.ones(loop.size)))
                doubt = "it oscillates with ordinary" if all(growth) else "it depends on"
                verdict = undetermined(
                    f"{doubt} stray capacitances, and the loop through {nodes} is given none"
                )
        return verdict

    def _despite_unknowns(self, block: Block) -> Verdict:
        if not len(block.unstated.rows) and block.size <= LARGEST_DENSE:
            cut = without_delayed_signals(block)
            is_regular = determinant_sign(cut.g.dense(cut.size)) != 0
            if (
                is_regular
                and self._of_dynamics(cut) is STABLE
                and has_small_gain(block, self._spectrum(cut).poles)
            ):
                return STABLE
        return undetermined(f"it depends on {self._circuit.unknown_dynamics(block)}")

    def _is_physical(self, block: Block) -> bool:
        """Whether det(G + s·C) is positive at large s once the strays are there, as it is for real parts."""
        circuit, c = self._circuit, block.c
        is_state = block.unknowns[c.rows] >= circuit.system.size
        return not (
            (circuit.is_internal | circuit.has_negative_resistor)[block.unknowns].any()
            or ((c.rows == c.columns) & (c.values < 0) & ~is_state).any()
        )

    def _where(self, block: Block, pole: complex) -> str:
        nodes = self._circuit.names(block.unknowns, amplitudes(block, pole))[:_NAMED_NODES]
        names = [name for name, amplitude in nodes if amplitude >= _NAMED_SHARE * nodes[0][1]]
        return f", mostly at {_in_words(names)}" if names else ""


def _in_words(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
