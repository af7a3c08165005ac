"""A test, a scoreboard and coverage for the interrupt and the test mode."""

from itertools import product, zip_longest

from pyuvm import uvm_subscriber

from ledtwin.units import US
from ledtwin_sequences import ChipSequence
from ledtwin_tb.testing import ChipTest, CoverPoint, PinEvent, expect

FAULT = CoverPoint(
    "irq.fault", product(("heat", "string"), ("normal", "test mode")), "each fault in each mode"
)
CLEARED_BY = CoverPoint("irq.cleared_by", ("host", "reset"), "what ended an interrupt")


class IrqScoreboard(uvm_subscriber):
    """Predicts each edge of `irq` from the other pins, and compares at the end."""

    def build_phase(self) -> None:
        self.pins: dict[str, int | str] = {"irq": 0}
        self.pending = 0
        self.predicted: list[PinEvent] = []
        self.observed: list[PinEvent] = []

    def write(self, event: PinEvent) -> None:
        pins = self.pins
        if event.pin == "irq" and event.value != pins["irq"]:
            self.observed.append(event)
        pins[event.pin] = event.value
        powered = pins.get("en_i") and pins.get("vin_ok_i")
        if not powered or pins.get("sda_oe_o"):
            if self.pending:
                CLEARED_BY.sample("host" if powered else "reset")
            self.predict(event.time_ns, 0)
        elif event.pin == "ff_oe_o" and event.value:
            mode = "test mode" if pins["test_mode"] else "normal"
            FAULT.sample("heat" if pins["hot_i"] else "string", mode)
            if not pins["test_mode"]:
                self.predict(event.time_ns, 1)

    def predict(self, time_ns: int, level: int) -> None:
        if level != self.pending:
            self.pending = level
            self.predicted.append(PinEvent(time_ns, "irq", level))

    def check_phase(self) -> None:
        expect(self.predicted, "the test raises an interrupt")
        for wanted, seen in zip_longest(self.predicted, self.observed):
            first = min(filter(None, (wanted, seen)))
            close = wanted and seen and abs(seen.time_ns - wanted.time_ns) <= 1 * US
            what = f"irq {'goes' if first is wanted else 'does not go'} to {first.value}"
            if not expect(close and seen.value == wanted.value, what, time_ns=first.time_ns):
                break


class _Fault(ChipSequence):
    """One fault, from its start until FF is released."""

    kind = "heat"

    async def body(self) -> None:
        if self.kind == "heat":
            await self.pulse("hot", 50 * US)
        else:
            await self.open(self.random.choice(self.chip.strings))
            await self.pulse("ovp", 50 * US)
            await self.repair()
        released = await self.wait_for("ff_oe_o", 0, timeout_ns=3_000 * US)
        self.expect(released, "FF is released")


class _EveryFault(ChipSequence):
    async def body(self) -> None:
        await self.power_up(mode="pwm", duty=1.0)
        await self.wait(500 * US)
        for test_mode, kind in product((1, 0), ("heat", "string")):
            await self.drive("test_mode", test_mode)
            fault = _Fault.create("fault")
            fault.kind = kind
            await fault.start()
            await (self.read_flags() if kind == "heat" or test_mode else self.power_down())
            self.expect(self.pin("irq") == 0, "the interrupt is over")


class Interrupt(ChipTest):
    """Each kind of fault, in test mode and out of it."""

    sequence = _EveryFault
    smoke = True

    def build_phase(self) -> None:
        super().build_phase()
        self.scoreboard = IrqScoreboard.create("irq_scoreboard", self)

    def connect_phase(self) -> None:
        self.env.pins.connect(self.scoreboard.analysis_export)
