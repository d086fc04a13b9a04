"""Columns assigned to roles, and the measurements that one curve's assignments make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from circuitsim.arrays import Array
from circuitsim.errors import InputError, Location
from circuitsim.fitting.measurements import Measurements
from circuitsim.tables.cells import is_number, parse_cell
from circuitsim.tables.table import Column, Table
from circuitsim.tables.units import Unit
from circuitsim.tables.vocabulary import ColumnRank

FROM_HEADER = "header"
SI = Unit()


@dataclass(frozen=True, eq=False)
class Assignment:
    """The values for one role, in SI units, and the columns that they come from."""

    values: Array
    columns: tuple[Column, ...] = ()
    unit: Unit | None = SI  # that they were written in; None if nothing says
    is_pinned: bool = False  # its sign is known and must not be corrected

    @property
    def number(self) -> int:
        return self.columns[0].number if self.columns else 0

    def __neg__(self) -> Assignment:
        return replace(self, values=-self.values)

    def __add__(self, other: Assignment) -> Assignment:
        columns = sorted(self.columns + other.columns, key=lambda column: not column.number)
        pinned = self.is_pinned or other.is_pinned
        return Assignment(self.values + other.values, tuple(columns), self.unit, pinned)

    def __sub__(self, other: Assignment) -> Assignment:
        return self + -other


Curve: TypeAlias = dict[str, Assignment]


@dataclass
class Reading:
    """How one table was understood."""

    table: Table
    curves: list[Curve] = field(default_factory=list)
    found: list[Curve] = field(default_factory=list)  # the curves' raw material, such as vb and ve
    assumptions: tuple[str, ...] = ()
    flipped: tuple[str, ...] = ()  # the roles whose sign was reversed
    option: str = ""  # the --columns that gives this reading
    doubt: float = 0.0
    is_guess: bool = False  # the roles rest on the numbers, not on the headers
    needs_ohms: bool = False  # the current is that of a series resistor of unknown value

    def assume(self, text: str) -> None:
        self.assumptions += (text,)

    def refusal(self, why: str, option: str) -> InputError:
        remedy = f"Fill in --columns {option} with column numbers, or values such as 5V or 2V/3V."
        return InputError(
            why, f"{remedy} Numbers are in {self.table.describe()}.", Location(self.table.source)
        )

    def copy(self) -> Reading:
        return replace(self, curves=[dict(curve) for curve in self.curves])

    def is_pinned(self, role: str) -> bool:
        return any(role in curve and curve[role].is_pinned for curve in self.curves)

    def flipping(self, *roles: str) -> Reading:
        roles = tuple(role for role in roles if not self.is_pinned(role))
        curves = [{role: -each if role in roles else each for role, each in c.items()} for c in self.curves]
        return replace(self, curves=curves, flipped=self.flipped + roles)

    def known(self, *roles: str) -> list[Array]:
        """The values of `roles` in the rows that have them all."""
        parts = [[curve[role].values for role in roles] for curve in self.curves if set(roles) <= set(curve)]
        values = np.concatenate(parts, axis=1) if parts else np.empty((len(roles), 0))
        return list(values[:, np.isfinite(values).all(axis=0)])

    def bare_columns(self) -> dict[str, tuple[str, Assignment]]:
        """Voltages and currents of no stated unit, each with its --columns entry. Plain names are in SI units."""
        bare = {}
        for symbol, first in self.found[0].items():
            each = [found[symbol] for found in self.found if symbol in found]
            columns = [column for assigned in each for column in assigned.columns]
            is_open = first.unit is None and symbol[0] in "vi" and all(c.header != symbol for c in columns)
            if is_open and len(each) == len(self.found) and (first.number or (len(each) > 1 and not columns)):
                values = np.concatenate([assigned.values for assigned in each])
                bare[symbol] = spec(columns) or FROM_HEADER, replace(first, values=values)
        return bare


def spec(columns: Sequence[Column]) -> str:
    """As --columns names them: one for all curves, or one for each."""
    names = [str(column.number or column.header) for column in columns]
    return "/".join(names[:1] if len(set(names)) == 1 else names)


def assignment_of(column: Column, unit: Unit | None = None) -> Assignment:
    unit = unit or column.heading.unit
    return Assignment(column.converted(unit), (column,), unit)


def constant(table: Table, text: str, unit: Unit | None = None) -> Assignment:
    """A stated value, which `parse_cell` must accept, for every row."""
    written = parse_cell(text)
    assert written
    value = written.value() * unit.scale + unit.offset if unit and not written.unit else written.value()
    return Assignment(np.full(len(table.lines), value), unit=written.unit or unit)


def readings_in(table: Table) -> list[Column]:
    """The columns that may hold a bias or a reading: not remarks, single results or derived values."""
    fewest = min(2, len(table.lines))
    return [c for c in table.columns if c.count >= fewest and c.heading.kind <= ColumnRank.SETTING]


def best_kind(columns: Iterable[Column]) -> list[Column]:
    """Measured columns rather than settings, and either rather than conditions from a preamble."""
    ranked = [((not column.number, column.heading.kind == ColumnRank.SETTING), column) for column in columns]
    return [column for rank, column in ranked if rank == min(rank for rank, _ in ranked)]


def partner(lead: Column, leads: Sequence[Column], candidates: Sequence[Column]) -> Column:
    """The candidate that belongs to `lead`, one of the `leads` in a wide table."""
    same_index = [
        c for c in candidates if c.heading.number is not None and c.heading.number == lead.heading.number
    ]
    if len(same_index) == 1:
        return same_index[0]
    before = [c for c in candidates if c.number < lead.number]
    after = [c for c in candidates if c.number > lead.number]
    comes_first = candidates[0].number < min(column.number for column in leads)
    return before[-1] if before and (comes_first or not after) else (after or candidates)[0]


def measurements(table: Table, curve: Curve, needed: Sequence[str], is_alone: bool) -> Measurements:
    """The curve's rows. A row is at fault if a `needed` role has no number; the last is the reading."""
    faults = np.full(len(table.lines), "", dtype=object)
    for role in needed:
        faults[~np.isfinite(curve[role].values)] = f"no value for {role}"
    has_text = np.zeros(len(faults), dtype=bool)
    for column in (column for role in needed for column in curve[role].columns):
        for row, text in column.texts.items():
            held = "the instrument's overflow" if is_number(text) else f"'{text[:30]}', not a number"
            faults[row], has_text[row] = f"{column} holds {held}", True
    in_table = [np.isfinite(curve[role].values) for role in needed if curve[role].number]
    exists = np.any(in_table, axis=0) if is_alone and in_table else np.isfinite(curve[needed[-1]].values)
    flags = [c.values for c in table.columns if is_alone and _is_limit_flag(c)]
    return Measurements(
        {role: np.where(faults == "", assigned.values, np.nan) for role, assigned in curve.items()},
        np.full(len(faults), table.source, dtype=object),
        table.lines,
        np.zeros(len(faults), dtype=np.intp),
        faults,
        np.any([np.zeros(len(faults)), *flags], axis=0),
    ).rows(exists | has_text)


def _is_limit_flag(column: Column) -> bool:
    is_named_so = column.heading.kind == ColumnRank.LIMIT and not column.heading.quantity
    return is_named_so and bool((column.values == 0).any() and np.isin(column.values, (0, 1)).all())
