"""`adcs calibrate wheel`, `polarity` and `magnetometer`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adcs_interface import WHEEL_COUNT
from adcs_interface.errors import InputError

from ...app import app, err, out
from ...link_options import Baud, KeyFile, Port, chosen_port, read_key, warn

if TYPE_CHECKING:
    from adcs_ground.calibration.field_readings import FieldReadings
    from adcs_ground.client import Client

calibrate = typer.Typer(help="Measure the actuators, which will move, or the magnetometer.", no_args_is_help=True)
app.add_typer(calibrate, name="calibrate")

ApplyFlag = Annotated[bool, typer.Option("--apply", help="Also set the parameters in the running firmware.")]
_INERTIA_TOLERANCE = 0.2


@calibrate.command()
def wheel(
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="[WHEEL]...", min=1, max=WHEEL_COUNT, help="By default all in use.")
    ] = None,
    speed_share: Annotated[float, typer.Option(min=0.3, max=0.9, metavar="X", help="Of top speed, to spin to.")] = 0.7,
    apply: ApplyFlag = False,
    port: Port = None,
    baud: Baud = 115200,
    key: KeyFile = None,
) -> None:
    """Spin each wheel up, let it coast, and print its friction as a config file."""
    from adcs_ground.calibration import friction
    from adcs_ground.calibration.bench import manual_control
    from adcs_ground.client import Client

    with Client(chosen_port(port), baud, key=read_key(key)) as client:
        with manual_control(client) as bench:
            in_use = [index + 1 for index in bench.wheels_in_use()]
            if unusable := sorted({*(numbers or in_use or [1])} - {*in_use}):
                raise InputError(f"wheel {unusable[0]} is masked or has no axis; see `adcs send get`")
            rest_Nm, top_Nm = client.get("wheel_friction_rest_Nm"), client.get("wheel_friction_top_Nm")
            inertia_kg_m2 = client.get("wheel_inertia_kg_m2")
            for number in dict.fromkeys(numbers or in_use):
                err.print(f"wheel {number}: spinning up, then coasting")
                found = friction.measure(bench, number - 1, speed_share)
                rest_Nm[number - 1], top_Nm[number - 1] = float(f"{found.rest_Nm:.3g}"), float(f"{found.top_Nm:.3g}")
                err.print(
                    f"wheel {number}: coasted {found.coast_s:.1f} s from {found.peak_speed_rad_s:.0f} rad/s; friction "
                    f"{found.rest_Nm:.3g} to {found.top_Nm:.3g} N m; residual {found.residual_rad:.2g} rad"
                )
                if found.inertia_kg_m2 and abs(found.inertia_kg_m2 / inertia_kg_m2 - 1) > _INERTIA_TOLERANCE:
                    warn(
                        f"wheel {number} sped up as if its inertia were {found.inertia_kg_m2:.3g} kg m2; check "
                        "wheel_inertia_kg_m2, wheel_max_torque_Nm and tachometer_counts_per_rev, then test again"
                    )
        _deliver(client, {"wheel_friction_rest_Nm": rest_Nm, "wheel_friction_top_Nm": top_Nm}, apply)


@calibrate.command()
def polarity(apply: ApplyFlag = False, port: Port = None, baud: Baud = 115200, key: KeyFile = None) -> None:
    """Find a reversed wheel, tachometer or coil. The body should be free to turn. Exit status 1 if any is wrong."""
    from adcs_ground.calibration.bench import manual_control
    from adcs_ground.calibration.polarity import Verdict, check
    from adcs_ground.client import Client

    signs: dict[str, list[int]] = {}
    verdicts = []
    with Client(chosen_port(port), baud, key=read_key(key)) as client:
        with manual_control(client) as bench:
            for finding in check(bench):
                err.print(f"{finding.device:14}{finding.verdict:10}{finding.reason}")
                verdicts.append(finding.verdict)
                if finding.verdict == Verdict.REVERSED:
                    given = [round(sign) for sign in client.get(finding.parameter)]
                    signs.setdefault(finding.parameter, given)[finding.index] *= -1
        if signs:
            _deliver(client, signs, apply)
    if Verdict.UNSURE in verdicts:
        warn(f"{verdicts.count(Verdict.UNSURE)} of {len(verdicts)} devices could not be confirmed")
    raise typer.Exit(bool({Verdict.SUSPECT, Verdict.DEAD} & {*verdicts} or (signs and not apply)))


@calibrate.command()
def magnetometer(
    recording: Annotated[
        Path | None, typer.Argument(metavar="[RECORDING]", help="A recording or a run's folder; by default, listen.")
    ] = None,
    seconds: Annotated[float, typer.Option(min=10, max=20_000, metavar="S", help="To listen for.")] = 90,
    field_uT: Annotated[
        float | None, typer.Option("--field-ut", min=5, max=1000, metavar="X", help="The field's size on a bench.")
    ] = None,
    apply: ApplyFlag = False,
    port: Port = None,
    baud: Baud = 115200,
    key: KeyFile = None,
) -> None:
    """Fit the offset and soft iron while the body turns through every attitude, and print them as a config file."""
    from adcs_ground.calibration.field_readings import FieldReadings, listen
    from adcs_ground.client import Client
    from adcs_ground.recording.reader import Recording

    def show(so_far: FieldReadings) -> None:
        err.print(f"{so_far.now_s:.0f} of {seconds:g} s: {len(so_far.readings_T)} readings")

    if recording:
        source = Recording(recording)
        readings = FieldReadings(message for _, message in source.messages())
        for warning in source.warnings:
            warn(warning)
        settings = _fit_field(readings, field_uT)
        if not apply:
            return _print_config(settings)
    with Client(chosen_port(port), baud, key=read_key(key)) as client:
        if not recording:
            err.print("Turn the spacecraft slowly about each of its axes, away from steel. Ctrl-C ends it early.")
            settings = _fit_field(listen(client, seconds, show), field_uT)
        _deliver(client, settings, apply)


def _fit_field(readings: "FieldReadings", field_uT: float | None) -> dict[str, Any]:
    from adcs_ground.calibration.magnetometer import fit

    found = fit(readings.readings_T, 1e-6 * field_uT) if field_uT else fit(*readings.with_sizes_T())
    err.print(
        f"{found.samples} readings, and {found.outliers} left out; coverage {found.coverage:.0%} of all directions\n"
        f"field {1e6 * found.field_T:.1f} µT; residual {1e6 * found.residual_T:.2f} µT, "
        f"from {1e6 * found.residual_before_T:.2f} µT uncalibrated"
    )
    return {
        "field_offset_T": [float(f"{part:.4g}") for part in found.offset_T],
        "field_soft_iron": found.soft_iron.round(4).tolist(),
    }


def _print_config(settings: dict[str, Any]) -> None:
    out.print("\n".join(["[flight]", *(f"{name} = {values}" for name, values in settings.items())]))


def _deliver(client: "Client", settings: dict[str, Any], apply: bool) -> None:
    _print_config(settings)
    if apply:
        client.configure(settings)
        err.print("Set in the running firmware. `adcs send save_parameters` keeps them.")
