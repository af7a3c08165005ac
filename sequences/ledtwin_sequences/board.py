"""The class that a closed-loop test extends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from pyuvm import uvm_sequencer

from ledtwin.board import Board
from ledtwin.chip.description import Chip
from ledtwin.errors import InputError, unknown
from ledtwin.units import MS, US, span
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.bench import Bench
from ledtwin_sequences.state import BoardLoop, string_mask
from ledtwin_sequences.steps.power import note_start_up, stop_disturbing

_POLL_NS = 200 * US
_DEFAULT_TIMEOUT_NS = 100 * MS


class NotReached(RuntimeError):
    """The loop never came to the state that the test is about, so the test has shown nothing."""


@dataclass(frozen=True)
class _Protection:
    output: str  # falls when it acts
    causes: tuple[tuple[str, int], ...]  # the inputs that must have had these levels just before


_PROTECTIONS = {
    "open_string": _Protection("led_fb_o", (("ovp_i", 1), ("led_low_i", 1))),
    "short_string": _Protection("led_fb_o", (("led_high_i", 1),)),
    "over_voltage": _Protection("boost_en_o", (("ovp_i", 1),)),
    "led_ground": _Protection("boost_en_o", (("comp_sat_i", 1),)),
    "output_short": _Protection("boost_en_o", (("uvp_i", 1),)),
    "over_current": _Protection("boost_en_o", (("ocp_i", 1),)),
    "thermal": _Protection("boost_en_o", (("hot_i", 1),)),
    "lock_out": _Protection("boost_en_o", (("vin_ok_i", 0),)),
}
_PER_STRING = ("led_fb_o", "led_low_i", "led_high_i")


class BoardSequence(ChipSequence):
    """A test on a board, which makes the supply, the straps and every comparator.

    The sequence keeps EN, DIM and the bus, and breaks things through `self.board`. It has a new
    board, unless it starts while another `BoardSequence` is running, whose board it then shares.
    """

    parts: ClassVar[Mapping[str, object]] = {}  # in place of those of the typical circuit

    def __init__(self, bench: Bench | str | None = None, *, name: str = "") -> None:
        super().__init__(bench, name=name)
        self._parts = self.choose_parts()
        self._fitted: BoardLoop | None = None

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        lacking = (pin for pin in ("led_on_o", "led_fb_o") if not chip.has(pin))
        return tuple(dict.fromkeys((*super().missing(chip), *lacking)))

    def choose_parts(self) -> Mapping[str, object]:
        """The board's parts. Override it where they depend on `self.chip` or `self.random`."""
        return self.parts

    @property
    def board(self) -> Board:
        """The board as it is now."""
        return self._loop.board

    async def start(self, seqr: uvm_sequencer | None = None, call_pre_post: bool = True) -> None:
        try:
            await super().start(seqr, call_pre_post)
        finally:
            self.bench.state.board_users.discard(self)

    async def enable(self) -> None:
        """Raise EN, through a power reset if it was high, and wait for start-up to end."""
        await self.disable()
        await self._drive("power", en_i=1)
        self.log("power up by en_i")
        self._supply("en_i", True)
        await self.wait_until(self.checked_ns)

    async def disable(self) -> None:
        await self.power_down(by="en")

    async def trips(
        self, protection: str, *, string: int | None = None, timeout_ns: float = _DEFAULT_TIMEOUT_NS
    ) -> None:
        """Wait for a protection to act. The run is an error if it does not, or if another does."""
        if protection not in _PROTECTIONS:
            raise unknown("protection", protection, _PROTECTIONS)
        wanted = _PROTECTIONS[protection]
        if (wanted.output in _PER_STRING) != (string is not None):
            raise InputError(f"string: {protection} {'takes no' if string else 'needs a'} string")
        shift = 0 if string is None else string_mask(self.chip, [string]).bit_length() - 1
        what = protection + (f" on LED{string}" if string else "")
        failure = f"the board did not trip {what}"
        if not (self.pin(wanted.output) or 0) >> shift & 1:
            raise NotReached(f"{failure}: {wanted.output} was low already")
        if not await self.wait_for(wanted.output, 0, timeout_ns=timeout_ns, string=string):
            raise NotReached(f"{failure} in {span(timeout_ns)}: {self._state()}")
        for pin, level in wanted.causes:
            recent = self._loop.levels_since(pin, self.now - 2 * self.reaction_ns)
            if level not in [seen >> (shift if pin in _PER_STRING else 0) & 1 for seen in recent]:
                raise NotReached(f"{failure}: {wanted.output} fell, but {pin} was not {level}")
        self.log(f"{what} has tripped")
        await self.react()

    async def regulates(self, *strings: int, timeout_ns: float = _DEFAULT_TIMEOUT_NS) -> None:
        """Wait until the output is in regulation, with just these strings; by default all fitted.

        The run is an error if that does not come.
        """
        mask = string_mask(self.chip, strings or range(1, self.board.parts.strings + 1))
        end_ns = self.now + timeout_ns
        while not (self.board.regulating and self.pin("led_fb_o") == mask):
            if self.now >= end_ns:
                raise NotReached(
                    f"the board did not regulate with led_fb_o {mask:#04x} in {span(timeout_ns)}: "
                    f"{self._state()}"
                )
            await self.wait(_POLL_NS)
        self.log(f"regulating at {self.board.vout_v:.2f} V")

    async def _take_over_pins(self) -> None:
        state = self.bench.state
        if self._fitted is not state.board:
            self._fitted = None
        if state.board_users and not self._fitted:
            if self._parts and self._parts != next(iter(state.board_users))._parts:
                raise InputError(f"{self.name} needs other parts than the running board has")
            self._fitted = state.board
        elif not self._fitted:
            await super()._take_over_pins()
            if self.powered or state.forced or state.low_strings or state.high_strings:
                await self.power_down(by="en")
                await self.release()
                await self.repair()
        state.board_users.add(self)
        _ = self._loop

    @property
    def _loop(self) -> BoardLoop:
        """The board's link to the design, which is made when it is first needed."""
        if self._fitted is None:
            state = self.bench.state
            stop_disturbing(state)
            state.board = self._fitted = self.bench.fit_board(self._parts)
            state.straps = dict(self.board.parts.straps)
            state.scramble = state.noise = False
            self.board.listeners.append(self._follow_supply)
            self._follow_supply()
        return self._fitted

    def _state(self) -> str:
        board = self.board
        live = self.pin("led_fb_o") or 0
        state = f"the output is at {board.vout_v:.1f} V, and led_fb_o is {live:#04x}"
        return f"{state}; {board.shortfall}" if board.shortfall else state

    def _follow_supply(self, _text: str = "") -> None:
        self._supply("vin_ok_i", bool(self.board.inputs["vin_ok_i"]))

    def _supply(self, pin: str, high: bool) -> None:
        was_powered = self.powered
        (self.bench.state.low_pins.discard if high else self.bench.state.low_pins.add)(pin)
        if self.powered and not was_powered:
            self.powered_ns = self.now
            note_start_up(self)
