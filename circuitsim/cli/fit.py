"""`circuitsim fit`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from circuitsim.cli.options import NUMBER, PATH, dialect_option, pairs, plot_option
from circuitsim.cli.output import Output
from circuitsim.errors import ConvergenceError, InputError, Location
from circuitsim.files import YAML_ENDINGS
from circuitsim.fitting.api import Limits, fit
from circuitsim.netlist.loading import SPICE_ENDINGS, DialectName, load
from circuitsim.report.fit import failed_fit_report, fit_report

_REPORT_ENDINGS = (".json", ".csv", ".txt")


@click.command("fit")
@click.argument("model")
@click.argument("data", nargs=-1, required=True, type=PATH)
@click.option("--fit", "params", multiple=True, metavar="NAME,...", help="The parameters to fit.")
@click.option(
    "--start", multiple=True, metavar="NAME=VALUE", help="A first value, instead of one from the data."
)
@click.option(
    "--set", "fixed", multiple=True, metavar="NAME=VALUE", help="The value of a parameter not fitted."
)
@click.option("--bounds", multiple=True, metavar="NAME=LOW:HIGH", help="Limits for a fitted parameter.")
@click.option("--temp", type=NUMBER, metavar="CELSIUS", help="Temperature of the data, and the card's tnom.")
@click.option("--cells", type=int, metavar="N", help="Solar cells in series.")
@click.option(
    "--columns", multiple=True, metavar="v=1:mV,i=2:mA", help="Which column is which, and its unit."
)
@click.option("--sheet", metavar="NAME", help="The name or number of a workbook's sheet.")
@click.option("--range", "ranges", multiple=True, metavar="NAME=LOW:HIGH", help="Use exactly these rows.")
@click.option("--keep-all", is_flag=True, help="Leave out no row, not even noise or compliance.")
@click.option("--residual", type=click.Choice(["log", "linear"]), help="Fit logarithms, or the readings.")
@click.option("--name", default="fitted", show_default=True, help="The model's name on the card.")
@click.option("--seed", type=int, default=0, metavar="N", help="For the random starts.")
@dialect_option
@plot_option("data, fit and residuals")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--csv", "as_csv", is_flag=True, help="Print every row with its fitted value, as CSV.")
@click.option(
    "-o",
    "--output",
    "target",
    type=PATH,
    metavar="FILE",
    help="Write the card (.lib, .yaml), or .json, .csv or .txt.",
)
def command(
    model: str,
    data: tuple[Path, ...],
    plot: Path | None,
    as_json: bool,
    as_csv: bool,
    target: Path | None,
    dialect: DialectName | None,
    **options: Any,
) -> None:
    """Fit MODEL to the measurements in DATA.

    MODEL is diode, solar, npn, pnp, nmos, pmos, njf, pjf or tunnel; a netlist file; or a formula over
    the column names, such as "y = a*exp(-b*x)".

    DATA is text, a workbook or an IC-CAP file, as it was saved. Plain columns are v,i; vbe or ib,vce,ic;
    vgs,vds,vbs,id. Read the warnings: they name every assumption and every row that was left out.
    """
    card_file = _card_file(target, [Path(model), *data])
    output = Output.chosen(as_json, as_csv, None if card_file else target)
    try:
        result = fit(load(model, dialect=dialect) if dialect else model, data, **_keywords(options))
    except ConvergenceError as error:
        output.emit_failure(failed_fit_report(model, str(error)))
        raise
    output.emit(fit_report(result))
    if card_file:
        result.save(card_file)
    if plot:
        from circuitsim.report.fit_plot import plot_fit

        plot_fit(result, plot)


def _card_file(target: Path | None, sources: Iterable[Path]) -> Path | None:
    """The target, if it is to hold the card rather than the report."""
    if not target:
        return None
    where, ending = Location(str(target)), target.suffix.lower()
    if any(_is_same(target, source) for source in sources):
        raise InputError("-o would overwrite this input", "Choose another name.", where)
    if ending not in (*_REPORT_ENDINGS, *YAML_ENDINGS, *SPICE_ENDINGS):
        remedy = f"End the name in .lib or .yaml for the card, or in {', '.join(_REPORT_ENDINGS)}."
        raise InputError("cannot tell the output's format", remedy, where)
    return None if ending in _REPORT_ENDINGS else target


def _is_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _keywords(options: dict[str, Any]) -> dict[str, Any]:
    return options | {
        "params": ",".join(options["params"]),
        "columns": ",".join(options["columns"]),
        "start": pairs(options["start"], "--start"),
        "fixed": pairs(options["fixed"], "--set"),
        "bounds": _limits(options["bounds"], "--bounds"),
        "ranges": _limits(options["ranges"], "--range"),
    }


def _limits(texts: Iterable[str], option: str) -> Limits:
    limits = {}
    for name, text in pairs(texts, option).items():
        if text.count(":") != 1:
            raise InputError(
                f"{option} cannot read '{name}={text}'", f"Write {name}=LOW:HIGH; one end may be empty."
            )
        low, high = text.split(":")
        limits[name] = low.strip(), high.strip()
    return limits
