"""The caller's functions, with their shapes checked and missing derivatives filled in."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.errors import InputError
from circuitsim.optimize.arguments import Unknowns, read_matrix, real_array
from circuitsim.optimize.arrays import Matrix, Vector, is_finite
from circuitsim.optimize.differences import FIRST, SECOND, differentiate
from circuitsim.optimize.loop import Halt, Stop

Function: TypeAlias = Callable[..., Any]
Definition: TypeAlias = Function | str | Sequence[str]


class Problem:
    """A vector function f of the unknowns. `hessian(x, w)` is Σwᵢ∇²fᵢ."""

    def __init__(
        self, unknowns: Unknowns, f: Function, jacobian: Function | None, hessian: Function | None = None
    ) -> None:
        self.unknowns, self.domain = unknowns, unknowns.domain
        self._f, self._jacobian, self._hessian = f, jacobian, hessian
        self.at_start = real_array(self._call(f, unknowns.start, np.nan), "the function's value").ravel()
        self.rows, self.columns = self.at_start.size, unknowns.start.size
        if not self.rows:
            raise InputError("the function returns no values")

    @property
    def has_jacobian(self) -> bool:
        return self._jacobian is not None

    @property
    def has_hessian(self) -> bool:
        return self._hessian is not None

    def _call(self, function: Function, x: Vector, undefined: object, *more: Vector) -> Any:
        """The function's value, or `undefined` where Python's math raises and NumPy would give NaN."""
        try:
            return function(x[0] if self.unknowns.scalar else x.copy(), *more)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not str(error).startswith(("math domain", "expected a")):
                raise
            return undefined

    def values(self, x: Vector) -> Vector:
        value = self._call(self._f, x, self.at_start * np.nan) if is_finite(x) else self.at_start * np.nan
        values = real_array(value, "the function's value").ravel()
        if values.size != self.rows:
            raise InputError(f"the function returned {self.rows} values at first and {values.size} later")
        return values

    def jacobian(self, x: Vector, step: float = FIRST) -> Matrix:
        """Halts if it is not finite."""
        if self._jacobian is None:
            return _finite(differentiate(self.values, x, self.domain, step))
        return self._matrix(self._jacobian, x, self.rows, "the first derivative")

    def hessian(self, x: Vector, weights: Vector, stretch: float = 1.0) -> Matrix:
        """Halts if it is not finite. `stretch` widens any finite differences, which shows their error."""
        if self._hessian is not None:
            return self._matrix(self._hessian, x, self.columns, "the Hessian", weights)
        step = stretch * (FIRST if self.has_jacobian else SECOND)
        matrix = differentiate(lambda y: self.jacobian(y, step).T @ weights, x, self.domain, step)
        return _finite((matrix + matrix.T) / 2)

    def _matrix(self, function: Function, x: Vector, rows: int, what: str, *more: Vector) -> Matrix:
        value = self._call(function, x, NotImplemented, *more)
        if value is NotImplemented:
            raise Halt(Stop.NOT_FINITE)
        return _finite(read_matrix(value, (rows, self.columns), what))


def pose(
    f: Definition,
    unknowns: Unknowns,
    jacobian: Function | None,
    hessian: Function | None,
    data: Mapping[str, ArrayLike] | None,
) -> Problem:
    """The problem that a function or formulas define."""
    if not all(derivative is None or callable(derivative) for derivative in (jacobian, hessian)):
        raise InputError("a derivative must be a function of x")
    if callable(f):
        if data is not None:
            raise InputError("data is for formulas only", "Let the function refer to its data itself.")
        return Problem(unknowns, f, jacobian, hessian)
    texts = [f] if isinstance(f, str) else f
    if not (isinstance(texts, Sequence) and texts and all(isinstance(text, str) for text in texts)):
        raise InputError("the problem must be a function, a formula or a list of formulas")
    if jacobian or hessian:
        raise InputError("formulas bring their own derivatives", "Leave out the ones given.")
    from circuitsim.optimize.formulas import Formulas

    formulas = Formulas(texts, unknowns.names, data or {})
    return Problem(unknowns, formulas.values, formulas.jacobian, formulas.hessian)


def _finite(matrix: Matrix) -> Matrix:
    if not is_finite(matrix):
        raise Halt(Stop.NOT_FINITE)
    return matrix
