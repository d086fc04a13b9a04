"""One expression graph, evaluated over many columns of numbers at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from circuitsim.expressions.symbolic import Value, column

if TYPE_CHECKING:
    from circuitsim.expressions.lowering import CompiledKernel

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


class Kernel:
    """A function from vectors to vectors. Each array has a row for each entry and a column for each case."""

    def __init__(self, inputs: Sequence[Sequence[Value]], outputs: Sequence[Sequence[Value]]) -> None:
        self.input_rows, self.output_rows = [len(v) for v in inputs], [len(v) for v in outputs]
        self.function = casadi.Function(
            "kernel", [column(list(v)) for v in inputs], [column(list(v)) for v in outputs], {"cse": True}
        )
        self.cost: int = self.function.n_instructions()

    def __call__(self, *inputs: ArrayLike, compiled: bool = False) -> list[Array]:
        """Evaluate once. Inputs are broadcast against each other behind their first axis."""
        arrays = [np.asarray(array, dtype=np.float64) for array in inputs]
        cases = np.broadcast_shapes(*(array.shape[1:] for array in arrays))
        outputs = [np.empty((rows, *cases)) for rows in self.output_rows]
        self.bind([_spread(array, cases) for array in arrays], outputs, compiled)()
        return outputs

    def bind(self, inputs: Sequence[Array], outputs: Sequence[Array], compiled: bool) -> Callable[[], None]:
        """A call that reads `inputs` as they are then and overwrites `outputs`. All must be contiguous."""
        arrays, rows = [*inputs, *outputs], self.input_rows + self.output_rows
        cases = max(
            (array.size // count for array, count in zip(arrays, rows, strict=True) if count), default=0
        )
        for array, count in zip(arrays, rows, strict=True):
            if array.size != count * cases or array.dtype != np.float64 or not array.flags.c_contiguous:
                raise ValueError(f"an array of shape {array.shape} does not hold {count} x {cases} doubles")
        if not cases or not any(self.output_rows):
            return lambda: None
        if compiled:
            return self._compiled.bind(arrays, cases)
        return _Interpreted(_mapped(self, cases), inputs, outputs)

    @cached_property
    def _compiled(self) -> CompiledKernel:
        from circuitsim.expressions.lowering import CompiledKernel

        return CompiledKernel(self.function)


def _spread(array: Array, cases: tuple[int, ...]) -> Array:
    if array.shape[1:] != cases:
        padding = (1,) * (len(cases) + 1 - array.ndim)
        array = np.broadcast_to(array.reshape(len(array), *padding, *array.shape[1:]), (len(array), *cases))
    return np.require(array, requirements=["C", "W"]) if not array.flags.carray else array


@lru_cache(maxsize=256)
def _mapped(kernel: Kernel, cases: int) -> Any:
    """CasADi stores by column, so our rows are its columns and the map sits between two transposes."""
    if cases == 1:
        return kernel.function
    inputs = [casadi.MX.sym("x", cases, rows) for rows in kernel.input_rows]
    outputs = kernel.function.map(cases).call([matrix.T for matrix in inputs])
    return casadi.Function("mapped", inputs, [matrix.T for matrix in outputs])


class _Interpreted:
    def __init__(self, function: Any, inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        self._arrays = inputs, outputs  # the buffer holds bare pointers into these
        self._buffer, self._run = function.buffer()
        for k, array in enumerate(inputs):
            if array.size:
                self._buffer.set_arg(k, array.data)
        for k, array in enumerate(outputs):
            if array.size:
                self._buffer.set_res(k, array.data)

    def __call__(self) -> None:
        self._run()
