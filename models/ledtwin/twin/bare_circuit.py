"""A chip's logic on a twin's clock, with no board around it. A register device is only this."""

from ledtwin.chip import Chip
from ledtwin.chip.hardware import field_ports, with_hardware
from ledtwin.logic.nominal import NominalModel
from ledtwin.twin.clock import Clock
from ledtwin.twin.history import History, Sample
from ledtwin.twin.journal import Journal


def with_inputs(chip: Chip) -> Chip:
    """The chip with a pin for each input of its fields, which `Twin.drive` then sets."""
    wired = {
        (field.name, each.port): each.pin
        for field in chip.fields.values()
        for each in field_ports(field)
        if each.port in field.unwired and not field.role
    }
    return with_hardware(chip, wired) if wired else chip


class BareCircuit:
    def __init__(
        self, chip: Chip, clock: Clock, journal: Journal, history: int | None = None
    ) -> None:
        self.chip, self._clock, self._journal = chip, clock, journal
        self.nominal = NominalModel(chip)
        self.history = History(history)
        self.overrides: dict[str, str] = {}  # by a field's role: the strap that overrides it
        self._enabled = False
        self.nominal.advance(clock.now_ns)
        for pin in chip.hardware_pins:
            self.nominal.set(pin, chip.pins[pin].idle)
        self._begin()

    def _begin(self) -> None:
        self.nominal.set("vin_ok_i", 1)
        self._settle(inputs_moved=True)

    def advance(self, time_ns: int) -> None:
        """Move to `next_event`, or to a moment before it."""
        self.nominal.advance(time_ns)
        self.settle()

    def settle(self) -> None:
        """Follow a change in the logic."""
        self._settle(inputs_moved=False)

    def set_enable(self, high: bool) -> None:
        if high != self._enabled:
            self._enabled = high
            self.set_pin("en_i", high, f"EN is driven {'high' if high else 'low'}")

    def set_pin(self, pin: str, value: int, text: str) -> None:
        with self._clock.undisturbed():
            self._journal.note("pin", text)
            self.nominal.set(pin, value)
            self._settle(inputs_moved=True)

    def sample(self) -> Sample:
        nominal = self.nominal
        return Sample(nominal.now, self._enabled, nominal.dim_waveform, nominal.outputs())

    def _settle(self, inputs_moved: bool) -> None:
        self.nominal.take_changes()
        if inputs_moved:
            self.history.add(self.sample())
        self.next_event: int = self.nominal.next_event
