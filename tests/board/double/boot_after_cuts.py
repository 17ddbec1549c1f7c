"""Replays a flash journal, and at each cut runs main.py as far as the firmware's start. Prints what it would start."""

import binascii
import hashlib
import json
import os
import sys

import vfs

job = json.load(open(sys.argv[1]))
image = bytearray(open(job["image"], "rb").read())


class Flash:
    def __init__(self, data):
        self.data = data

    def readblocks(self, block, buffer, offset=0):
        buffer[:] = memoryview(self.data)[4096 * block + offset : 4096 * block + offset + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        self.data[4096 * block + offset : 4096 * block + offset + len(data)] = data

    def ioctl(self, request, argument):
        return {4: len(self.data) // 4096, 5: 4096}.get(request, 0)


class Pin:
    IN = PULL_UP = 0

    def __init__(self, *_):
        self.value = lambda: 1


class Stub:
    """For the modules that main.py imports."""

    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


def list_firmware():
    folder = sys.path.pop(0) + "/adcs/"
    for name in os.listdir(folder):
        with open(folder + name, "rb") as file:
            started["adcs/" + name] = binascii.hexlify(hashlib.sha256(file.read()).digest()).decode()


machine = Stub(Pin=Pin, PWRON_RESET=1, reset_cause=lambda: 1)
sys.modules.update(machine=machine, time=Stub(sleep=abs), adcs=Stub(board=Stub(run=list_firmware)))
for address, text, examined in job["writes"]:
    data = binascii.unhexlify(text)
    for count in (len(data) // 2, len(data)):
        image[address : address + count] = data[:count]
        if examined:
            started = {}
            vfs.umount("/")
            vfs.mount(vfs.VfsLfs2(Flash(bytearray(image)), progsize=256), "/")
            os.chdir("/")
            with open("main.py") as file:
                exec(file.read(), {"started": started, "print": len})
            print(json.dumps(started))
