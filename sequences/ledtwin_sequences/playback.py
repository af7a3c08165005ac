"""Plays the host's side of a capture. `captures` in ledtwin.toml become tests of this kind."""

from ledtwin.playback import Move, Playback
from ledtwin.units import MS, S
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.wire import Timing

_MODES = ("mix", "pwm", "analog", "floating")
_SPREADS = {0: "low", 1: "middle", 3: "floating"}
_CPU_S_PER_S = 30


class _Player(ChipSequence):
    playback: Playback
    on_devices = True

    async def body(self) -> None:
        self._inside = False
        self._last_read = b""
        self._position = 0  # of the next byte in its message
        if self.chip.bus:
            slower = max(self.playback.bit_ns * self.bus.max_khz / MS, 1)
            self.timing = Timing.usual(self.bus, self.random, slower)
        began = self.now
        dimming = self.fork(self._dim(began))
        for move in self.playback.moves:
            await self.wait_until(began + move.time_ns)
            await (self._power(move) if move.kind == "power" else self._clock(move))
        await dimming
        await self.wait_until(began + self.playback.length_ns)

    async def _dim(self, began: int) -> None:
        for time_ns, period_ns, high_ns in self.playback.dims:
            # A new waveform waits for the end of the running period, so it is sent ahead of that.
            await self.wait_until(began + time_ns - self.dim_period_ns // 2)
            await (self.dim_ns(period_ns, high_ns) if period_ns else self.hold_dim(high_ns))

    async def _power(self, move: Move) -> None:
        if not move.value:
            await self.power_down(by="en")
            return
        straps = self.playback.straps
        await self.power_up(
            by="en",
            mode=_MODES[straps.get("mode_strap_i", 3)],
            fsp=_SPREADS[straps.get("fsp_strap_i", 3)],
            phase_shift=bool(straps.get("pse_strap_i")),
            address=move.detail,
            grounded=self.playback.unused_strings,
            scramble=False,
            noise=False,
            wait=False,
        )
        await self.react()  # a START in the very instant of power-up has no right outcome

    async def _clock(self, move: Move) -> None:
        wire = self.wire()
        if move.kind == "start":
            wire = wire.restart() if self._inside else wire.start()
            self._inside, self._position = True, -1
        elif move.kind == "stop":
            wire, self._inside = wire.stop(), False
        elif move.kind == "write":
            # Its place in the read before it: the address and the pointer come first.
            kept = (
                self._last_read[max(self._position - 1 - self.bus.pointer_bytes, 0) :][:1] or b"\0"
            )
            wire.write(move.value | kept[0] & move.detail)
        elif move.kind == "read":
            wire.read(1, ack_last=bool(move.value))
        else:
            wire.bits(move.value >> bit & 1 for bit in reversed(range(move.detail)))
        reply = await self.send(wire)
        if move.kind == "read":
            self._last_read = self._last_read[: self._position - 1] + reply.data
        self._position += 1


def playback_test(playback: Playback) -> type[ChipSequence]:
    length_s = playback.length_ns / S
    settings = {
        "__doc__": playback.description,
        "name": playback.name,
        "playback": playback,
        "cost_s": 1 + _CPU_S_PER_S * length_s,
        "limit_s": 10 + 2 * length_s + len(playback.moves) * 2 * MS / S,
    }
    return type("Capture", (_Player,), settings)
