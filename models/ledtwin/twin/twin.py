"""The twin: a chip on its board, as a driver or a test sees it."""

from collections.abc import Callable, Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledtwin.board import Board
from ledtwin.board.arguments import number, whole
from ledtwin.chip import AssumedValue, load_chip
from ledtwin.chip.hardware import pin_for
from ledtwin.errors import InputError, unknown
from ledtwin.twin.bare_circuit import BareCircuit, with_inputs
from ledtwin.twin.bus import I2cBus
from ledtwin.twin.circuit import Circuit
from ledtwin.twin.history import Sample
from ledtwin.twin.journal import Event, Journal, TwinWarning
from ledtwin.twin.light import Light, light_of
from ledtwin.twin.plot import draw
from ledtwin.twin.port import Port
from ledtwin.twin.smbus import TwinSMBus
from ledtwin.twin.waves import write_vcd
from ledtwin.units import S

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIM_HZ = (0.001, 10_000_000)
_CHOPPING = ("direct", "chopped")


@dataclass(frozen=True)
class Led:
    """One string, now. `hz` is 0 if steady; `phase_deg` is its lag behind the first live one."""

    average_ma: float
    peak_ma: float
    hz: float
    duty: float
    phase_deg: float


class Twin:
    """A chip, by name or file, on its typical board: VIN applied, EN low and DIM low.

    `parts` change the board, as `iset_kohm=24.9` does. Twins with the same `bus` share it, and its
    clock. A register device has no board. With `strict` a warning raises, and
    the kinds of warning in `allow` are left out. `history` is how many changes of state are kept.
    """

    def __init__(
        self,
        chip: str | Path,
        *,
        assume: Mapping[str, AssumedValue] = {},
        strict: bool = False,
        allow: Collection[str] = (),
        bus: I2cBus | None = None,
        history: int | None = None,
        **parts: Any,
    ) -> None:
        if not isinstance(chip, str | Path):
            raise InputError(f"chip must be a name or a file, not {chip!r}")
        if not isinstance(assume, Mapping):
            raise InputError(f"assume must map names to values, not {assume!r}")
        if not isinstance(bus, I2cBus | None):
            raise InputError(f"bus must be an I2cBus, such as another twin's .bus, not {bus!r}")
        if history is not None:
            history = whole("history", history, 1, 100_000_000)
        self.chip = with_inputs(load_chip(chip, assume=assume))
        if self.chip.is_device and parts:
            raise InputError(f"{next(iter(parts))}: a register device has no board, and no parts")
        board = None if self.chip.is_device else Board(self.chip, **parts)
        self.bus = bus or I2cBus()
        self.clock = self.bus.clock
        self._journal = Journal(self.chip, self.clock, strict, allow)
        self._circuit = circuit = (
            Circuit(self.chip, board, self.clock, self._journal, history)
            if board
            else BareCircuit(self.chip, self.clock, self._journal, history)
        )
        self._port = Port(circuit, self._journal, self.bus) if self.chip.bus else None
        if self._port:
            self.bus.attach(self._port)
        self.clock.join(circuit)
        self._dim_period_ns = 0

    def __repr__(self) -> str:
        return f"<Twin {self.chip.name} at {self.now_s:.6f} s>"

    @property
    def _driver(self) -> Circuit:
        if not isinstance(self._circuit, Circuit):
            raise InputError(f"the {self.chip.name} is a register device: it has no board or LEDs")
        return self._circuit

    @property
    def board(self) -> Board:
        return self._driver.board

    def drive(self, name: str, value: int) -> None:
        """Set an input of a field, by its name under `[hardware]`, such as "events.ready.hwset"."""
        if (pin := pin_for(self.chip, str(name))) is None:
            keys = [self.chip.pins[each].description for each in self.chip.hardware_pins]
            raise unknown("input of a field", str(name), keys)
        level = whole("value", value, 0, (1 << pin.width) - 1)
        self._circuit.set_pin(pin.name, level, f"{pin.description} is driven to {level}")

    def enable(self) -> None:
        """Drive EN high."""
        self._circuit.set_enable(True)

    def disable(self) -> None:
        """Drive EN low."""
        self._circuit.set_enable(False)

    def dim(self, hz: float | None = None, duty: float | None = None) -> None:
        """Drive DIM, from the end of its period in progress. Without `hz` the rate stays."""
        share = number("duty", duty, 0, 1)
        at_rest = share in (0, 1)
        if hz is not None and not (at_rest and hz == 0):
            self._dim_period_ns = round(S / number("hz", hz, *_DIM_HZ))
        period_ns = self._dim_period_ns
        if at_rest:
            self._driver.set_dim(0, int(share))
        elif period_ns:
            self._driver.set_dim(period_ns, min(max(round(share * period_ns), 1), period_ns - 1))
        else:
            raise InputError(f"hz is needed for a duty of {duty}")

    @property
    def now_s(self) -> float:
        return self.clock.now_s

    def run(
        self, *, s: float | None = None, ms: float | None = None, us: float | None = None
    ) -> None:
        """Let time pass, for every twin on this clock."""
        self.clock.run(s=s, ms=ms, us=us)

    def run_until(self, condition: Callable[[], object], timeout_ms: float = 1000) -> float:
        """Run until `condition()` is true, and return the seconds that took; or TimeoutError."""
        return self.clock.run_until(condition, timeout_ms)

    @property
    def address(self) -> int | None:
        """The 7-bit address at which the chip answers; None if it has no I2C."""
        return self._port.address if self._port else None

    def smbus(self) -> TwinSMBus:
        """An open `smbus2.SMBus` on this twin's bus."""
        if not self.chip.has("i2c"):
            raise InputError(f"smbus: the {self.chip.name} has no I2C, and no SCL or SDA pin")
        return self.bus.smbus()

    def patched(self) -> AbstractContextManager[None]:
        """Inside the block, `smbus2.SMBus` and the clocks of `time` reach the twin."""
        return self.bus.patched()

    def led(self, string: int) -> Led:
        """What a string carries now. They count from 1."""
        peak_ma = self._driver.peak_ma(string)
        sink = self._driver.sample().flow(string - 1)
        if not (peak_ma and sink.on_ns):
            return Led(0.0, 0.0, 0.0, 0.0, 0.0)
        if not sink.toggles:
            return Led(peak_ma, peak_ma, 0.0, 1.0, 0.0)
        sinks = self._circuit.nominal.outputs().sinks
        first = sink if sink.kind == "retry" else next(s for s in sinks if s.kind in _CHOPPING)
        phase_deg = 360 * ((sink.origin_ns - first.origin_ns) % sink.period_ns) / sink.period_ns
        return Led(peak_ma * sink.share, peak_ma, S / sink.period_ns, sink.share, phase_deg)

    def light(
        self, string: int | None = None, *, from_s: float | None = None, to_s: float | None = None
    ) -> Light:
        """The current over time of one string, or of all together; by default since the start."""
        chip, history = self._driver.chip, self._circuit.history
        strings = chip.strings if string is None else [whole("string", string, 1, chip.channels)]
        samples = self._history(history.began_ns / S if from_s is None else from_s, to_s)
        return light_of(samples, [each - 1 for each in strings])

    @property
    def kept_from_s(self) -> float:
        """The time from which the history is still kept."""
        return self._circuit.history.oldest_ns / S

    @property
    def fault(self) -> bool | None:
        """Whether FF is pulled low; None on a chip without the pin."""
        pulled = self._circuit.nominal.outputs().pins.get("ff_oe_o")
        return None if pulled is None else bool(pulled)

    def on_fault(self, callback: Callable[[Event], object]) -> None:
        """Call this at each mark-off, thermal shutdown and latch, or when a transfer then ends."""
        if not callable(callback):
            raise InputError(f"callback must be a function of one event, not {callback!r}")
        self._journal.on_fault.append(callback)

    def peek(self, name: str | int) -> int:
        """A field by its name, or a register by its name or address. Nothing clears."""
        chip, nominal = self.chip, self._circuit.nominal
        if not chip.registers:
            raise InputError(f"peek: the {chip.name} has no registers, and so no {name!r}")
        registers = {register.name: register.address for register in chip.registers}
        if not isinstance(name, str):
            if name not in registers.values():
                known = ", ".join(f"0x{address:02X}" for address in registers.values())
                raise InputError(f"name must be a field, or a register ({known}), not {name!r}")
            return nominal.peek(name)
        if field := chip.fields.get(name.upper()) or ("." in name and chip.find_field(name)):
            return field.extract(nominal.peek(field.address))
        if name.upper() not in registers:
            raise unknown(f"{chip.name} field or register name", name, [*chip.fields, *registers])
        return nominal.peek(registers[name.upper()])

    @property
    def events(self) -> list[Event]:
        """What has happened, in plain words: the last 10,000 events."""
        return list(self._journal.events)

    @property
    def warnings(self) -> list[TwinWarning]:
        """The warnings so far, one for each cause."""
        return list(self._journal.warnings.values())

    @property
    def assumptions_used(self) -> list[str]:
        """The names of the assumptions on which the twin's behaviour so far has rested."""
        return sorted(self._journal.assumptions)

    def write_vcd(
        self,
        path: str | PathLike[str],
        *,
        from_s: float | None = None,
        to_s: float | None = None,
        pins_only: bool = False,
    ) -> None:
        """Write waves. `pins_only` leaves out vectors and analog values, which sigrok refuses."""
        write_vcd(path, self.chip, self._history(from_s, to_s), self.bus, pins_only)

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        *,
        from_s: float | None = None,
        to_s: float | None = None,
    ) -> "Figure":
        """Draw the causes above their effects. A `path`'s suffix chooses the format."""
        figure = draw(self.chip, self._history(from_s, to_s), self.events, self.bus)
        if path is not None:
            figure.savefig(path)
        return figure

    def _history(self, from_s: float | None, to_s: float | None) -> list[Sample]:
        return self._circuit.history.window(self._circuit.sample(), from_s, to_s)
