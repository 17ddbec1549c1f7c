"""The keys of a spacecraft with thrusters and a position sensor."""

from typing import Annotated

from adcs_interface.documents import Section, within

from .keys import key, vector

# Period, and the noise of position and velocity: of a navigation receiver, and of a tracking system.
_IN_ORBIT = (1.0, 3.0, 0.02)
_NEARBY = (0.1, 0.001, 0.0005)


class Thrusters(Section):
    """Six, one pushing each way along each body axis. They spend no mass."""

    force_N: Annotated[float, within(1e-6, 1e5)] = key(0.01, "Of one at full duty; it also clips here, after the lag")
    bandwidth_rad_s: Annotated[float, within(0, 1e4)] = key(50, "Of a second-order lag; 0 is no lag")
    damping_ratio: Annotated[float, within(0.01, 100)] = key(0.7, "Of that lag")
    offset_m: Annotated[list[float], vector(50)] = key([0, 0, 0], "Where the thrust acts, from the centre of mass")


class PositionSensor(Section):
    period_s: Annotated[float | None, within(0.02, 30)] = key(None, "In steps of 20 ms; 1 in orbit, else 0.1")
    position_noise_m: Annotated[float | None, within(0, 1e4)] = key(None, "White, 1σ; 3 in orbit, else 0.001")
    velocity_noise_m_s: Annotated[float | None, within(0, 100)] = key(None, "White, 1σ; 0.02 in orbit, else 0.0005")

    def resolved(self, kind: str) -> list[float]:
        """The three keys, in an environment of this kind."""
        given = (self.period_s, self.position_noise_m, self.velocity_noise_m_s)
        usual = _IN_ORBIT if kind == "orbit" else _NEARBY
        return [default if value is None else value for value, default in zip(given, usual, strict=True)]
