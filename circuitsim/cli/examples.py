"""`circuitsim examples`."""

from __future__ import annotations

from pathlib import Path

import click

from circuitsim.errors import InputError, Location
from circuitsim.files import replacing


def _examples_folder() -> Path:
    """Inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parent.parent
    return package / "netlists" if (package / "netlists").is_dir() else package.parent / "netlists"


@click.command("examples")
@click.argument("folder", type=click.Path(path_type=Path, file_okay=False), required=False)
def command(folder: Path | None) -> None:
    """List the example netlists and measurements, or copy them into FOLDER. No file is overwritten."""
    source = _examples_folder()
    for example in sorted(path for path in source.rglob("*") if path.is_file()):
        if folder is None:
            click.echo(example)
            continue
        target = folder / example.relative_to(source)
        if target.exists():
            click.echo(f"warning: {target} exists, and is kept", err=True)
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot make the folder: {error.strerror}", "Choose another.", Location(str(folder))
            ) from None
        with replacing(target) as scratch:
            scratch.write_bytes(example.read_bytes())
        click.echo(target)
