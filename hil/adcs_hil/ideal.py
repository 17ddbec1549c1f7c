"""The ideal sensors and actuators."""

from typing import Any

from . import plant as body
from . import vectors as v
from .jit import compiled, record_type
from .scenario import Scenario

# `truth` is in the order of the `hil_truth` packet.
IDEAL = record_type({"truth": 14, "commanded_torque_Nm": 3}, {})


def set_up(ideal: Any, plant: Any, scenario: Scenario) -> None:
    pass


@compiled
def measure(ideal: Any, plant: Any, noise: Any) -> None:
    """`noise` is twelve unit normal numbers."""
    v.put(ideal.truth, 0, v.four(plant.state, body.ATTITUDE))
    v.put(ideal.truth, 4, v.three(plant.rate_rad_s, 0))
    v.put(ideal.truth, 7, v.four(plant.state, body.WHEEL_SPEED))
    v.put(ideal.truth, 11, body.field_body_T(plant, plant.state))


@compiled
def actuate(ideal: Any, plant: Any) -> None:
    """Sets the torque that acts over the next tick."""
    v.put(plant.ideal_torque_Nm, 0, v.three(ideal.commanded_torque_Nm, 0))
