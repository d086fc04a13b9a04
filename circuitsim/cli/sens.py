"""`circuitsim sens`."""

from __future__ import annotations

from pathlib import Path

import click

from circuitsim.analysis.sensitivity.api import sensitivity
from circuitsim.circuit.circuit import Circuit
from circuitsim.cli.options import netlist_options, output_options, pairs, plot_option
from circuitsim.cli.output import Output
from circuitsim.errors import ConvergenceError
from circuitsim.report.report import no_result
from circuitsim.report.sensitivity import plot_sensitivity, sensitivity_report

_MOST_BARS = 100


@click.command("sens")
@netlist_options
@click.argument("probe", metavar="OUTPUT")
@click.option("--by", multiple=True, metavar="NAME,...", help="Take derivatives by these names alone.")
@click.option(
    "--top",
    type=click.IntRange(min=1),
    default=25,
    show_default=True,
    metavar="N",
    help="How many parameters the table and the plot show.",
)
@click.option("--start", multiple=True, metavar="NODE=VOLTS", help="Start the search from this voltage.")
@plot_option("the ranking")
@output_options
def command(
    circuit: Circuit,
    output: Output,
    probe: str,
    by: tuple[str, ...],
    top: int,
    start: tuple[str, ...],
    plot: Path | None,
) -> None:
    """Rank the parameters of FILE by their effect on OUTPUT, from exact derivatives.

    OUTPUT is a node, 'v(a,b)', 'i(R1)', 'i(Q1.base)' or a formula of those. The small-signal gain and
    input resistance of each source and the output resistance follow, as from SPICE's .tf.
    """
    names = [name.strip() for text in by for name in text.split(",")]
    try:
        result = sensitivity(circuit, probe, parameters=names, start=pairs(start, "--start"))
    except ConvergenceError as error:
        output.emit_failure(no_result(error, output=probe, value=None, parameters={}))
        raise
    output.emit(sensitivity_report(circuit.title, result, top))
    if plot:
        plot_sensitivity(plot, circuit.title, result, min(top, _MOST_BARS))
