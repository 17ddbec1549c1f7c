"""Each board's storage, from its flash chip up to the mounted file system. It needs nothing of the other doubles.

A `medium` has `size`, `read(address, buffer)` and `change(address, data, duration_us)`. Each change is one erase or
one program, and a power cut can stop it part of the way.
"""

import os

import vfs

_SYNC, _COUNT, _SIZE, _ERASE = 3, 4, 5, 6
_EIO = -5


class NorFlash:
    """ports/rp2/rp2_flash.c, and the raw blocks of ports/stm32/spibdev.c: littlefs erases each block itself."""

    BLOCK_BYTES = 4096
    # The longest that a W25Q32 may take.
    _ERASE_US = 400_000

    def __init__(self, medium):
        self.medium = medium

    def readblocks(self, block, buffer, offset=0):
        self.medium.read(block * self.BLOCK_BYTES + offset, buffer)

    def writeblocks(self, block, data, offset):
        return 0 if self.medium.change(block * self.BLOCK_BYTES + offset, data, 0) else _EIO

    def ioctl(self, request, argument):
        if request == _ERASE:
            erased = b"\xff" * self.BLOCK_BYTES
            return 0 if self.medium.change(argument * self.BLOCK_BYTES, erased, self._ERASE_US) else _EIO
        return {_COUNT: self.medium.size // self.BLOCK_BYTES, _SIZE: self.BLOCK_BYTES}.get(request, 0)


class CachedSectors:
    """ports/stm32/flashbdev.c, with the sectors of boards/stm32h743.ld. Storage.c makes a block's erase do nothing.

    The real one may erase the cached sector as soon as it is dirty, which only lengthens the time at risk.
    """

    BLOCK_BYTES = 512
    SECTOR_BYTES = 128 * 1024
    # The STM32H743's longest, with the 32-bit parallelism of ports/stm32/flash.c: 260 µs for each word of 32 bytes.
    _ERASE_US, _PROGRAM_US = 2_200_000, 260 * 4096

    def __init__(self, medium):
        self.medium = medium
        self.cache, self.start, self.dirty = bytearray(self.SECTOR_BYTES), -1, False

    def _parts(self, block, offset, buffer):
        """Each piece of the buffer that lies in one sector, with the sector's address and the place in it."""
        address, rest = block * self.BLOCK_BYTES + offset, memoryview(buffer)
        while rest:
            place = address % self.SECTOR_BYTES
            part = rest[: self.SECTOR_BYTES - place]
            yield address - place, place, part
            address, rest = address + len(part), rest[len(part) :]

    def readblocks(self, block, buffer, offset=0):
        for start, place, part in self._parts(block, offset, buffer):
            if start == self.start:
                part[:] = memoryview(self.cache)[place : place + len(part)]
            else:
                self.medium.read(start + place, part)

    def writeblocks(self, block, data, offset=0):
        for start, place, part in self._parts(block, offset, data):
            if start != self.start:
                self._flush()
                self.medium.read(start, self.cache)
                self.start = start
            self.cache[place : place + len(part)] = part
            self.dirty = True

    def _flush(self):
        if self.dirty:
            self.medium.change(self.start, b"\xff" * self.SECTOR_BYTES, self._ERASE_US)
            self.medium.change(self.start, self.cache, self._PROGRAM_US)
            self.dirty = False

    def ioctl(self, request, argument):
        if request == _SYNC:
            self._flush()
        return {_COUNT: self.medium.size // self.BLOCK_BYTES, _SIZE: self.BLOCK_BYTES}.get(request, 0)


# As in ports/stm32/factoryreset.c, with the sizes of the two files that only take room.
_FACTORY_FILES = {
    "boot.py": "# boot.py -- run on boot to configure USB and filesystem\r\nimport machine\r\nimport pyb\r\n",
    "main.py": "# main.py -- put your code here!\r\n",
    "pybcdc.inf": " " * 3000,
    "README.txt": " " * 600,
}


def mount(model, medium):
    """As at a boot. Like the ports, it formats what it cannot mount: rp2/modules/_boot.py and stm32/main.c."""
    device = (NorFlash if model in ("rp2", "stm32-spi") else CachedSectors)(medium)
    kind = vfs.VfsFat if model == "stm32" else vfs.VfsLfs2
    options = {"progsize": 256} if model == "rp2" else {}
    path = "/" if model == "rp2" else "/flash"
    for _, mounted in vfs.mount():
        vfs.umount(mounted)
    fresh = False
    try:
        vfs.mount(kind(device, **options), path)
    except OSError:
        fresh = True
        kind.mkfs(device, **options)
        vfs.mount(kind(device, **options), path)
    os.chdir(path)
    for name, text in _FACTORY_FILES.items() if fresh and model == "stm32" else ():
        with open(name, "w") as file:
            file.write(text)
    return device
