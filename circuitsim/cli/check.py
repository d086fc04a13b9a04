"""`circuitsim check`."""

from __future__ import annotations

from pathlib import Path

import click

from circuitsim.circuit.circuit import Circuit
from circuitsim.circuit.flatten import flatten
from circuitsim.circuit.rules import check_topology
from circuitsim.cli.options import netlist_options, output_options, plot_option
from circuitsim.cli.output import Output
from circuitsim.report.check import check_report


@click.command("check")
@netlist_options
@plot_option("the circuit's graph, even if it breaks a rule")
@output_options
def command(circuit: Circuit, output: Output, plot: Path | None) -> None:
    """Read FILE and run the topology rules on it, without solving."""
    flat = flatten(circuit)
    if plot:
        from circuitsim.report.graph_plot import draw_graph

        draw_graph(flat, circuit.title, plot)
    output.emit(check_report(circuit.title, flat, flat.warnings + check_topology(flat).warnings))
