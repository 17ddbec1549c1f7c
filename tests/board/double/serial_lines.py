"""The UART and the USB port, with the waits that the real ones have."""

import chip

POLLIN, POLLOUT = 1, 4
_CALL_US = 10


class UART:
    """ports/rp2/machine_uart.c and ports/stm32/machine_uart.c"""

    def __init__(self, number, baudrate, *, rxbuf=None, txbuf=None, tx=None, rx=None):
        if chip.FAMILY == "stm32" and (txbuf or tx or rx):
            raise TypeError("extra keyword arguments given")
        for pin in (tx, rx):
            if pin:
                chip.claim(pin.name, f"UART {number}")
        self.byte_us = 10e6 / baudrate
        self.timeout_char_us = 1000 * (13000 // baudrate + (1 if chip.FAMILY == "rp2" else 2))
        self.rxbuf = rxbuf or (256 if chip.FAMILY == "rp2" else 64)
        self.txbuf = txbuf or 256
        self.held = self.arriving = self.leaving = b""
        # When the last byte of `arriving` is in, and the last of `leaving` out.
        self.in_at_us = self.out_at_us = 0
        chip.lines[str(number)] = self

    def _under_way(self, end_us):
        return max(0, -int((chip.now_us - end_us) // self.byte_us))

    def arrive(self, data):
        self.in_at_us = max(self.in_at_us, chip.now_us) + len(data) * self.byte_us
        self.arriving += data

    def take_sent(self):
        count = max(0, len(self.leaving) - self._under_way(self.out_at_us))
        sent, self.leaving = self.leaving[:count], self.leaving[count:]
        return sent

    def _held(self):
        count = max(0, len(self.arriving) - self._under_way(self.in_at_us))
        self.held = (self.held + self.arriving[:count])[: self.rxbuf]
        self.arriving = self.arriving[count:]
        return len(self.held)

    @chip.device
    def any(self):
        chip.spend(_CALL_US)
        return self._held()

    @chip.device
    def readinto(self, buffer, most=1 << 20):
        """After one byte, it waits `timeout_char` for each further one."""
        size, count, waited_us = min(most, len(buffer)), 0, 0
        if not self._held():
            return None
        while count < size and waited_us <= self.timeout_char_us:
            if part := self.held[: size - count]:
                buffer[count : count + len(part)] = part
                self.held = self.held[len(part) :]
                count, waited_us = count + len(part), 0
            else:
                chip.spend(50)
                waited_us += 50
                self._held()
        return count

    @chip.device
    def txdone(self):
        return chip.now_us >= self.out_at_us

    @chip.device
    def write(self, buffer, start=0, most=1 << 20):
        data = bytes(buffer[start : start + most])
        count = len(data)
        if chip.FAMILY == "rp2" and count > (room := self.txbuf - self._under_way(self.out_at_us)):
            # What does not fit costs a wait, and may still be left over.
            chip.spend(1000)
            count = max(room, 0)
        self.out_at_us = max(self.out_at_us, chip.now_us) + count * self.byte_us
        self.leaving += data[:count]
        chip.spend(int(self.out_at_us - chip.now_us) + 1 if chip.FAMILY == "stm32" else _CALL_US)
        return count or None


class _Usb:
    """As rp2's `sys.stdin.buffer` and `sys.stdout.buffer`: shared/tinyusb/mp_usbd_cdc.c."""

    def __init__(self):
        self.held = self.unsent = b""
        self.size = 256 if chip.FAMILY == "rp2" else 1024
        self.buffer = self
        self.flow, self.attached_to_repl = 0, True
        chip.lines["usb"] = self

    def configure(self):
        """`usbd_cdc_init` of ports/stm32/usbd_cdc_interface.c, which runs whenever a host configures the device."""
        self.flow = self.flow & ~USB_VCP.CTS if self.attached_to_repl else self.flow | USB_VCP.CTS

    def arrive(self, data):
        if self.attached_to_repl and chip.interrupt_character in list(data):
            self.held = b""
            raise KeyboardInterrupt
        self.held += data

    def take_sent(self):
        if chip.inputs.pop("host_configures", False):
            self.configure()
        if not chip.inputs["host_reads"]:
            return b""
        sent, self.unsent = self.unsent, b""
        return sent

    def put(self, data):
        data = data[: self.size - len(self.unsent)]
        self.unsent += data
        return len(data)

    def get(self, buffer):
        count = min(len(buffer), len(self.held))
        buffer[:count], self.held = self.held[:count], self.held[count:]
        return count

    @chip.device
    def readinto(self, buffer):
        """Waits until the buffer is full."""
        while len(self.held) < len(buffer):
            chip.spend(100)
        return self.get(buffer)

    @chip.device
    def write(self, buffer, start=0, most=1 << 20):
        """Waits up to 500 ms for room."""
        data, count, waited_ms = bytes(buffer[start : start + most]), 0, 0
        while (count := count + self.put(data[count:])) < len(data) and waited_ms < 500:
            chip.spend(1000)
            waited_ms += 1
        return count


usb = _Usb()


class poll:
    """Stands in for `select.poll`, which on the unix port takes 1 ms of real time over anything but a descriptor."""

    def register(self, stream, event):
        self.stream, self.event, self.ready = stream, event, ((stream, event),)

    def ipoll(self, timeout_ms):
        assert timeout_ms == 0
        chip.spend(_CALL_US)
        stream = self.stream
        return self.ready if (stream.held if self.event == POLLIN else len(stream.unsent) < stream.size) else ()


class USB_VCP:
    """ports/stm32/usb.c and usbd_cdc_interface.c"""

    RTS, CTS = 1, 2

    def init(self, *, flow):
        usb.flow = flow

    def any(self):
        return bool(usb.held)

    @chip.device
    def readinto(self, buffer):
        chip.spend(_CALL_US)
        return usb.get(buffer) or None

    @chip.device
    def write(self, buffer, start=0, most=1 << 20):
        chip.spend(_CALL_US)
        data = bytes(buffer[start : start + most])
        if usb.flow & self.CTS:
            return usb.put(data) or None
        # `usbd_cdc_tx_always` waits up to 500 ms for room for each byte, and then overwrites the oldest.
        for byte in data:
            for _ in range(500):
                if len(usb.unsent) < usb.size:
                    break
                chip.spend(1000)
            usb.unsent = (usb.unsent + bytes((byte,)))[-usb.size :]
        return len(data)


def dupterm(stream, slot):
    """ports/stm32/modos.c. By usb.c, the REPL has the USB port in slot 1."""
    if chip.FAMILY == "stm32" and slot == 1:
        usb.attached_to_repl = stream is not None
        usb.configure()
