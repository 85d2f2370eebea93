"""`labamp join-noise`: measured S-parameters with a maker's noise data."""

from pathlib import Path
from typing import Annotated

import typer

from labamp.cli.output import JsonFlag


def command(
    measured: Annotated[Path, typer.Argument(help="The Touchstone file whose S-parameters are kept.")],
    noise_from: Annotated[Path, typer.Argument(help="The Touchstone file whose noise data are taken.")],
    out: Annotated[Path, typer.Option(help="The Touchstone file to write.")],
    as_json: JsonFlag = False,
) -> None:
    """Join measured S-parameters with the noise data of another file, at the same bias point."""
    from labamp.cli.device_output import save_device
    from labamp.device.noise_join import join_noise

    save_device(join_noise(measured, noise_from), out, [measured, noise_from], as_json)
