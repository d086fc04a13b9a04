"""The poles of a large block that lie near or beyond the imaginary axis, by shift-and-invert Arnoldi.

For a real σ, θ = σ/(σ − s) maps the damped poles into the disc whose diameter is [0, 1], and the real ones
onto that diameter. A growing pole of about the size of σ lies outside, and Arnoldi's method finds outliers
first. ARPACK is not used: it must converge on a set number of eigenvalues, and those clustered at 0 and 1 do not.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from circuitsim.analysis.stability.blocks import Block
from circuitsim.analysis.stability.frequencies import (
    NO_POLES,
    SLOWEST,
    Frequencies,
    Spectrum,
    resolved,
)
from circuitsim.arrays import Array
from circuitsim.equations.entries import joined
from circuitsim.linear.lu import sparse_solver
from circuitsim.optimize.arrays import irregular
from circuitsim.optimize.loop import Halt

SINGULAR = (Halt, RuntimeError, np.linalg.LinAlgError)

_STEPS = 36
_SPACING = 10.0  # between shifts
_CONVERGED = 1e-9  # a Ritz value's residual, as a share of it
_CLOSE = 1e-2  # likewise; enough to list a pole, and all that one in a cluster reaches
_SAME_POLE = 1e-5  # of |s|
_MOST_SECOND_LOOKS = 60
_OFF_POLE = 1 + 1e-3  # a shift on a pole would drown the others in rounding


class _Ritz(NamedTuple):
    shift: complex
    values: Frequencies
    """Estimates of 1/(shift − s)."""
    residuals: Array

    @property
    def poles(self) -> Frequencies:
        return self.shift - 1 / self.values

    @property
    def is_converged(self) -> Any:
        return self.residuals < _CONVERGED * np.abs(self.values)


class SparsePencil:
    def __init__(self, block: Block) -> None:
        self._block, self._pattern = block, joined([block.g, block.c]).pattern(block.size)
        self._g, self._c = (
            self._pattern.assemble(np.concatenate([g * block.g.values, c * block.c.values]))
            for g, c in np.eye(2)
        )
        self._solver, self._start = sparse_solver(self._pattern), irregular(block.size)

    def operator(self, shift: complex) -> Callable[[Any], Any]:
        """x to (G + shift·C)⁻¹·C·x, until the next call. Raises one of `SINGULAR`."""
        c, size = self._block.c, self._block.size
        if not shift.imag:  # this is all that a stable block needs, and KLU spares it the import of SciPy
            self._solver.factor(self._g + shift.real * self._c)
            return lambda x: self._solver.solve(c.times(x))
        from scipy.sparse.linalg import splu

        entries, scales = self._g + shift * self._c, np.full(size, 1e-300)
        np.maximum.at(scales, self._pattern.rows, np.abs(entries))
        factors, stores = splu(self._pattern.sparse(entries / scales[self._pattern.rows])), c.sparse(size)
        return lambda x: factors.solve(stores @ x / scales)

    def slowest(self) -> Frequencies:
        """Those nearest zero."""
        try:
            ritz = self._near(0.0)
        except SINGULAR:
            return NO_POLES
        is_close = ritz.residuals < _CLOSE * np.abs(ritz.values)
        near = np.abs(ritz.values) > _SAME_POLE * np.abs(ritz.values).max(initial=0.0)
        return _distinct(ritz.poles[near & is_close & (ritz.poles.imag >= 0)].tolist())

    def spectrum(self, fastest: float) -> Spectrum:
        try:
            return self._scan(fastest) if self._c.any() else Spectrum(NO_POLES)
        except SINGULAR:
            return Spectrum(NO_POLES, is_complete=False)

    def _scan(self, fastest: float) -> Spectrum:
        found: list[complex] = []
        suspects: list[complex] = []
        shift = max(float(np.abs(self._near(0.0).poles).min(initial=fastest)), SLOWEST) / np.sqrt(2)
        while shift < fastest:
            ritz = self._near(shift)
            in_band = (np.abs(np.log(np.abs(ritz.poles) / shift)) < 0.6 * np.log(_SPACING)) & (
                ritz.poles.imag >= 0
            )
            may_grow = np.abs(shift * ritz.values - 0.5) + shift * ritz.residuals > 0.5 - _SAME_POLE
            found += list(ritz.poles[in_band & ritz.is_converged & ~may_grow])
            suspects += list(ritz.poles[in_band & may_grow])
            shift *= _SPACING
        suspects.sort(key=lambda s: -s.real / abs(s))
        is_complete = len(suspects) <= _MOST_SECOND_LOOKS
        for s in suspects[:_MOST_SECOND_LOOKS]:
            confirmed = self._second_look(s)
            found += confirmed or []
            is_complete &= confirmed is not None
            if any(pole.real > 0 and abs(pole) <= fastest for pole in confirmed or []):
                break
        return Spectrum(_distinct([s for s in found if abs(s) <= fastest]), is_complete)

    def _second_look(self, s: complex) -> list[complex] | None:
        """The poles near s, or None if the nearest has not converged and may still be undamped."""
        ritz = self._near(_OFF_POLE * s)
        errors = ritz.residuals / np.abs(ritz.values) ** 2 + _CONVERGED * abs(s)
        near = np.abs(ritz.poles - s) < abs(s)
        nearest = np.argmax(np.abs(ritz.values))
        if near[nearest] and not ritz.is_converged[nearest] and ritz.poles[nearest].real > -errors[nearest]:
            ritz = self._near(_OFF_POLE * ritz.poles[nearest])
            errors = ritz.residuals / np.abs(ritz.values) ** 2 + _CONVERGED * abs(s)
            near = np.abs(ritz.poles - s) < abs(s)
            if not (near & ritz.is_converged).any():
                return None
        chosen = near & ritz.is_converged
        return [resolved(pole, error) for pole, error in zip(ritz.poles[chosen], errors[chosen], strict=True)]

    def _near(self, shift: complex) -> _Ritz:
        apply, size = self.operator(shift), self._block.size
        start = apply(apply(self._start))  # this removes the part that belongs to infinite poles
        basis = np.zeros((_STEPS + 1, size), dtype=start.dtype)
        hessenberg = np.zeros((_STEPS + 1, _STEPS), dtype=start.dtype)
        if not (length := np.linalg.norm(start)):
            return _Ritz(shift, NO_POLES, np.empty(0))
        basis[0] = start / length
        for k in range(1, _STEPS + 1):
            vector = apply(basis[k - 1])
            length = np.linalg.norm(vector)
            for _ in range(2):  # Gram-Schmidt twice is enough
                shares = (basis[:k] @ vector.conj()).conj()
                vector -= shares @ basis[:k]
                hessenberg[:k, k - 1] += shares
            hessenberg[k, k - 1] = left = np.linalg.norm(vector)
            if left <= np.finfo(float).eps * length:
                break
            basis[k] = vector / left
        values, vectors = np.linalg.eig(hessenberg[:k, :k])
        finite = values != 0
        return _Ritz(shift, values[finite].astype(np.complex128), np.abs(left * vectors[-1])[finite])


def _distinct(poles: list[complex]) -> Frequencies:
    kept: list[complex] = []
    for pole in reversed(poles):  # a second look is the more exact
        s = complex(pole.real, pole.imag * (pole.imag > _SAME_POLE * abs(pole)))
        if all(abs(s - other) > _SAME_POLE * abs(s) for other in kept):
            kept.append(s)
    return np.array(kept, dtype=np.complex128)
