"""Open-loop commands, for calibration and polarity checks."""

from ..estimation.wheels import coasting_torque_Nm
from ..kernel import Signals, kernel
from . import coils, wheels


@kernel
def drive_manually(s: Signals) -> None:
    coils.drive(s, s.manual_dipole_A_m2)
    wheels.command_motors(s, s.manual_wheel_torque_Nm)
    s.wheel_net_torque_Nm = s.wheel_torque_Nm + coasting_torque_Nm(s)
    s.demanded_torque_Nm = s.achieved_torque_Nm = s.coil_torque_Nm - s.wheel_axes.T @ s.wheel_net_torque_Nm
    s.saturated = 0
