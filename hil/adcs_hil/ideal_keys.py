"""The `[spacecraft.ideal]` table: what a paper adds to its otherwise ideal sensors and actuators."""

from adcs_interface.documents import Section


class Ideal(Section):
    pass
