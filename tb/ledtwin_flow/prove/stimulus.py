"""Inputs at the datasheet's timing: a tour of the triggers, and traces that ABC found."""

import math
from collections.abc import Iterator, Sequence

from ledtwin_flow.prove.bench import SDA, Bench, start_up_ticks
from ledtwin_flow.prove.pace import SLOW_PERIOD_NS, Pace, simulated_pace, step_ns
from ledtwin_flow.prove.properties import STRAPS, Property

DIM_PERIOD_NS = 100_000
POWER = ("en_i", "vin_ok_i")
COMPARATORS = ("ovp_i", "hot_i", "uvp_i", "ocp_i", "comp_sat_i", "led_high_i", "led_low_i")
_MAX_SLOW_EDGES = 2_000  # after each power-up
_BEAT_CLOCKS, _MAX_BEAT_STEPS = 64, 2_000
_FLOATING, _PWM_STRAP = 3, 1


class Stimulus:
    """Builds the bench's `next` step by step, and keeps clocks and bus legal as it goes.

    An input that the chip lacks is passed over.
    """

    def __init__(self, bench: Bench) -> None:
        self.rows: list[int] = []
        self.bench, self.chip = bench, bench.target.chip
        self.pace, self._step_ns = simulated_pace(bench.target), step_ns(bench.target)
        self.dimming = False
        self.slow_edges = 0
        self._row = bench.idle
        self._moved: dict[str, int] = {}

    def get(self, name: str, row: int | None = None) -> int:
        bits = self.bench.inputs.get(name, range(0))
        return (self._row if row is None else row) >> bits.start & (1 << len(bits)) - 1

    def set(self, name: str, value: int) -> None:
        if (bits := self.bench.inputs.get(name)) and (change := self.get(name) ^ value):
            self._row ^= change << bits.start
            self._moved[name] = len(self.rows)

    def age(self, name: str) -> int:
        return len(self.rows) - self._moved.get(name, 0)

    def steps(self, ns: float) -> int:
        return math.ceil(ns / self._step_ns)

    def halves(self) -> dict[str, int]:
        """The steps in each phase of the clocks that run by themselves."""
        return {"clk_slow_i": self.pace.slow_most, "clk_sw_i": self.pace.sw_most}

    def wait(self, steps: int) -> None:
        halves, half_dim = self.halves().items(), self.steps(DIM_PERIOD_NS / 2)
        # The bench's own first step counts in a clock's first phase.
        for _ in range(steps):
            for name, half in halves:
                if half and self.age(name) + (name not in self._moved) >= half:
                    self.set(name, 1 - self.get(name))
                    self.slow_edges += name == "clk_slow_i"
            if self.dimming and self.age("dim_i") >= half_dim:
                self.set("dim_i", 1 - self.get("dim_i"))
            self.rows.append(self._row)

    def react(self) -> None:
        self.wait(2 * self.pace.reaction)

    def start_up(self, ready: bool) -> None:
        """Wait for the latest end of start-up; with `ready`, for the bus too."""
        timer = self.chip.timers.get("ready") if ready else None
        ns = max(start_up_ticks(self.chip) * SLOW_PERIOD_NS, timer.latest if timer else 0)
        self.wait(self.steps(ns))
        self.react()

    def due_in(self, name: str, value: int) -> int:
        """The steps until the pace lets SCL, SDA or the switching clock move."""
        pace = self.pace
        if name == "clk_sw_i":
            waits = {name: pace.sw_least + (name not in self._moved)}
        elif name == SDA and self.get("scl_i"):
            waits = {"scl_i": pace.condition_setup, SDA: max(pace.free, pace.start_hold)}
        elif name == SDA:
            waits = {"scl_i": 1, SDA: 1}
        elif value:
            waits = {"scl_i": pace.low, SDA: pace.data_setup}
        else:
            waits = {"scl_i": pace.high, SDA: pace.start_hold}
        return max(0, *(least - self.age(line) for line, least in waits.items()))

    def move(self, name: str, value: int) -> None:
        """Move one of those as soon as it may. SCL also keeps to its greatest rate."""
        if name not in self.bench.inputs or self.get(name) == value:
            return
        steps, pace = self.due_in(name, value), self.pace
        if name == "scl_i" and value and (bus := self.chip.bus):
            low = max(pace.low, self.steps(1e6 / bus.max_khz) - pace.high)
            steps = max(steps, low + self.steps(bus.stretch_ns) - self.age(name))
        self.wait(steps + steps % 2)  # whole clock periods, so that no edge changes its phase
        self.set(name, value)

    def transfer(self, *data: int, read: int = 0) -> None:
        """START, these bytes, `read` bytes from the chip, and STOP."""
        bits = [bit for byte in data for bit in (*map(int, f"{byte:08b}"), 1)]
        bits += [bit for n in range(read) for bit in (*[1] * 8, int(n == read - 1))]
        self.move(SDA, 0)
        for bit in (*bits, 0):
            self.move("scl_i", 0)
            self.move(SDA, bit)
            self.move("scl_i", 1)
        self.move(SDA, 1)
        self.react()

    def write(self, address: int, word: int) -> None:
        if bus := self.chip.bus:
            high_first = self.chip.assumed("word_order") == "high_first"
            data = word.to_bytes(bus.register_bytes, "big" if high_first else "little")
            self.transfer(bus.addresses[0] << 1, address, *data)

    def pulse(self, name: str) -> None:
        for value in (1, 0):
            self.set(name, value)
            self.react()

    def faults(self) -> None:
        """Over-voltage, heat and the programming supply in turn."""
        for name in ("ovp_i", "hot_i", "vin_prog_i"):
            self.pulse(name)

    def over_current(self) -> None:
        """Just enough cycles to latch the chip off, and then heat, which must not end that."""
        if cycles := self.chip.figures.get("over_current_cycles"):
            for n in range(-1, int(cycles.typical) + self.chip.tolerances.over_current_stop + 8):
                self.move("clk_sw_i", 0)
                self.set("ocp_i", int(0 <= n < cycles.typical))
                self.move("clk_sw_i", 1)
            self.react()
            self.pulse("hot_i")

    def power(self, on: int, by: str = "en_i") -> None:
        for name in POWER:
            self.set(name, on if name == by else 1)
        self.react()


