"""Takes the model's I2C target through each byte, and checks what the design did with SDA."""

from collections.abc import Mapping
from typing import NamedTuple

from ledtwin.i2c import Bit, Byte, Symbol
from ledtwin.logic import Model
from ledtwin.logic.facts import Moment, Reason
from ledtwin.logic.target import Place, Write
from ledtwin.units import NEVER, at
from ledtwin_tb.scoreboard.bus_watcher import UNKNOWN, LatePull
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.reads import ReadCheck, Sample, Sent
from ledtwin_tb.scoreboard.traffic import Traffic


class Choice(NamedTuple):
    place: Place | None = None  # of the pointer, if the byte uses it
    stored: bool = True  # a byte that is cut after its eighth bit may not be


class BusChecker:
    def __init__(self, model: Model, findings: Findings, extra: Mapping[int, str]) -> None:
        assert model.target
        self._chip, self.target, self._findings = model.chip, model.target, findings
        self._model = model
        self.reads = ReadCheck(model, findings, extra)
        self._eighth_bit = 0  # of the byte before
        self._sample: Sample | None = None
        self._judged_from = 0
        self._heard = Traffic()
        self._has_unknowns = any(
            f.uncompared or not f.has_reset for f in model.chip.fields.values()
        ) or bool(model.chip.memories)

    def hear(self, symbol: Symbol) -> None:
        self._heard.hear(symbol)

    def _traffic(self) -> str:
        return str(self._heard)

    def power_reset(self, now: int) -> None:
        self._judged_from = now + self._chip.tolerances.reaction_ns
        self.reads.power_reset()
        self._heard.power_reset()

    def late_pull(self, pull: LatePull) -> None:
        """Check that a pull which began as power fell is one that the transfer calls for."""
        target, byte = self.target, Byte(pull.bits, pull.time_ns, whole=False)
        self._findings.checks += 1
        if target.state == "read":
            called_for = len(pull.bits) < 8
        else:
            called_for = len(pull.bits) == 8 and True in target.answer(byte.value).acknowledges
        if not called_for:
            summary = f"sda_oe_o went to 1 as power fell at {at(pull.fell_ns)}, expected 0"
            details = ["no transfer to the chip calls for that", self._traffic()]
            reason = Reason("", self._chip.sources.get("i2c", ""))
            self._findings.report(pull.time_ns, "sda_oe_o", summary, details, reason)

    @property
    def may_send_unknown(self) -> bool:
        """Whether an X on SDA may be data that has no value yet. `_send` passes it on if so."""
        target = self.target
        return target.state == "read" and (self._has_unknowns or not target.pointer_known)

    def choices(self, byte: Byte, reset_at: int) -> list[Choice]:
        """The ways in which right designs may take this byte, where no pin need show which."""
        target = self.target
        if len(byte.bits) < 8 or target.state in ("idle", "read"):
            return [Choice()]
        if target.state == "address":
            is_read = byte.value == target.address << 1 | 1
            return [Choice(place) for place in target.places()] if is_read else [Choice()]
        cut_at_the_end = len(byte.bits) == 8 and reset_at == NEVER
        places = target.places() if target.state == "write" else [None]
        stored = (True, False) if cut_at_the_end else (True,)
        return [Choice(place, each) for place in places for each in stored]

    def take(self, byte: Byte, reset_at: int, choice: Choice) -> list[Write]:
        """Check a byte, and return the writes that take effect."""
        target = self.target
        judged = [bit for bit in byte.bits if bit.time_ns < reset_at]
        writes: list[Write] = []
        if choice.place:
            target.settle(choice.place)
        if target.state == "read":
            self._send(byte, judged)
        else:
            self._expect_released(judged[:8], "the controller sends this bit")
            if target.state == "write" and len(byte.bits) > 1 and not byte.whole:
                target.cut_write()
            if len(byte.bits) >= 8 and choice.stored:
                acknowledged = self._acknowledges(byte, judged)
                writes = target.receive(byte.value, acknowledged, byte.whole)
                if self.target.state == "read":
                    self._fetch(byte, target.pointer)
        if len(byte.bits) >= 8:
            self._eighth_bit = byte.bits[7].time_ns
        return writes

    def _fetch(self, byte: Byte, address: int) -> None:
        """This byte asks for a register, which a design may now take from its register file."""
        if self.target.pointer_known:
            clears = bool(self._chip.assumed("clear_on_fetch"))
            moment = Moment(byte.bits[7].time_ns, byte.time_ns)
            self.reads.fetch(address, moment, clears, surely=byte.whole)

    def _expect_released(self, bits: list[Bit], why: str) -> None:
        self._findings.checks += 1
        pulled = next((b for b in bits if b.pulled and b.time_ns > self._judged_from), None)
        if pulled:
            reason = Reason("", self._chip.sources.get("i2c", ""))
            if self.target.state == "idle":
                reason = self.target.answer(0).reason
                why = reason.text
            level = "X" if pulled.pulled == UNKNOWN else "1"
            summary = f"sda_oe_o is {level} at a rising SCL, expected 0"
            self._findings.report(
                pulled.time_ns, "sda_oe_o", summary, [why, self._traffic()], reason
            )

    def _acknowledges(self, byte: Byte, judged: list[Bit]) -> bool:
        allowed, reason = self.target.answer(byte.value)
        if len(judged) < 9 or judged[8].time_ns <= self._judged_from:
            return True in allowed
        self._findings.checks += 1
        if judged[8].pulled == UNKNOWN:
            self._expect_released(judged[8:], "an acknowledge needs a known level")
        seen = judged[8].pulled == 1
        if seen not in allowed:
            what = f"byte 0x{byte.value:02X}"
            if self.target.state == "address":
                what = f"address 0x{byte.value >> 1:02X}"
            got, wanted = ("ACK", "NACK") if seen else ("NACK", "ACK")
            summary = f"{what} got {got}, expected {wanted}"
            strap = self._model.pins.get("addr_strap_i", 0)
            if self.target.state == "address" and strap != self._model.facts["addr_strap"]:
                reason = reason._replace(assumes=(*reason.assumes, "strap_sampling"))
            self._findings.report(
                judged[8].time_ns, "acknowledge", summary, [reason.text, self._traffic()], reason
            )
        return seen

    def _send(self, byte: Byte, judged: list[Bit]) -> None:
        target = self.target
        if not target.position or self._sample is None:
            window = Moment(self._eighth_bit, byte.bits[0].time_ns)
            self._sample = self.reads.sample(target.pointer, window, target.rulings)
        if (data := judged[:8]) and target.pointer_known:
            value = sum(0x80 >> index for index, bit in enumerate(data) if not bit.pulled)
            unknown = sum(0x80 >> index for index, bit in enumerate(data) if bit.pulled == UNKNOWN)
            mask = 0xFF00 >> len(data) & 0xFF
            eighth = byte.bits[7].time_ns if len(data) == 8 else None
            clearing = None if eighth is None else Moment(eighth, byte.time_ns)
            shift = target.shift
            self.reads.add(
                Sent(
                    self._sample,
                    value << shift,
                    mask << shift,
                    byte.time_ns,
                    clearing,
                    byte.whole,
                    self._traffic(),
                    unknown << shift,
                    ends_read=not (byte.whole and byte.acknowledged),
                )
            )
        self._expect_released(judged[8:], "the controller acknowledges a byte that it reads")
        target.sent(bool(byte.acknowledged), byte.whole)
        if byte.acknowledged and not target.position:
            cut_off = not byte.whole and target.steps
            self._fetch(byte, target.rules.after(target.pointer) if cut_off else target.pointer)
