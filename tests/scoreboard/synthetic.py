"""Traces of right designs that no Verilog was written for.

Each design is the typical chip with its timers anywhere in their tolerance, and with its own
delay on every input and output. The stimulus is full of near misses. This shows that the
scoreboard accepts all that the tolerances allow; only the stubs can show that the model is right.
"""

from dataclasses import replace
from pathlib import Path
from random import Random

from ledtwin.chip.description import Named
from ledtwin.logic.nominal import NominalModel
from ledtwin.units import MS, US
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.scoreboard import Scoreboard

BIT_NS = 2500
COMPARATORS = ("ovp_i", "uvp_i", "comp_sat_i", "hot_i", "led_low_i", "led_high_i")


def judge(chip, trace, end_ns, **options):
    scoreboard = Scoreboard(RunSpec(chip, "", 0, Path(), Path(), **options))
    trace = sorted(trace, key=lambda change: change[0])
    done = 0
    for now in range(MS, end_ns, MS):
        upto = done
        while upto < len(trace) and trace[upto][0] < now:
            upto += 1
        scoreboard.observe(trace[done:upto])
        scoreboard.advance(now)
        done = upto
    scoreboard.observe(trace[done:])
    return scoreboard.finish(end_ns)


class Design:
    """Give it stimulus in any order, and then ask for the trace."""

    def __init__(self, chip, random=None):
        self.chip = chip
        self.outputs = [p for p, pin in chip.pins.items() if pin.direction == "output"]
        self.delay = dict.fromkeys([*chip.pins, *COMPARATORS, "led_low_off", "led_on_o"], 0)
        timers = dict(chip.timers)
        if random:
            for pin in (*COMPARATORS, *self.outputs):
                self.delay[pin] = random.choice([0, 2100, random.randrange(2100)])
            self.delay["en_i"] = random.randrange(2400)
            self.delay["led_on_o"] = random.randrange(400)
            for name in sorted(set(timers) - {"ready", "deep_dim"}):
                timer = timers[name]
                # The model allows a design to be slow at seeing a cause begin, but not end.
                low = timer.earliest + (2400 if name != "output_short" else 0)
                low = min(low, timer.latest)
                length = random.choice([low, timer.latest, random.randint(low, timer.latest)])
                timers[name] = replace(timer, typical=length)
        self.nominal = NominalModel(replace(chip, timers=Named(timers)))
        for string in self.nominal.model.strings.each:
            string.open.reaction_ns = 700  # a real design must see the sink on before it marks it
        self._actions = []
        self._trace = [(0, pin, 0) for pin in ("en_i", "dim_i", "led_low_off", *COMPARATORS)]
        self._trace += [(0, "scl_i", 1), (0, "sda_i", 1), (0, "sda_oe_o", 0)]
        self._last = {}
        self.set(0, "vin_ok_i", 1)

    def set(self, time_ns, pin, value):
        self._trace.append((time_ns, pin, value))
        self._actions.append((time_ns + self.delay[pin], lambda: self.nominal.set(pin, value)))

    def dim(self, time_ns, period_ns, high_ns):
        self._actions.append((time_ns, lambda: self.nominal.dim(period_ns, high_ns)))

    def transfer(self, time_ns, data, reads=0):
        """Write `data`, or read so many bytes. Returns when the bus is free again."""
        address = self.chip.bus.addresses[0] << 1 | bool(reads)
        self._trace.append((time_ns, "sda_i", 0))
        self._actions.append((time_ns, self.nominal.bus_start))
        time_ns += 1000
        for index, byte in enumerate([address, *data, *[None] * reads]):
            last = index == len(data) + reads
            acts = time_ns + (100 if byte is None else 8 * BIT_NS)
            self._actions.append((acts, lambda t=time_ns, b=byte, e=last: self._byte(t, b, e)))
            time_ns += 9 * BIT_NS
        self._clock(time_ns, 0, 0)
        self._trace.append((time_ns + BIT_NS, "sda_i", 1))
        return time_ns + 2 * BIT_NS

    def _byte(self, time_ns, byte, last):
        if byte is None:
            sent = self.nominal.bus_read(not last)
            sent = 0xFF if sent is None else sent
            bits = [(sent >> n & 1, 1 - (sent >> n & 1)) for n in range(7, -1, -1)] + [(last, 0)]
        else:
            acknowledged = self.nominal.bus_write(byte)
            bits = [(byte >> n & 1, 0) for n in range(7, -1, -1)]
            bits.append((not acknowledged, acknowledged))
        for index, (sda, pulled) in enumerate(bits):
            self._clock(time_ns + index * BIT_NS, int(sda), int(pulled))

    def _clock(self, time_ns, sda, pulled):
        self._trace += [(time_ns, "scl_i", 0), (time_ns + 1400, "scl_i", 1)]
        self._trace += [(time_ns + 60, "sda_i", sda), (time_ns + 60, "sda_oe_o", pulled)]

    def _emit(self, time_ns, pin, value):
        if self._last.get(pin) != value:
            self._last[pin] = value
            self._trace.append((time_ns + self.delay[pin], pin, value))

    def _run(self, until):
        nominal = self.nominal
        while nominal.now < until:
            now, end, outputs = nominal.now, min(nominal.next_event, until), nominal.outputs()
            ramp = outputs.ramp
            for pin, value in outputs.pins.items():
                self._emit(now, pin, ramp.level(now) if ramp and pin == "level_o" else value)
            if ramp:
                for time_ns in range(ramp.started_ns, end, ramp.step_ns):
                    if time_ns > now:
                        self._emit(time_ns, "level_o", ramp.level(time_ns))
            for pin, waveforms in (("led_on_o", outputs.sinks), ("dim_i", [nominal.dim_waveform])):
                for t in sorted({now, *(t for w in waveforms for t, _ in w.edges(now, end - 1))}):
                    self._emit(t, pin, sum(w.is_on(t) << k for k, w in enumerate(waveforms)))
            nominal.advance(end)

    def trace(self, end_ns):
        for time_ns, action in sorted(self._actions, key=lambda action: action[0]):
            self._run(time_ns)
            action()
        self._run(end_ns)
        return [change for change in self._trace if change[0] < end_ns]


