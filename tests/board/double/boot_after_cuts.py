"""Replays a flash journal, and at each cut runs main.py as far as the firmware's start. Prints what it would start."""

import binascii
import hashlib
import json
import os
import sys

import storage

job = json.load(open(sys.argv[1]))
image = bytearray(open(job["image"], "rb").read())
journal = open(job["journal"], "rb")


class Memory:
    def __init__(self, data):
        self.data, self.size = memoryview(data), len(data)

    def read(self, address, buffer):
        buffer[:] = self.data[address : address + len(buffer)]

    def change(self, address, data, _):
        self.data[address : address + len(data)] = data
        return True


class Pin:
    IN = PULL_UP = 0

    def __init__(self, *_):
        self.value = lambda: 1


class Stub:
    """For the modules that main.py imports."""

    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


class Zeros:
    """Registers, after a loss of power."""

    def __getitem__(self, address):
        return 0

    def __setitem__(self, address, value):
        pass


def list_firmware():
    folder = sys.path.pop(0) + "/adcs"
    for name in os.listdir(folder):
        with open(folder + "/" + name, "rb") as file:
            started["adcs/" + name] = binascii.hexlify(hashlib.sha256(file.read()).digest()).decode()


Pin.cpu = Stub(E15=0)
machine = Stub(Pin=Pin, PWRON_RESET=1, reset_cause=lambda: 1, reset=dict, WDT=dict, mem32=Zeros())
sys.modules.update(machine=machine, time=Stub(sleep=abs), adcs=Stub(board=Stub(run=list_firmware)))
sys.modules["stm"] = Stub(RTC=0, RTC_BKP0R=0)
for address, offset, size, examined in job["writes"]:
    journal.seek(offset)
    data = journal.read(size)
    for count in (size // 2, size):
        image[address : address + count] = data[:count]
        if examined:
            started = {}
            storage.mount(job["storage"], Memory(bytearray(image)))
            try:
                with open("main.py") as file:
                    exec(file.read(), {"started": started, "print": len})
            except Exception as error:
                started = {"error": repr(error)}
            print(json.dumps(started))
