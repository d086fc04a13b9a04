"""`circuitsim op`."""

from __future__ import annotations

import click

from circuitsim.analysis.damped import METHODS
from circuitsim.analysis.operating_point import Method, operating_point
from circuitsim.circuit.circuit import Circuit
from circuitsim.cli.options import netlist_options, output_options, pairs
from circuitsim.cli.output import Output
from circuitsim.errors import ConvergenceError
from circuitsim.report.point import failure_report, point_report


@click.command("op")
@netlist_options
@click.option("--start", multiple=True, metavar="NODE=VOLTS", help="Start the search from this voltage.")
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default="newton",
    show_default=True,
    help="The method to try first; continuation follows if it fails.",
)
@click.option(
    "--devices", is_flag=True, help="Add each element's voltage, current, power and small-signal values."
)
@click.option("--trace", is_flag=True, help="Add each iteration's residual, step and companion models.")
@output_options
def command(
    circuit: Circuit, output: Output, start: tuple[str, ...], method: Method, devices: bool, trace: bool
) -> None:
    """Find the DC operating point of FILE, a YAML netlist or a SPICE deck."""
    try:
        point = operating_point(circuit, start=pairs(start, "--start"), method=method, trace=trace)
    except ConvergenceError as error:
        output.emit_failure(failure_report(str(error)))
        raise
    output.emit(point_report(circuit.title, point, point.warnings, devices))
