"""The --columns option: `v=1:mV,i=-2:mA`, `id=2-7,vgs=header`, `vds=5V`, `temp=25C/50C`."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from circuitsim.errors import InputError, Location, listing, suggest
from circuitsim.fitting.columns.assignment import FROM_HEADER, SI, Assignment, assignment_of, constant
from circuitsim.tables.cells import parse_cell
from circuitsim.tables.table import Column, Table
from circuitsim.tables.units import CURRENT, TEMPERATURE, VOLTAGE, Unit, parse_suffix

_ENTRY_BREAK = re.compile(r",(?![^()]*\))")
_COLUMN_RANGE = re.compile(r"([1-9]\d{0,3})(?:-([1-9]\d{0,3}))?")
_EXAMPLE = "Write it as --columns v=1:mV,i=2:mA."


@dataclass(frozen=True)
class Choice:
    """What is said about one role."""

    role: str
    text: str
    unit: Unit | None = None
    is_proposed: bool = False  # not by the user, so that a missing unit does not mean SI
    written: str = ""  # the user's own words, unit and all

    @property
    def constants(self) -> list[str]:
        """The stated values, if these are values and not columns: a value has a unit or a point, or is 0."""
        items = self.text.split("/")
        are_numbers = all(parse_cell(item) for item in items)
        are_columns = all(re.fullmatch(r"[-+]?[1-9]\d*", item) for item in items)
        return items if are_numbers and not are_columns else []

    def columns(self, table: Table) -> list[Column]:
        text = self.text.lstrip("+-")
        if self.constants or text == FROM_HEADER:
            return []
        is_one_name = any(column.header.lower() == text.lower() for column in table.columns)
        return [c for item in ([text] if is_one_name else text.split("/")) for c in self._find(item, table)]

    def assignments(self, table: Table, leads: Sequence[Column] = ()) -> list[Assignment]:
        """One assignment for all curves, or one for each of `leads`."""
        if self.constants:
            assignments = [constant(table, text, self.unit) for text in self.constants]
            if len(leads) == 1 < len(assignments) == (sweeps := table.sweeps()).max(initial=0) + 1:
                stepped = np.array([each.values[0] for each in assignments])[sweeps]
                assignments = [replace(assignments[0], values=stepped)]
        elif self.text.lstrip("+-") == FROM_HEADER:
            assignments = [self._signed(constant(table, self._in_header(c, table), self.unit)) for c in leads]
        else:
            assignments = [self._signed(assignment_of(column, self.unit)) for column in self.columns(table)]
        if not assignments or (leads and len(assignments) not in (1, len(leads))):
            message = (
                f"--columns gives {len(assignments)} entries for {self.role} but {len(leads) or 1} curves"
            )
            raise InputError(message, "Give one for all curves, or one for each.", Location(table.source))
        return [
            a if a.unit or (self.is_proposed and not self.constants) else replace(a, unit=SI)
            for a in assignments
        ]

    def _signed(self, assigned: Assignment) -> Assignment:
        return replace(-assigned if self.text[0] == "-" else assigned, is_pinned=self.text[0] in "+-")

    def _find(self, item: str, table: Table) -> list[Column]:
        if span := _COLUMN_RANGE.fullmatch(item):
            numbers = range(int(span[1]), int(span[2] or span[1]) + 1)
            found = [column for column in table.columns if column.number in numbers and column.count]
            if found and len(found) == len(numbers):
                return found
        elif found := [c for c in table.columns if item.lower() in (c.header.lower(), c.name) and c.count]:
            return found
        hint = f" For a value, add its unit or write {item}.0." if item.isdigit() else ""
        headers = (column.header for column in table.columns if column.count)
        remedy = suggest(item, headers, f"Numbers are in {table.describe()}.{hint}")
        message = f"--columns {self.role}: no column '{item}' holds numbers"
        raise InputError(message, remedy, Location(table.source))

    def _in_header(self, column: Column, table: Table) -> str:
        heading = column.heading
        if heading.conditions:
            return heading.conditions[-1].text
        if heading.number is None:
            remedy = f"List the values instead, as {self.role}=1V/2V."
            raise InputError(
                f"the header of {column} holds no value for {self.role}", remedy, Location(table.source)
            )
        return f"{heading.number:.15e}"


Choices: TypeAlias = Mapping[str, Choice]


def parse_choices(
    columns: str | Mapping[str, str | int] | None, roles: Collection[str] | None
) -> dict[str, Choice]:
    """The option's entries by role. `roles` lists those allowed, unless any name is."""
    if isinstance(columns, str):
        pairs = [entry.partition("=")[::2] for entry in _ENTRY_BREAK.split(columns) if entry.strip()]
    else:
        pairs = [(role, str(text)) for role, text in (columns or {}).items()]
    choices: dict[str, Choice] = {}
    for role, text in pairs:
        choice = _choice(role.strip().lower(), text.strip(), checks_unit=roles is not None)
        if roles is not None and choice.role not in roles:
            raise InputError(
                f"--columns: this model has no column '{role}'", f"It takes {listing(roles, 16)}."
            )
        if choices.setdefault(choice.role, choice) is not choice:
            raise InputError(
                f"--columns names {role} twice", f"For several columns write {role}=2/4 or {role}=2-4."
            )
    return choices


def for_file(choices: Choices, index: int, count: int) -> dict[str, Choice]:
    """The choices for one of `count` files: a list of as many values gives each file its own."""
    own = dict(choices)
    for role, choice in choices.items():
        if len(choice.constants) == count:
            text = re.sub(r"^[-+]?\d+$", r"\g<0>.0", choice.constants[index])  # a bare integer is a column
            own[role] = replace(choice, text=text, written=choice.written.replace(choice.text, text))
    return own


def _unit(text: str) -> Unit | None:
    """A unit may have a factor, such as the 4.88mV of one count of a converter."""
    step = parse_cell(text)
    if step and step.unit and step.unit.quantity in (VOLTAGE, CURRENT) and step.value() > 0:
        return step.unit._replace(scale=step.value())
    return parse_suffix(text)


def _choice(role: str, text: str, checks_unit: bool) -> Choice:
    spec, colon, unit_text = text.rpartition(":")
    spec = spec.strip() if colon else text
    unit = _unit(unit_text.strip()) if colon else None
    if not role or not spec.lstrip("+-"):
        raise InputError(f"--columns: '{role}' is given no column", _EXAMPLE)
    if colon and not unit:
        raise InputError(
            f"--columns {role}: unknown unit '{unit_text}'", "Use one such as mV, uA, C, K or 4.88mV."
        )
    choice = Choice(role, spec, unit, written=text)
    due = {"t": TEMPERATURE, "v": VOLTAGE}.get(role.removeprefix("sigma_")[:1], CURRENT)
    units = [unit, *(written.unit for item in choice.constants if (written := parse_cell(item)))]
    if checks_unit and any(u and u.quantity not in ("", due) for u in units):
        raise InputError(f"--columns {role}={text}: the unit does not suit {role}", _EXAMPLE)
    return choice
