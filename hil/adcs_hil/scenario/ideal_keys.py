"""The `[spacecraft.ideal]` table: what a paper adds to its otherwise ideal sensors and actuators."""

from typing import Annotated, Any

from adcs_interface import TICK_S
from adcs_interface.documents import KeyProblem, Section, within

from .keys import key

_SENSOR_KEYS = ("quaternion_noise_bound", "quaternion_noise", "rate_noise_rad_s", "torque_noise_Nm", "noise_period_s")
_ACTUATOR_KEYS = (
    "torque_noise_Nm",
    "actuator_bandwidth_rad_s",
    "actuator_damping_ratio",
    "actuator_gain",
    "max_torque_Nm",
    "momentum_exchange",
)


class Ideal(Section):
    quaternion_noise_bound: Annotated[float, within(0, 0.9)] = key(0, "Magro's noise: its length is uniform up to this")
    quaternion_noise: Annotated[float, within(0, 0.5)] = key(0, "Gaussian, 1σ on each of the four components")
    rate_noise_rad_s: Annotated[float, within(0, 10)] = key(0, "Gaussian, 1σ on each axis")
    torque_noise_Nm: Annotated[float, within(0, 1e6)] = key(0, "Uniform within ± this on each axis")
    noise_period_s: Annotated[float, within(TICK_S, 3600)] = key(TICK_S, "Each draw of the noise lasts this long")
    actuator_bandwidth_rad_s: Annotated[float, within(0, 1e4)] = key(0, "Of a second-order lag; 0 is no lag")
    actuator_damping_ratio: Annotated[float, within(0.01, 100)] = key(0.7, "Of that lag")
    actuator_gain: Annotated[float, within(0, 100)] = key(1, "Steady torque over commanded torque")
    max_torque_Nm: Annotated[float, within(0, 1e9)] = key(0, "Each axis clips here, after the lag; 0 is no limit")
    momentum_exchange: bool = key(False, "The torque comes from the wheels, made perfect, and not from outside")

    def check_against(self, hardware: dict[str, Any]) -> None:
        """Refuses a key that would have no effect."""
        for part, names in (("sensors", _SENSOR_KEYS), ("actuators", _ACTUATOR_KEYS)):
            for name in names:
                if hardware[part] != "ideal" and getattr(self, name) != Ideal.model_fields[name].default:
                    raise KeyProblem(f"spacecraft.ideal.{name}", f'needs spacecraft.{part} = "ideal"')
