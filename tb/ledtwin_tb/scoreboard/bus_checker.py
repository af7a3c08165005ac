"""Takes the model's I2C target through each byte, and checks what the design did with SDA."""

from collections.abc import Mapping

from ledtwin.i2c import Bit, Byte, Symbol
from ledtwin.logic import Model
from ledtwin.logic.facts import Moment, Reason
from ledtwin.logic.target import Write
from ledtwin.units import NEVER, at
from ledtwin_tb.scoreboard.bus_watcher import LatePull
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.reads import ReadCheck, Sample, Sent
from ledtwin_tb.scoreboard.traffic import Traffic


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

    def doubts(self, byte: Byte, reset_at: int) -> bool:
        """Whether it is open if this byte is stored or, in a read, where the pointer is."""
        target = self.target
        if target.state == "read":
            return target.may_have_stepped
        cut_at_the_end = len(byte.bits) == 8 and reset_at == NEVER
        return cut_at_the_end and target.state in ("pointer", "write")

    def take(self, byte: Byte, reset_at: int, did: bool = True) -> list[Write]:
        """Check a byte, and return the writes that take effect.

        Where `doubts` holds, `did` says whether the design stored the byte or stepped its pointer.
        """
        judged = [bit for bit in byte.bits if bit.time_ns < reset_at]
        writes: list[Write] = []
        if self.target.state == "read":
            if did and self.target.may_have_stepped:
                self.target.step()
            self._send(byte, judged)
        else:
            self._expect_released(judged[:8], "the controller sends this bit")
            if len(byte.bits) >= 8 and did:
                acknowledged = self._acknowledges(byte, judged)
                writes = self.target.receive(byte.value, acknowledged, byte.whole)
        if len(byte.bits) >= 8:
            self._eighth_bit = byte.bits[7].time_ns
        return writes

    def _expect_released(self, bits: list[Bit], why: str) -> None:
        self._findings.checks += 1
        pulled = next((b for b in bits if b.pulled and b.time_ns > self._judged_from), None)
        if pulled:
            reason = Reason("", self._chip.sources.get("i2c", ""))
            if self.target.state == "idle":
                reason = self.target.answer(0).reason
                why = reason.text
            summary = "sda_oe_o is 1 at a rising SCL, expected 0"
            self._findings.report(
                pulled.time_ns, "sda_oe_o", summary, [why, self._traffic()], reason
            )

    def _acknowledges(self, byte: Byte, judged: list[Bit]) -> bool:
        allowed, reason = self.target.answer(byte.value)
        if len(judged) < 9 or judged[8].time_ns <= self._judged_from:
            return True in allowed
        self._findings.checks += 1
        seen = bool(judged[8].pulled)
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
            assumes = ("auto_increment",) if target.words_moved else ()
            self._sample = self.reads.sample(target.pointer, window, assumes)
        if data := judged[:8]:
            value = sum((not bit.pulled) << 7 - index for index, bit in enumerate(data))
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
                )
            )
        self._expect_released(judged[8:], "the controller acknowledges a byte that it reads")
        target.sent(byte.whole and bool(byte.acknowledged))
