"""A graph as a flat list of operations, for those who replay it: the compiler and interval arithmetic."""

from __future__ import annotations

from typing import Any, NamedTuple

import casadi

from circuitsim.expressions.symbolic import Value, column

_NAMES = {getattr(casadi, name): name[3:].lower() for name in dir(casadi) if name.startswith("OP_")}


class Instruction(NamedTuple):
    """One step. Its result is known to later steps by its position in the list."""

    operation: str
    """CasADi's name in lower case: `add`, `if_else_zero`, `const`, `input`, `output` and so on."""
    operands: tuple[int, ...] = ()
    constant: float = 0.0
    port: tuple[int, int] = (0, 0)
    """For `input` and `output`: which vector, and which entry of it."""


def instructions(function: Any) -> list[Instruction]:
    """The steps of a `casadi.Function` made of SX nodes, with no register used twice."""
    steps: list[Instruction] = []
    writer: dict[int, int] = {}
    for k in range(function.n_instructions()):
        operation = _NAMES[function.instruction_id(k)]
        sources, targets = function.instruction_input(k), function.instruction_output(k)
        if operation == "output":
            steps.append(Instruction(operation, (writer[sources[0]],), port=(targets[0], targets[1])))
            continue
        if operation == "input":
            steps.append(Instruction(operation, port=(sources[0], sources[1])))
        elif operation == "const":
            steps.append(Instruction(operation, constant=function.instruction_constant(k)))
        else:
            steps.append(Instruction(operation, tuple(writer[source] for source in sources)))
        writer[targets[0]] = k
    return steps


def is_affine(outputs: list[Value], variables: list[Value]) -> bool:
    """Whether the outputs are built from the variables by sums and constant factors alone."""
    function = casadi.Function("affine", [column(variables)], [column(outputs)], {"allow_free": True})
    varies: list[bool] = []
    for step in instructions(function):
        inputs = [varies[k] for k in step.operands]
        if any(inputs) and not _keeps_affine(step.operation, inputs):
            return False
        varies.append(step.operation == "input" or any(inputs))
    return True


def _keeps_affine(operation: str, varies: list[bool]) -> bool:
    if operation == "mul":
        return not all(varies)
    if operation in ("div", "if_else_zero"):
        return not varies[1 if operation == "div" else 0]
    return operation in ("add", "sub", "neg", "twice", "assign", "output")
