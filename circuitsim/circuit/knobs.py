"""Values that are changed from outside the netlist: set once, or left as symbols for an analysis to vary."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, TypeAlias

from circuitsim.circuit.elements import Definition, Element
from circuitsim.expressions.symbolic import Value

Change: TypeAlias = Callable[[Value], Value]


class Knob(NamedTuple):
    """A value that stays a symbol in the equations."""

    name: str
    """A parameter, an element, `element.parameter`, `model.parameter` or `temp`."""
    value: float = 0.0
    """Its position for now. Which series resistances are zero, and so the unknowns, is settled here."""
    mode: Literal["set", "shift", "scale", "normal", "uniform"] = "set"
    """Whether the quantity becomes k, old + k or old·(1 + k); or the distribution of a draw in the netlist."""

    @property
    def is_draw(self) -> bool:
        return self.mode in ("normal", "uniform")

    def change(self, symbol: Value) -> Change:
        if self.mode == "set":
            return lambda old: symbol
        return lambda old: old + symbol if self.mode == "shift" else old * (1 + symbol)


class Overrides:
    """Changes by name, as one level of the hierarchy sees them. It notes which were claimed."""

    def __init__(self, changes: dict[str, Change], outer: Overrides | None = None, prefix: str = "") -> None:
        self.changes, self.prefix = changes, prefix
        self.claimed: set[str] = outer.claimed if outer is not None else set()
        self.offered: dict[str, list[str]] = outer.offered if outer is not None else {}
        """The parameters of each element or model that a change was aimed at, for messages."""

    def __bool__(self) -> bool:
        return bool(self.changes)

    def claim(self, name: str) -> Change | None:
        """The change for `name`. The first claim has it, so a parameter hides an element of its name."""
        change = self.changes.pop(name, None)
        if change:
            self.claimed.add(self.prefix + name)
        return change

    def inside(self, owner: str) -> Overrides:
        """The changes named `owner.something`."""
        start = f"{owner.lower()}."
        changes = {name.removeprefix(start): f for name, f in self.changes.items() if name.startswith(start)}
        return Overrides(changes, self, self.prefix + start)

    def owners(self) -> set[str]:
        """Every name, and every part of one before a dot."""
        ends = ((name, k) for name in self.changes for k, letter in enumerate(f"{name}.") if letter == ".")
        return {name[:k] for name, k in ends}


def hidden_elements(body: Definition, names: Iterable[str]) -> list[Element]:
    """Those whose name is also that of a parameter, and whose value is not simply that parameter."""
    shared = {name.lower() for name in names} & body.params.keys()
    named = (element for element in body.elements if element.name.lower() in shared) if shared else ()
    values = ((element, element.spelled_out().spec.values.get("value")) for element in named)
    return [
        e for e, value in values if value is not None and getattr(value, "text", "").lower() != e.name.lower()
    ]
