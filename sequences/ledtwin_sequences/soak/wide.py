"""The soak with every kind of move. `ledtwin explore` draws its scenarios from it."""

from math import exp, log

from ledtwin.chip.description import Register, Timer
from ledtwin.logic.ratios import deepest
from ledtwin.units import MS, US, S
from ledtwin_sequences.bus.base import BusSequence, clocks
from ledtwin_sequences.soak.moves import Action, Move
from ledtwin_sequences.soak.soak import Soak
from ledtwin_sequences.steps.bus import without_role
from ledtwin_sequences.wire import Timing, Wire, word_bytes

_KEPT_SHARE = 0.6  # of the actions, in one scenario
_BUSY_NS = 120 * MS  # a scenario is over after so much time outside its long waits
_LONGEST_NS = 2 * S
_READ_BACK = 8  # registers, at the end
_STEERING = ("disable", "dim_mode", "burn_mode", "burn_start")  # these have moves of their own


class _WideSoak(Soak, BusSequence):
    """It adds near misses, long waits, the ends of each range, brown-outs and raw transfers.

    Each seed leaves out some kinds of move and favours a few, which gives runs of related moves
    that an even mixture would hardly ever make.
    """

    moves = 40
    _resting_ns = 0  # spent in long waits with DIM held, which cost little to simulate
    _mode_set_for: int | None = None  # after a burn: the last power-up whose mode is known

    def _weights(self) -> dict[Action, int]:
        has, random, faults = self.chip.has, self.random, self.protections.faults
        writable = self.has_bus and any(register.writable for register in self.tested)
        more = {
            Action.SAG: (2, "uvp" in faults or has("output_short_check")),
            Action.EDGE_DUTY: (14, has("level_o")),
            Action.FADE: (4, has("level_o")),
            Action.LINGER: (3, True),
            Action.NEAR_MISS: (6, bool(self._timed_faults())),
            Action.TIME_OUT: (2, has("level_o") and "dim_timeout" in self.chip.timers),
            Action.RELAPSE: (3, has("thermal", "fault_pin")),
            Action.BREAK_ALL: (3, bool(self.protections.string_faults)),
            Action.BLIP: (2, "hot" in faults or "ovp" in faults),
            Action.BROWN_OUT: (4, True),
            Action.SYNC: (1, has("external_clock")),
            Action.POKE: (4, writable),
            Action.REFRESH: (4, writable),
            Action.RAW_TRANSFER: (8, self.has_bus and bool(self.tested)),
            Action.BURN: (1, has("fuses") and self.settings.adjustable("burn_start")),
        }
        weights = {a: weight for a, weight in super()._weights().items() if a not in more}
        weights |= {action: weight for action, (weight, possible) in more.items() if possible}
        kept = {
            action: weight * random.choice((1, 1, 1, 4))
            for action, weight in weights.items()
            if random.random() < _KEPT_SHARE
        }
        return {Action.RESTART: 1, Action.LINGER: 1} | kept

    def _is_over(self) -> bool:
        return self.now - self._resting_ns > _BUSY_NS or self.now > _LONGEST_NS

    async def _finish(self) -> None:
        registers = self.shuffled(self.tested if self.has_bus else ())
        for address in sorted(register.address for register in registers[:_READ_BACK]):
            await self.read(address)

    async def _jitter(self, ns: int) -> None:
        """Leave it to the scenario's backgrounds."""

    async def _act(self, move: Move) -> None:
        random = self.random
        if self._mode_set_for not in (None, self.powered_ns):
            await self._set_mode_again()
        if move.action in (Action.MODE, Action.RESTART, Action.BROWN_OUT, Action.BURN):
            await self._slow_down()
        match move.action:
            case Action.EDGE_DUTY:
                await self._edge_duty()
            case Action.FADE:
                await self._fade()
            case Action.LINGER:
                await self._linger()
            case Action.NEAR_MISS:
                await self._near_miss(random.choice(self._timed_faults()), move.string)
            case Action.TIME_OUT:
                await self.hold_dim(random.getrandbits(1), abrupt=random.random() < 0.5)
                await self._rest(self._near(self.chip.timers.dim_timeout))
                await self._new_duty()
            case Action.RELAPSE:
                await self.pulse("hot", 4 * self.reaction_ns)
                await self.wait(self._near(self.chip.timers.ff_release))
                await self.pulse("hot", 4 * self.reaction_ns)
            case Action.BREAK_ALL:
                await self._break_all(random.choice(self.protections.string_faults))
            case Action.BLIP:
                comparator = random.choice(self.protections.among("hot", "ovp"))
                await self.pulse(comparator, self._spread(20, 2 * self.reaction_ns))
            case Action.BROWN_OUT:
                await self._brown_out()
            case Action.SYNC:
                rates = self.settings.numbers("switching_rate") or [self.chip.switching_hz()]
                await self.external_clock(random.choice([None, self._spread(rates[0], rates[-1])]))
            case Action.POKE | Action.REFRESH:
                register = random.choice([each for each in self.tested if each.writable])
                for _ in range(1 if move.action is Action.POKE else random.randint(1, 8)):
                    await self.write(register.address, self._word(register, move.action))
                    await self.wait(self._spread(US, MS))
            case Action.RAW_TRANSFER:
                await self.send(self._raw_transfer())
            case Action.BURN:
                await self._burn()
            case _:
                await super()._act(move)

    async def _set_mode_again(self) -> None:
        """Scenarios are drawn before they run, so the mode that a burn has left is not known."""
        self._mode_set_for = self.powered_ns
        if self.settings.adjustable("dim_mode"):
            await self.configure(dim_mode=self.dimming.mode)

    def _spread(self, least: float, most: float) -> float:
        """A random number that is as likely to lie in one decade as in another."""
        return exp(self.random.uniform(log(least), log(most)))

    def _near(self, timer: Timer) -> float:
        """A time just short of a timer's tolerance, inside it, or just past it."""
        short, past = self.protections.just_short(timer), self.protections.just_past(timer)
        return self.random.choice([short, self.random.uniform(short, past), past])

    async def _read(self) -> None:
        if self.tested:
            flags = [f.address for f in self.chip.fields.values() if f.clears != "never"]
            any_one = self.random.choice(self.tested).address
            await self.read(self.random.choice([a for a in flags if self.usable(a)] + [any_one]))

    async def _restart(self) -> None:
        await (self.power_up() if self.chip.is_device else super()._restart())

    async def _brown_out(self) -> None:
        """Power falls, perhaps in a transfer. The next move comes in start-up, or as it ends."""
        random = self.random
        if self.has_bus and self.tested and random.random() < 0.6:
            wire = self._raw_transfer()
            self.fork(self.send(wire))
            await self.wait(random.uniform(0, wire.length_ns))
        await self.power_down(for_ns=self._spread(1.2 * self.reaction_ns, MS))
        self._disabled = self._latched = False
        if self.chip.is_device:
            await self.power_up(wait=False)
            return
        await self.dimming.power_up_in(
            random.choice(self.dimming.pin_modes or [self.dimming.first_mode()]),
            strapped=True,
            phase_shift=self.chip.has("phase_shift") and random.random() < 0.5,
            wait=False,
        )
        if (timer := self.chip.timers.get("start_up")) and random.random() < 0.4:
            await self.wait_until(self.powered_ns + self._near(timer) - 50 * US)

    async def _new_duty(self) -> None:
        if self.chip.has("dim_i"):
            await super()._new_duty()

    async def _slow_down(self) -> None:
        """Return to a rate that is recommended in every mode, before the mode changes."""
        dimming = self.dimming
        if self.dim_period_ns and (hz := dimming.rate_near(dimming.hz)) != dimming.hz:
            await dimming.set_duty(dimming.duty, hz)

    async def _edge_duty(self) -> None:
        """A duty at a threshold or an end of its range, at any rate that the mode allows."""
        random, dimming, figures = self.random, self.dimming, self.chip.figures
        rates = figures["dim_hz"]
        any_hz = self._spread(rates.minimum, rates.maximum)
        hz = dimming.rate_near(
            random.choice([rates.minimum, rates.maximum, any_hz, any_hz]), dimming.mode
        )
        least = deepest(self.chip, dimming.mode)
        thresholds = [dimming.transfer_point, dimming.duty]
        thresholds += [f.typical for name, f in figures.items() if name.endswith("_duty")]
        near = random.choice(thresholds) + random.choice((-1, 1)) * self._spread(1e-4, 0.02)
        small = self._spread(least, 1)
        duty = random.choice([least, small, 1 - small, near, near, random.random()])
        await dimming.set_duty(duty, hz, abrupt=random.random() < 0.3)
        await (dimming.settle() if random.random() < 0.4 else dimming.measure())

    async def _fade(self) -> None:
        random, dimming = self.random, self.dimming
        start = random.uniform(0.02, random.choice([dimming.transfer_point, 0.98]))
        steps = random.randint(4, 60)
        end = start + random.choice((-1, 1)) * steps * self._spread(1e-4, 0.01)
        await dimming.set_duty(start, dimming.rate_near(self._spread(2_000, 20_000)))
        await dimming.fade(min(max(end, 0.01), 0.99), steps)

    async def _linger(self) -> None:
        """Do nothing, for much longer if DIM is held."""
        if not self.chip.has("level_o") or self.random.random() < 0.6:
            await self.wait(self._spread(2 * MS, 30 * MS))
            return
        await self.hold_dim(self.random.getrandbits(1))
        await self._rest(self._spread(30 * MS, 1_500 * MS))

    async def _rest(self, ns: float) -> None:
        """Wait with DIM held. A design that goes on chopping cannot stop its clock."""
        if self.dimming.mode.endswith("_register"):
            ns = min(ns, 30 * MS)
        else:
            self._resting_ns += round(ns)
        await self.wait(ns)

    def _timed_faults(self) -> list[str]:
        return [*self.protections.among("short"), *self.protections.latches]

    async def _near_miss(self, fault: str, string: int) -> None:
        """A fault lasts about as long as its timer. It may come again after a brief gap."""
        random, protections = self.random, self.protections
        if fault == "short" and 0 < self.dimming.duty < self.dimming.chop_limit / 2:
            await self.dimming.show(random.uniform(0.6, 1))
        for _ in range(random.choice((1, 1, 2))):
            if fault == "ocp":
                needed = round(protections.figure("over_current_cycles"))
                cycles = max(needed + random.choice((-1, -1, 0, 1, 3 * needed)), 1)
                await self.over_current(cycles, after_cycles=random.randint(1, 3))
                self._latched |= cycles >= needed
                continue
            if fault == "short":
                ns = self._near(protections.short_timer)
                summed = random.choice([protections.time_below_sum, protections.time_to_sum])
                await self.short(string, for_ns=min(summed(ns), 4 * ns))
                self._broken.discard(string)
            else:
                timer = self.chip.timers.output_short if fault == "uvp" else protections.comp_timer
                await self.pulse(fault, ns := self._near(timer))
                self._latched |= ns > timer.typical
            await self.wait(self._spread(1.2 * self.reaction_ns, 200 * US))

    async def _break_all(self, fault: str) -> None:
        """Every string fails, or all but one, for long enough to be marked off. Some recover."""
        random = self.random
        strings = sorted(self.pick_strings(max(self.chip.channels - random.choice((0, 0, 1)), 1)))
        await self.dimming.set_duty(1.0)
        await self.protections.provoke(fault, *strings)
        if fault == "short" and self.chip.has("all_short") and random.random() < 0.3:
            await self._rest(self._near(self.chip.timers.all_short))
        self._broken = set(random.sample(strings, min(random.randint(0, 2), len(strings))))
        await self.wait(self._spread(10 * US, 2 * MS))
        if sound := [string for string in self.chip.strings if string not in self._broken]:
            await self.repair(*sound)

    async def _burn(self) -> None:
        """Burn the present settings in any mode, or lose the power or the supply on the way.

        The chip then lights up with no transfer.
        """
        timer, dimming = self.chip.timers.burn, self.dimming
        await dimming.prefer(dim_mode=self.random.choice(dimming.modes or [None]))
        await self._new_duty()
        await self.hold_dim(0)
        await self.force("vin_prog")
        await self.settings.switch("burn_mode", True)
        await self.settings.switch("burn_start", True)
        if dimming.mode.endswith("_register"):
            await dimming.set_duty(0)  # the burn has taken its values, and the dark costs little
        ns = self.random.choice([self._near(timer), self._spread(MS, timer.earliest)])
        self._resting_ns += round(ns)
        await self.wait(ns)
        await self.release("vin_prog")
        self._mode_set_for = self.powered_ns
        await self.power_up(duty=self.random.random(), hz=dimming.usual_hz)
        await self.wait(self._spread(MS, 10 * MS))
        await self.settings.read_all()
        self._disabled = self._latched = False

    def _word(self, register: Register, action: Action) -> int:
        """What a register holds or, for a poke, any word that leaves the steering fields alone."""
        held = without_role(self.chip, register.address, self.mirror(register.address))
        word = self.any_word() if action is Action.POKE else held
        for field in register.fields:
            if field.role in _STEERING:
                word = field.insert(word, field.extract(held))
        return word

    def _raw_transfer(self) -> Wire:
        """Another device's transfer, a read of any length, or a write that is cut short."""
        random, bus = self.random, self.bus
        fastest = Timing.fastest(bus, random.choice(("low", "high")))
        wire = self.wire(fastest if random.random() < 0.3 else None).start()
        register = random.choice(self.tested)
        kind = random.choice(("write", "read", "read", "stranger"))
        if kind == "stranger":
            near = [self.address ^ 1 << bit for bit in range(7)]
            other = random.choice([a for a in near if a not in bus.addresses and 8 <= a < 0x78])
            wire.bits(clocks([other << 1], acknowledge=0))
            return wire.write(self.address << 1, register.address & 0xFF).stop()
        wire.address(self.address).write(*self.pointing(register.address))
        if random.random() < 0.3:
            wire.drive(0, None, round(self._spread(US, 2 * MS)))
        if kind == "read":
            words = random.randint(0, 3)
            if not self.usable(register.address, max(words, 1) + 1):  # a STOP may pass for an ACK
                words = 1
            wire.restart().address(self.address, read=True)
            if words:
                return wire.read(words * self.size).stop()
            return wire.bits([1] * random.randint(1, 8)).stop()
        levels = clocks(word_bytes(self.chip, self.any_word()))
        return wire.bits(levels[: random.randint(0, len(levels) - 3)]).stop()