def near_misses(chip, seed, steps=40):
    """A random right design under random stimulus. Returns its trace and the end time."""
    random = Random(f"{chip.name} {seed}")
    design = Design(chip, random)
    timers = [t for t in chip.timers.values() if t.typical < 25 * MS]
    real = design.nominal.chip.timers
    pins = dict.fromkeys((pin for pin in COMPARATORS if pin in chip.pins), 0)
    now = bus_free = 20 * US
    design.set(10 * US, "en_i", 1)
    design.dim(11 * US, 100 * US, 60 * US)
    for _ in range(steps):
        gap = random.choice([0, 0, 1, 1, 2, 3])
        if gap == 0:
            now += random.randrange(1, 12 * US)
        elif gap == 1:
            now += max(1, real[random.choice(timers).name].typical + random.randint(-6000, 6000))
        else:
            now += random.randrange(100 * US, 2 * MS)
        what = random.choice([*pins, "led_high_i", "ovp_i", "dim", "bus", "bus", "reset", "mend"])
        if what in ("led_low_i", "led_high_i"):
            other = pins["led_high_i" if what == "led_low_i" else "led_low_i"]
            pins[what] ^= 1 << random.randrange(3) & ~other
            design.set(now, what, pins[what])
        elif what in pins:
            pins[what] ^= 1
            design.set(now, what, pins[what])
        elif what == "mend":
            for pin in pins:
                pins[pin] = 0
                design.set(now, pin, 0)
        elif what == "dim":
            period_ns = random.choice([50, 100, 500]) * US
            duty = random.choice([0, 1, 0.003, 0.247, 0.123, random.random(), random.random() / 4])
            design.dim(now, period_ns, round(duty * period_ns))
        elif what == "reset":
            now = max(now, bus_free)
            design.set(now, "en_i", 0)
            now += random.choice([2, 6, 40]) * US
            design.set(now, "en_i", 1)
            bus_free = now + 10 * US
        elif chip.bus:
            bus_free = _access(design, random, max(now, bus_free))
    end_ns = max(now, bus_free) + 2 * MS
    return design.trace(end_ns), end_ns


def _access(design, random, now):
    chip = design.chip
    size = chip.bus.register_bytes
    if random.random() < 0.5:
        pointer = design.transfer(now, [chip.roles["flag_short"].address])
        return design.transfer(pointer, [], reads=size * random.randint(1, 2))
    register = random.choice([r for r in chip.registers if r.writable])
    word = random.getrandbits(8 * size)
    return design.transfer(now, [register.address, *word.to_bytes(size, "little")])