def tour(bench: Bench) -> list[int]:
    """Puts each built-in property to the test once, on a chip that behaves as it should."""
    run, chip = Stimulus(bench), bench.target.chip
    run.set("fsp_strap_i", _FLOATING)
    run.react()
    if direct := chip.has("direct_pwm", "mode_strap"):  # the one way to run with no input moving
        run.set("dim_i", 1)
        run.set("mode_strap_i", _PWM_STRAP)
        run.power(1)
        run.start_up(ready=False)
        run.over_current()
        run.power(0, by="vin_ok_i")
    run.set("mode_strap_i", _FLOATING)
    run.set("led_low_i", 1 << chip.channels >> 1 if chip.has("unused_detection") else 0)
    run.dimming = True
    run.power(1)
    run.start_up(ready=True)
    run.set("led_low_i", 0)
    run.pulse("vin_prog_i")
    if bus := chip.bus:
        run.transfer((bus.addresses[0] ^ 4) << 1, 0, 0)
        run.transfer(bus.addresses[0] << 1 | 1, read=2)
        for role in ("switching_rate", "short_threshold", "channels", "burn_mode"):
            if field := chip.roles.get(role):
                reset = next(r.reset for r in chip.registers if r.address == field.address)
                code = max(field.codes) - 1 if role == "channels" and field.codes else None
                run.write(field.address, field.insert(reset, code or field.reset ^ 1))
    run.faults()
    if not direct:
        run.over_current()
    run.power(0)
    return run.rows


def beat(bench: Bench, pace: Pace) -> dict[int, list[int]]:
    """Levels for some bits of `next`: one power-up, and then steady clocks, SCL among them.

    With the timing given, a pattern on SDA is easy to find. Each pulse has room for a START.
    """
    high = max(pace.high, pace.condition_setup + pace.start_hold)
    high += (pace.low + high) % 2  # whole periods of the design's clock
    period, reset = pace.low + high, pace.reaction + 1
    steps = range(min(2 * reset + _BEAT_CLOCKS * period, _MAX_BEAT_STEPS))
    waves = {
        **{name: [n >= reset for n in steps] for name in POWER},
        "scl_i": [n % period < high for n in steps],
        "clk_slow_i": [(n + 1) // pace.slow_least % 2 == 1 for n in steps],
        "clk_sw_i": [(n + 1) // pace.sw_least % 2 == 1 for n in steps],
    }
    inputs = bench.inputs
    return {inputs[name].start: [*map(int, wave)] for name, wave in waves.items() if name in inputs}


def clocked_on(bench: Bench, rows: Sequence[int]) -> list[int]:
    """With one more clock of SCL, since the scoreboard judges a bit only once it is whole."""
    run = Stimulus(bench)
    for name in bench.inputs:
        run.set(name, run.get(name, rows[-1]))
    for name, value in (("scl_i", 0), (SDA, 1), ("scl_i", 1), ("scl_i", 0)):
        run.move(name, value)
    run.react()
    return [*rows, *run.rows]


def slowed(bench: Bench, trace: Sequence[int], pace: Pace, of: Property) -> Iterator[list[int]]:
    """Ways to play a trace of a quicker pace in real time. None need show what the trace showed."""
    yield _slowed(bench, trace, pace)
    yield _slowed(bench, trace, pace, calm=[name for name in COMPARATORS if name not in of.causes])
    yield _slowed(bench, trace, pace, follow=True)


def _slowed(
    bench: Bench,
    trace: Sequence[int],
    pace: Pace,
    calm: list[str] | None = None,
    follow: bool = False,
) -> list[int]:
    """Add time until the bus is legal; with `follow`, until clk_slow_i has made as many edges too.

    With `calm`, those inputs stay low, DIM runs, start-up ends first, and the faults come last.
    """
    run = Stimulus(bench)
    timed = (SDA, "scl_i", "clk_sw_i")
    skipped = {"clk_slow_i", *timed, *POWER, *STRAPS, *(["dim_i", *calm] if calm else [])}
    plain = [name for name in bench.inputs if name not in skipped]
    run.dimming = calm is not None
    started = 2 * start_up_ticks(run.chip) + 2 + 2 * run.pace.reaction // run.pace.slow_least
    before, reset_steps, slow_edges = bench.idle, 1, 0
    for row in trace:
        powered = all(run.get(name, row) for name in POWER)
        if reset_steps == pace.reaction:
            run.react()
        straps = STRAPS if reset_steps or run.slow_edges > started else ()
        for name in (*plain, *POWER, *straps):
            run.set(name, run.get(name, row))
        if powered and reset_steps:
            slow_edges = run.slow_edges = 0
            if calm is not None:
                run.start_up(ready=True)
        reset_steps = 0 if powered else reset_steps + 1
        slow_edges += run.get("clk_slow_i", row ^ before)
        slow_edges = min(slow_edges, _MAX_SLOW_EDGES)
        while follow and powered and run.slow_edges < slow_edges and run.pace.slow_most:
            run.wait(2)
        for name in timed:
            if run.get(name, row ^ before):
                run.move(name, run.get(name, row))
        run.wait(1)
        before = row
    run.react()
    if calm is not None:
        run.faults()
        run.over_current()
    return run.rows
