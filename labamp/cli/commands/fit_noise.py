"""`labamp fit-noise`: noise parameters from noise figures at known source reflections."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labamp.cli.output import JsonFlag, number, print_json, print_table, print_warnings
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.device.noise_fit import NoiseFit


def command(
    readings: Annotated[Path, typer.Argument(help="The CSV file of readings. A guided run adds to it.")],
    device: Annotated[
        Path | None, typer.Option(help="The transistor's S-parameters, to save with the noise parameters.")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The Touchstone file to write. It needs --device.")] = None,
    scatter_db: Annotated[float, typer.Option(help="The standard deviation of one reading.")] = 0.05,
    temperature: Annotated[float, typer.Option(help="The tuner's temperature in kelvin.")] = 290.0,
    analyzer: Annotated[
        str | None, typer.Option(help="A noise figure analyzer's VISA resource, for a guided run.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(help="Guided run: the first frequency, or the only one.")
    ] = None,
    stop: Annotated[str | None, typer.Option(help="Guided run: the last frequency.")] = None,
    points: Annotated[int | None, typer.Option(help="Guided run: the number of frequencies.")] = None,
    tuner: Annotated[
        list[Path] | None,
        typer.Option(
            help="Guided run: the tuner's Touchstone file in one state, once for each. Else you are asked."
        ),
    ] = None,
    averages: Annotated[int | None, typer.Option(help="Guided run: the sweeps to average.")] = None,
    driver: Annotated[
        str | None, typer.Option(help="Guided run: the driver, if not the analyzer's own.")
    ] = None,
    visa_library: Annotated[str | None, typer.Option(help="Guided run: the VISA library.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit noise parameters to noise figures at four or more source reflections, from a file or a guided run."""
    from labamp.cli.device_output import refuse_input_as_output, save_device
    from labamp.device.noise_fit import fit_noise
    from labamp.device.noise_join import join_noise
    from labamp.device.touchstone import read_touchstone

    if (device is None) != (out is None):
        raise InputError(
            "--device and --out go together: a Touchstone file holds S-parameters and noise data"
        )
    if analyzer is None and (start or stop or points or tuner or averages):
        raise InputError("a guided run needs --analyzer, the noise figure analyzer's VISA resource")
    measured = read_touchstone(device) if device else None
    if out:
        refuse_input_as_output(out, [readings, device, *(tuner or [])])
    if analyzer is not None:
        from labamp.cli.source_pull import guided_run
        from labamp.drivers.connection import connect

        with connect(analyzer, driver=driver, visa_library=visa_library) as instrument:
            guided_run(instrument, readings, tuner or [], (start, stop, points), averages)
    fit = fit_noise(readings, scatter_db=scatter_db, temperature=temperature)
    if not as_json:
        _print_fit(fit)
    if measured and out:
        joined = join_noise(measured, fit.noise)
        metadata = {**joined.metadata, "noise data from": f"a fit to {readings.name}"}
        joined = replace(joined, metadata=metadata, warnings=(*joined.warnings, *fit.warnings))
        save_device(joined, out, [], as_json, _as_json(fit))
    elif as_json:
        print_json(_as_json(fit), fit.warnings)
    else:
        print_warnings(fit.warnings)


def _as_json(fit: "NoiseFit") -> dict[str, Any]:
    noise = fit.noise.parameters
    return {
        "f_hz": fit.noise.f,
        "nfmin_db": noise.nfmin_db,
        "nfmin_sigma_db": fit.nfmin_sigma_db,
        "gamma_opt": noise.gamma_opt,
        "gamma_opt_sigma": fit.gamma_opt_sigma,
        "rn_ohm": noise.rn,
        "rn_sigma_ohm": fit.rn_sigma,
        "residual_db": fit.residual_db,
        "states": fit.states,
    }


def _print_fit(fit: "NoiseFit") -> None:
    import numpy as np

    from labamp._units import format_quantity

    noise = fit.noise.parameters
    rows = [
        [
            format_quantity(f, "Hz", 6),
            f"{noise.nfmin_db[i]:.3f} ± {fit.nfmin_sigma_db[i]:.3f}",
            f"{abs(noise.gamma_opt[i]):.3f}@{np.angle(noise.gamma_opt[i], deg=True):.1f}°",
            number(fit.gamma_opt_sigma[i], 3),
            f"{noise.rn[i]:.2f} ± {fit.rn_sigma[i]:.2f}",
            number(fit.residual_db[i], 3),
            str(fit.states[i]),
        ]
        for i, f in enumerate(fit.noise.f)
    ]
    print_table(["Frequency", "NFmin, dB", "Γopt", "±", "Rn, ohm", "Misfit, dB", "Readings"], rows)
