"""TI's OPT4003, with its visible channel alone. The infrared one only takes its half of the time."""

from ..chip import Signal, WordChip, to_counts

SUNLIGHT_LX = 133e3
_RESULT_HIGH, _RESULT_LOW, _CONFIGURATION, _FLAGS, _DEVICE_ID = 0, 1, 10, 12, 17
_CONVERSIONS_MS = (0.6, 1, 1.8, 3.4, 6.5, 12.7, 25, 50, 100, 200, 400, 800, 800, 800, 800, 800)
_LX_PER_COUNT = 0.000535
_MOST_MANTISSA, _TOP_EXPONENT, _CONTINUOUS = 0xFFFFF, 8, 3
_READY, _OVERLOAD = 0x04, 0x08


def result_words(exponent: int, mantissa: int, counter: int) -> tuple[int, int]:
    masks = ((0xF, 0xFFFFF, 0xF), (0xA, 0xAAAAA, 0xA), (0x8, 0x88888, 0x8), (0, 0x80808, 0))
    ones = [
        sum((field & mask).bit_count() for field, mask in zip((exponent, mantissa, counter), row, strict=True))
        for row in masks
    ]
    check = sum(count % 2 << bit for bit, count in enumerate(ones))
    return exponent << 12 | mantissa >> 8, (mantissa & 0xFF) << 8 | counter << 4 | check


class Emulator(WordChip):
    def power_on(self) -> None:
        self.words[_CONFIGURATION], self.words[_DEVICE_ID] = 0x3208, 0x0221

    def store(self, register: int, value: int) -> None:
        if register == _CONFIGURATION:
            self.words[register] = value
            duration_s, mode = _CONVERSIONS_MS[value >> 6 & 0xF] / 1000, value >> 4 & 3
            self.stop()
            if mode == _CONTINUOUS:
                self.start(duration_s, 2 * duration_s)
            elif mode:
                self.start(duration_s)

    def fetch(self, register: int) -> int:
        word = self.words[register]
        if register == _FLAGS:
            self.words[_FLAGS] &= ~_READY
        return word

    def convert(self, signal: Signal) -> None:
        counts, exponent = signal[0] * SUNLIGHT_LX / _LX_PER_COUNT, self.words[_CONFIGURATION] >> 10 & 0xF
        if exponent > _TOP_EXPONENT:
            exponent = min((max(int(counts), 0) >> 20).bit_length(), _TOP_EXPONENT)
        mantissa, counter = to_counts(counts / 2**exponent, 0, _MOST_MANTISSA), (self.words[_RESULT_LOW] >> 4) + 1 & 0xF
        self.words[_RESULT_HIGH], self.words[_RESULT_LOW] = result_words(exponent, mantissa, counter)
        self.words[_FLAGS] = _READY | _OVERLOAD * (mantissa == _MOST_MANTISSA)
