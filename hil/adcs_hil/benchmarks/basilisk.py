"""A scenario's spacecraft in Basilisk, as an independent check on the plant and a yardstick for its speed.

It has the inertia, the wheels without friction, and in orbit a point-mass Earth with its gravity gradient.
"""

from typing import Any

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, inertial3D, mrpFeedback, rwMotorTorque
from Basilisk.simulation import GravityGradientEffector, reactionWheelStateEffector, simpleNav, spacecraft
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass, macros, simIncludeGravBody, simIncludeRW

from adcs_interface import TICK_S

from ..physics.ephemeris import state_from_elements
from ..scenario.model import Scenario
from ..scenario.orbit_keys import EARTH_MU_M3_S2

_TASK = "loop"
# Higher runs first.
_WHEELS_PRIORITY, _BODY_PRIORITY = 2, 1


class Twin:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._time_ns = scenario, 0
        self._simulation = SimulationBaseClass.SimBaseClass()
        process = self._simulation.CreateNewProcess("twin")
        process.addTask(self._simulation.CreateNewTask(_TASK, macros.sec2nano(TICK_S)))
        # Basilisk holds these by plain pointers.
        self._kept: list[Any] = []
        self._body = self._add(spacecraft.Spacecraft(), _BODY_PRIORITY)
        self._inertia = np.array(scenario.spacecraft.hardware["inertia_kg_m2"])
        hub = self._body.hub
        hub.mHub, hub.IHubPntBc_B = scenario.spacecraft.mass_kg, self._inertia.tolist()
        hub.sigma_BNInit = RigidBodyKinematics.EP2MRP(np.array(scenario.initial.attitude_wxyz))
        hub.omega_BN_BInit = scenario.initial.rate_rad_s
        self._add_wheels()
        if scenario.environment.kind == "orbit":
            self._add_earth()

    def close_loop(self, bandwidth_rad_s: float) -> None:
        """With the modules of Basilisk's own reaction-wheel example: MRP feedback on the exact state."""
        navigation, goal = self._add(simpleNav.SimpleNav()), self._add(inertial3D.inertial3D())
        error, law = self._add(attTrackingError.attTrackingError()), self._add(mrpFeedback.mrpFeedback())
        allocation = self._add(rwMotorTorque.rwMotorTorque())
        vehicle = messaging.VehicleConfigMsgPayload(ISCPntB_B=self._inertia.ravel().tolist())
        vehicle_message, wheels_message = messaging.VehicleConfigMsg().write(vehicle), self._factory.getConfigMessage()
        self._kept += [vehicle_message, wheels_message]

        goal.sigma_R0N = RigidBodyKinematics.EP2MRP(np.array(self._scenario.flight_settings["target_wxyz"]))
        inertia = self._inertia.diagonal().mean()
        law.K, law.P, law.Ki = 4 * inertia * bandwidth_rad_s**2, 2 * inertia * bandwidth_rad_s, -1
        allocation.controlAxes_B = np.eye(3).ravel().tolist()
        for reader, message in (
            (navigation.scStateInMsg, self._body.scStateOutMsg),
            (error.attNavInMsg, navigation.attOutMsg),
            (error.attRefInMsg, goal.attRefOutMsg),
            (law.guidInMsg, error.attGuidOutMsg),
            (law.vehConfigInMsg, vehicle_message),
            (law.rwParamsInMsg, wheels_message),
            (law.rwSpeedsInMsg, self._wheels.rwSpeedOutMsg),
            (allocation.vehControlInMsg, law.cmdTorqueOutMsg),
            (allocation.rwParamsInMsg, wheels_message),
            (self._wheels.rwMotorCmdInMsg, allocation.rwMotorTorqueOutMsg),
        ):
            reader.subscribeTo(message)

    def drive(self, torques_Nm: Any) -> None:
        """Open loop, from the next step on."""
        self._command.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=[float(part) for part in torques_Nm]))

    def advance(self, duration_s: float) -> None:
        if not self._time_ns:
            self._simulation.InitializeSimulation()
        self._time_ns += macros.sec2nano(duration_s)
        self._simulation.ConfigureStopTime(self._time_ns)
        self._simulation.ExecuteSimulation()

    @property
    def attitude_wxyz(self) -> Any:
        return RigidBodyKinematics.MRP2EP(np.array(self._body.scStateOutMsg.read().sigma_BN))

    def _add(self, module: Any, priority: int = -1) -> Any:
        self._simulation.AddModelToTask(_TASK, module, priority)
        return module

    def _add_wheels(self) -> None:
        hardware, self._factory = self._scenario.spacecraft.hardware, simIncludeRW.rwFactory()
        for axis, speed_rad_s in zip(hardware["wheel_axes"], self._scenario.initial.wheel_speed_rad_s, strict=True):
            limits = {"Js": hardware["wheel_inertia_kg_m2"], "u_max": hardware["wheel_max_torque_Nm"]}
            self._factory.create("custom", axis, Omega=speed_rad_s / macros.RPM, **limits)
        self._wheels = self._add(reactionWheelStateEffector.ReactionWheelStateEffector(), _WHEELS_PRIORITY)
        self._factory.addToSpacecraft("wheels", self._wheels, self._body)
        self._command = messaging.ArrayMotorTorqueMsg()
        self._wheels.rwMotorCmdInMsg.subscribeTo(self._command)
        self.drive([0] * 4)

    def _add_earth(self) -> None:
        bodies = simIncludeGravBody.gravBodyFactory()
        earth = bodies.createCustomGravObject("earth", EARTH_MU_M3_S2)
        earth.isCentralBody = True
        bodies.addBodiesTo(self._body)
        self._kept.append(bodies)
        self._body.hub.r_CN_NInit, self._body.hub.v_CN_NInit = state_from_elements(self._scenario.environment)
        if "gravity_gradient" in self._scenario.environment.torques:
            gradient = self._add(GravityGradientEffector.GravityGradientEffector())
            gradient.addPlanetName(earth.planetName)
            self._body.addDynamicEffector(gradient)
