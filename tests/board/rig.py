"""A board by itself with the chip's outputs forced, and a board wired to the chip's logic."""

from functools import cache

from ledtwin.board import Board
from ledtwin.chip import load_chip
from ledtwin.logic.nominal import NominalModel
from ledtwin.units import MS, NEVER

FAMILY = ["MPQ3367", "MP3367", "MPQ3364"]
CHIPS = [*FAMILY, "MP3366", "MP3376A"]
chip = cache(load_chip)


def light(board, share=1.0, **pins):
    channels, full = board.chip.channels, (1 << board.chip.level_bits) - 1
    running = {"pmos_on_o": 1, "boost_en_o": 1, "led_fb_o": (1 << channels) - 1, "level_o": full}
    board.drive(running | pins, [share] * channels)
    return board


def settle(board):
    for _ in range(1000):
        if board.next_event == NEVER:
            return board
        board.advance(board.next_event)
    raise AssertionError("the board never came to rest")


def lit(name, pins=None, **parts):
    return settle(light(Board(chip(name), **parts), **(pins or {})))


class Rig:
    """It starts in regulation at this duty."""

    def __init__(self, name, duty=1.0, **parts):
        self.chip = chip(name)
        self.board, self.nominal = Board(self.chip, **parts), NominalModel(self.chip)
        self.events = 0
        self._given = {}
        self._exchange()
        self.nominal.dim(500_000, round(500_000 * duty))
        self.restart()

    @property
    def pins(self):
        return self.nominal.outputs().pins

    @property
    def live(self):
        return [n for n in self.chip.strings if self.pins["led_fb_o"] >> n - 1 & 1]

    @property
    def flags(self):
        fields = (field for name, field in self.chip.fields.items() if name.startswith("FT_"))
        return {field.name for field in fields if field.extract(self.nominal.peek(field.address))}

    def restart(self):
        for level, ms in ((0, 1), (1, 40)):
            self.nominal.set("en_i", level)
            self.run(ms)

    def run(self, ms):
        end = self.nominal.now + round(ms * MS)
        self._exchange()
        while self.nominal.now < end:
            now = min(self.nominal.next_event, self.board.next_event, end)
            self.board.advance(now)
            self.nominal.advance(now)
            self._exchange()
            self.events += 1

    def _exchange(self):
        while True:
            outputs = self.nominal.outputs()
            ramp = {"level_o": outputs.ramp.target} if outputs.ramp else {}
            self.board.drive({**outputs.pins, **ramp}, [sink.share for sink in outputs.sinks])
            given, self._given = self._given, self.board.inputs
            if given == self._given:
                return
            for pin, level in self._given.items():
                if given.get(pin) != level:
                    self.nominal.set(pin, level)
