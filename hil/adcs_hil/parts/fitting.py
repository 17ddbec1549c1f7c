"""What both kinds of target need of a scenario whose board has parts or motors."""

from adcs_boards.profiles import building, bus_plan
from adcs_ground.link import codec
from adcs_interface.packets import PACKETS
from adcs_interface.signals.parts import Role

from ..scenario.model import Scenario
from .gnss import Sky


def packets(scenario: Scenario) -> list[bytes]:
    """They tell a firmware in HIL what its own build would tell it on a board."""
    board = scenario.board
    records = bus_plan.records(board) if board and building.features_of(board) else []
    return [codec.seal(PACKETS["hil_fitting"], sequence, record) for sequence, record in enumerate(records)]


def awaited_apids(scenario: Scenario) -> set[int]:
    """A firmware that was built for the board sends these."""
    board = scenario.board
    names = (
        ["hil_requests"] * bool(board.parts) + ["hil_motors"] * ("motors" in building.features_of(board))
        if board
        else []
    )
    return {PACKETS[name].apid for name in names}


def sky(scenario: Scenario) -> Sky | None:
    receivers = scenario.board.parts_measuring(Role.FIX) if scenario.board else []
    return Sky(scenario.environment.start, bool(receivers[0].unlocked), scenario.seed) if receivers else None
