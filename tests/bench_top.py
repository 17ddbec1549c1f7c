"""The firmware with its compiled core, fed by hand: no plant, and nothing between the test and its bytes."""

import numpy as np

from adcs_boards.in_process import InProcessFirmware
from adcs_ground.link import codec
from adcs_hil.devices.ahrs_emulator import AhrsEmulator
from adcs_hil.targets.channels import InProcess
from adcs_interface.enums import Event, Result
from adcs_interface.memory import SHARED

LEVEL = [1, 0, 0, 0, 0, 0, 0, 3e-5, 0, 0]


class BenchTop:
    def __init__(self, **ahrs_options):
        self.channel, self.ahrs = InProcess(modules=InProcessFirmware(on_host=True)), AhrsEmulator(**ahrs_options)
        self.sample = LEVEL
        # All that the firmware has sent: to the ground, and to the AHRS.
        self.messages, self.sent_to_ahrs = [], []
        self.outputs = {}
        self._deframer, self._sequence = codec.Deframer(), 0

    def __getitem__(self, name):
        """A signal's words, which can be written."""
        signal, memory, start = SHARED.signals[name], self.channel.firmware.state, SHARED.index[name]
        words = np.frombuffer(memory.n, np.int32) if signal.integer else np.frombuffer(memory.f, np.float32)
        return words[start : start + signal.size]

    def write(self, data):
        """Returns the messages that the bytes bring on."""
        self.channel.write(data)
        answers = [codec.decode(packet) for packet in self._deframer.feed(bytes(self.channel.port.from_firmware))]
        self.channel.port.from_firmware.clear()
        self.messages += answers
        return answers

    def packet(self, name, **fields):
        self._sequence += 1
        return codec.encode(name, self._sequence, sender=1, **fields)

    def send(self, packet):
        return Result(self.write(codec.frame(packet))[-1].fields["result"])

    def command(self, name, **fields):
        return self.send(self.packet(name, **fields))

    def set(self, **settings):
        for name, value in settings.items():
            assert self.command("set_parameter", **codec.parameter_fields(name, value)) == Result.ACCEPTED
        return self

    def run(self, ticks):
        for _ in range(ticks):
            readings = {
                "tachometer_counts": [0] * 4,
                "battery_counts": 55000,
                "ahrs_bytes": self.ahrs.tick(self.sample),
            }
            if answers := self.write(codec.frame(codec.encode("hil_inputs", 0, **readings))):
                self.outputs = answers[-1].fields
                if command := self.outputs.get("ahrs_bytes"):
                    self.sent_to_ahrs.append(command)
                    self.ahrs.receive(command)
        return self

    @property
    def driving(self):
        return bool(self.outputs["wheel_enable_bits"]), any(self.outputs["coil_duty"])

    @property
    def events(self):
        return [Event(message.fields["event"]) for message in self.messages if message.name == "event"]
