"""The generated module that calls this build's drivers. Each is known by a number made from its name."""

from .state import State

# Every driver's start-up script, as rows that begin with an Action.
SCRIPTS: bytes

def script_start(kind: int) -> int:
    """Or -1 for a driver that the build lacks."""

def ask(s: State, part: int, kind: int) -> None: ...
def take(s: State, part: int, kind: int) -> None: ...
