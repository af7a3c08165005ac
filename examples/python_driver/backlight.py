"""A Linux driver for an MP3376A backlight. It knows nothing of ledtwin."""

from time import monotonic, sleep

from smbus2 import SMBus

FULL_SCALE, CONTROL, DUTY, STATUS = 0x00, 0x01, 0x04, 0x05
CHIP_ID = 0x11
MODE_MASK, MIX_FROM_REGISTER = 0x0070, 0x0050
FULL_DUTY = 0x3FFF
MA_PER_STEP = 0.196
FAULTS = ("short string", "open string", "over-voltage", "over-current", "too hot")  # from bit 0

READY_S = 0.002
TRIES = 3
FADE_STEP_S = 0.01


class Backlight:
    def __init__(self, bus: int = 1, address: int = 0x28) -> None:
        self._bus = SMBus(bus)
        self._address = address
        self.brightness = 0.0

    def start(self, full_scale_ma: float) -> None:
        """Call this once EN is high."""
        sleep(READY_S)
        if (found := self._read(STATUS) >> 8) != CHIP_ID:
            raise RuntimeError(f"expected an MP3376A, and found ID 0x{found:02X}")
        self._write(FULL_SCALE, round(full_scale_ma / MA_PER_STEP) << 8 | 0xFF)
        self._write(CONTROL, self._read(CONTROL) & ~MODE_MASK | MIX_FROM_REGISTER)

    def set_brightness(self, brightness: float) -> None:
        self._write(DUTY, round(brightness * FULL_DUTY))
        self.brightness = brightness

    def fade(self, brightness: float, seconds: float) -> None:
        first, began = self.brightness, monotonic()
        while (done := (monotonic() - began) / seconds) < 1:
            self.set_brightness(first + (brightness - first) * done)
            sleep(FADE_STEP_S)
        self.set_brightness(brightness)

    def faults(self) -> set[str]:
        """Those since the last call."""
        status = self._read(STATUS)
        return {name for bit, name in enumerate(FAULTS) if status >> bit & 1}

    def close(self) -> None:
        self._bus.close()

    def _read(self, register: int) -> int:
        return self._bus.read_word_data(self._address, register)

    def _write(self, register: int, word: int) -> None:
        for tries_left in reversed(range(TRIES)):
            try:
                return self._bus.write_word_data(self._address, register, word)
            except OSError:
                if not tries_left:
                    raise
