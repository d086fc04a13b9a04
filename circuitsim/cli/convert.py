"""`circuitsim convert`."""

from __future__ import annotations

from pathlib import Path

import click

from circuitsim.cli.options import PATH, dialect_option, refuse_overwriting
from circuitsim.cli.output import warn
from circuitsim.netlist.loading import DialectName, load
from circuitsim.netlist.saving import save


@click.command("convert")
@click.argument("file", type=PATH)
@click.argument("out", type=PATH)
@dialect_option
def command(file: Path, out: Path, dialect: DialectName | None) -> None:
    """Write the netlist FILE as OUT: YAML if it ends in .yaml, SPICE if in .cir or .sp.

    Included files are merged in. Comments, waveforms, and models that nothing uses are left out.
    """
    circuit = load(file, dialect=dialect)
    for source in circuit.sources:
        refuse_overwriting(source, out)
    warn(save(circuit, out))
