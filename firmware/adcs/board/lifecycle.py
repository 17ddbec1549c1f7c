"""The firmware's life on a board, from boot to reset."""

import gc
import time
from typing import TYPE_CHECKING

import machine
import micropython

from adcs_interface.features import BUILT
from adcs_interface.memory import at
from adcs_interface.packets import Apid
from adcs_interface.signals.board import CLOCK_WORD_OFFSET, SETTLED_S, ResetCause

from .. import build
from ..firmware import Firmware
from . import resets, store
from .board_commands import BoardCommands
from .hardware import Hardware
from .pins import Pins
from .resets import BootWord
from .scheduler import FreeRunning

if BUILT.parts:
    from .fitted_hardware import FittedHardware as Hardware
    from .fitted_pins import FittedPins as Pins  # type: ignore[assignment, unused-ignore]

if BUILT.orbit:
    from .registers import Registers

if BUILT.authentication:
    from . import session

if TYPE_CHECKING:
    from typing import Any

_FAREWELL_MS = 100
_EMERGENCY_BUFFER_BYTES = 256


def _open_hardware() -> Hardware:
    return Hardware(build.WIRING, __import__("adcs.family_" + build.WIRING["family"], None, None, ("Uart",)))


def try_out() -> None:
    """Raises whatever would stop this build from starting. The actuators stay off."""
    hardware = _open_hardware()
    firmware = Firmware(hardware.link)
    Pins(firmware, hardware)
    if store.apply(firmware.state, build.PARAMETERS)[1]:
        raise ValueError("a parameter of the config was refused")
    if BUILT.authentication:
        session.random_word()


def run() -> None:
    """Ends only by a reset. A mistake in the profile raises, and main.py then retries or leaves the REPL."""
    hardware = _open_hardware()
    boot = BootWord(hardware.family.BOOT_WORD_ADDRESS)
    registers: Any = None
    if BUILT.orbit:
        registers = Registers(machine.mem32, boot.address + CLOCK_WORD_OFFSET, hardware.family.RETAINED_ADDRESSES)
    # A build with HIL is in flight too, if a flight build has fallen back on it.
    in_flight = build.FLIGHT or boot.in_flight
    # So that an exception has a traceback while the heap is locked.
    if hasattr(micropython, "alloc_emergency_exception_buf"):
        micropython.alloc_emergency_exception_buf(_EMERGENCY_BUFFER_BYTES)
    if not build.WIRING["link"]:
        hardware.family.take_usb_from_repl()
    elif not in_flight:
        # The console is not the link, so Ctrl-C on it can be a way out.
        micropython.kbd_intr(3)
    started_s = time.time()
    reset_cause = boot.take_cause()
    # Whether or not the note can be written, the board must start again.
    try:
        stopped_by = _fly(hardware, boot, registers, ResetCause.FALLBACK if boot.fell_back else reset_cause)
        boot.note_command(stopped_by == Apid.ENTER_MAINTENANCE)
    except KeyboardInterrupt:
        boot.note_command(True)
    except Exception as error:
        boot.note_failure(error)
        if reset_cause == ResetCause.EXCEPTION and time.time() - started_s < SETTLED_S:
            # Such a firmware could never hear a command, and its notes would wear the flash out.
            if in_flight:
                hardware.watchdog.be_patient()
                time.sleep(SETTLED_S)
            else:
                resets.note_maintenance()
    finally:
        if registers:
            registers.hand_over()
        machine.reset()


def _fly(hardware: Hardware, boot: BootWord, registers: Any, reset_cause: int) -> int:
    """Returns the command that asked for a reset. Each switch to or from HIL makes a new firmware."""
    failure = resets.last_failure()
    hardware.watchdog.open()
    sound_storage = not boot.spare_storage and not store.erases_whole_sectors()
    stopped_by: int = Apid.STOP_HIL
    realtime = drive_pins = 0
    while stopped_by == Apid.START_HIL or stopped_by == Apid.STOP_HIL:
        firmware = Firmware(hardware.link)
        firmware.n[at.reset_cause] = reset_cause
        firmware.n[at.wheel_duty_margin] = build.WIRING["wheel_duty_margin"]
        store.apply(firmware.state, build.PARAMETERS)
        commands = BoardCommands(firmware, hardware, failure, not build.FLIGHT)
        firmware.attach(commands)
        if BUILT.authentication:
            session.start(firmware.state, build.KEY, sound_storage)
        scheduler: Any
        if stopped_by == Apid.START_HIL:
            from . import board_hil

            boot.settle()
            scheduler = board_hil.scheduler(firmware, hardware, realtime, drive_pins)
        else:
            firmware.n[at.lacks_battery] = not hardware.read_battery
            firmware.n[at.lacks_sun_sensors] = not hardware.sun_bus
            commands.store = store.Store(firmware.state)
            commands.saves_while_armed = sound_storage
            if hardware.i2c_registers:
                from .ports.i2c_target import BesideI2c

                firmware.port = BesideI2c(hardware.link, hardware.i2c_registers, firmware.state)
            pins = Pins(firmware, hardware)
            scheduler = FreeRunning(firmware, pins, hardware.watchdog.feed, boot.settle)
            if registers:
                pins.retain_clock = registers.write
        gc.collect()
        hardware.watchdog.start()
        # Last, since the clock runs only with the loop. Nothing has counted the time that a failed boot took.
        if registers and commands.store:
            cause = ResetCause.UNKNOWN if boot.follows_failed_boot else reset_cause
            registers.restore(firmware.state, cause, hardware.watchdog.timeout_ms)
        _run_locked(scheduler, hardware)
        _deliver_answer(firmware)
        stopped_by, realtime, drive_pins = firmware.stopped_by, commands.realtime, commands.drive_pins
    return stopped_by


def _run_locked(scheduler: Any, hardware: Hardware) -> None:
    micropython.heap_lock()
    try:
        scheduler.run()
    finally:
        micropython.heap_unlock()
        hardware.outputs.switch_off()
        hardware.watchdog.be_patient()


def _deliver_answer(firmware: Firmware) -> None:
    for _ in range(_FAREWELL_MS):
        firmware.flush()
        firmware.port.has_input()
        time.sleep_ms(1)
