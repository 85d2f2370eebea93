"""`labamp inspect`: a Touchstone file's stability, gain and noise."""

import math
from pathlib import Path
from typing import Annotated

import typer

from labamp._units import parse_quantity
from labamp.cli.output import JsonFlag, print_json, print_warnings
from labamp.errors import InputError

_OVERVIEW_ROWS = 30
_MOST_ROWS = 10_001


def command(
    file: Annotated[Path, typer.Argument(help="A two-port Touchstone file.")],
    at: Annotated[
        list[str] | None, typer.Option(metavar="F", help='A frequency to report in full, such as "2.4 GHz".')
    ] = None,
    gain: Annotated[
        float | None,
        typer.Option(metavar="DB", help="Show gain circles, and the region with at least this gain."),
    ] = None,
    nf: Annotated[
        float | None,
        typer.Option(metavar="DB", help="Show the noise circle, and the region within this figure."),
    ] = None,
    every_row: Annotated[bool, typer.Option("--all", help="Report every row of the file.")] = False,
    json: JsonFlag = False,
) -> None:
    """Show a device's stability, gain and noise, against the file's own reference impedance."""
    from labamp.cli.inspect_text import print_figures, print_overview, print_summary
    from labamp.device.inspection import apply_limits, inspect_at, unstable_rows
    from labamp.device.quality import device_warnings
    from labamp.device.touchstone import read_touchstone
    from labamp.project.transaction import make_whole

    if any(limit is not None and not abs(limit) <= 300 for limit in (gain, nf)):
        raise InputError("--gain and --nf take a figure in dB, such as 12 or 1.5")
    if (gain, nf) != (None, None) and not at:
        raise InputError('--gain and --nf need a frequency: add, say, --at "2.4 GHz"')
    if at and every_row:
        raise InputError("give --at or --all, not both")
    make_whole(file)
    device = read_touchstone(file)
    if every_row and len(device.f) > _MOST_ROWS:
        raise InputError(
            f"--all reports up to {_MOST_ROWS:,} rows, and {file} has {len(device.f):,}. Use --at instead"
        )
    frequencies = [parse_quantity(text, "Hz") for text in at or ()] or list(device.f) * every_row
    points = [inspect_at(device, f) for f in frequencies]
    limited = [apply_limits(point, gain, nf) for point in points]
    warnings = list(device_warnings(device))
    if at:
        warnings += [
            w for p, limits in zip(points, limited, strict=True) for w in p.warnings + limits.warnings
        ]
    if json:
        summary = {
            "points": len(device.f),
            "f_first_hz": device.f[0],
            "f_last_hz": device.f[-1],
            "z0": device.z0[0] if device.z0[0] == device.z0[1] else device.z0,
            "noise_points": len(device.noise.f) if device.noise else 0,
            "unstable_ranges_hz": unstable_rows(device),
            "at": [point.to_json() | limits.to_json() for point, limits in zip(points, limited, strict=True)],
        }
        print_json(summary, warnings)
        return
    print_summary(device)
    if at:
        for point, limits in zip(points, limited, strict=True):
            print()
            print_figures(point, limits)
    else:
        stride = math.ceil(len(device.f) / _OVERVIEW_ROWS)
        print()
        print_overview(points or [inspect_at(device, f) for f in (*device.f[:-1:stride], device.f[-1])])
        if stride > 1 and not every_row:
            print(
                f"One row in {stride} is shown. Use --all for every row, or --at for one frequency in full."
            )
    print_warnings(warnings)
