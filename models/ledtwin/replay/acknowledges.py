"""Checks a captured chip's acknowledges, and that it is silent in power reset."""

from ledtwin.captures.events import Octet
from ledtwin.chip import Chip
from ledtwin.logic.target import Target
from ledtwin.replay.findings import Disagreement, Findings
from ledtwin.units import NEVER, US, S, at, span

_LONG_AGO = -NEVER // 2


class Acknowledges:
    def __init__(
        self, chip: Chip, target: Target, findings: Findings, shows_power: bool, slack_ns: int
    ) -> None:
        self._chip, self._target, self._findings = chip, target, findings
        self._shows_power, self._slack_ns = shows_power, slack_ns
        self.addressed = False  # this message is for the chip
        self.refused = False  # the twin refuses the last byte
        self.off_ns = _LONG_AGO
        self._on = True
        self._on_ns: int | None = None  # None: it was found running
        self._start_ns = 0
        self._silent_from = NEVER  # for the rest of this message
        self._answered = False  # since power-up
        self._early: list[Disagreement] = []  # refusals that a later answer excuses

    def power(self, time_ns: int, on: bool, surely: bool) -> None:
        self._on, self._answered = on, False
        if not on:
            self.off_ns, self._silent_from = time_ns, time_ns + self._slack_ns
            return
        self._on_ns = time_ns if surely else None
        self._silent_from = self._silent_from if surely else NEVER
        is_timed = self._shows_power and self._findings.timed
        self._target.power_up(time_ns + self._slack_ns if is_timed else _LONG_AGO)

    def start(self, time_ns: int) -> None:
        self._start_ns, self.refused = time_ns, False
        self._silent_from = NEVER if self._on else self.off_ns + self._slack_ns

    def _wrong(
        self, time_ns: int, line: int, summary: str, detail: str, *assumes: str
    ) -> Disagreement:
        place, source = self._findings.place(time_ns, line), self._chip.sources.get("i2c", "")
        return Disagreement(place, "acknowledge", summary, detail, assumes, source)

    def silence(self, octet: Octet, sends: bool) -> None:
        if octet.time_ns < self._silent_from or not (octet.whole and octet.seen):
            return
        self._findings.acknowledges += 1
        if octet.value != 0xFF if sends else octet.ack:
            summary = f"the chip {'sent a byte' if sends else 'acknowledged'} in power reset"
            since = "the start" if self.off_ns == _LONG_AGO else at(self.off_ns)
            detail = f"EN or the supply has been low since {since}; is that channel this chip's?"
            found = self._wrong(octet.time_ns, octet.line, summary, detail, "power_reset")
            self._findings.add(found)
            self._silent_from = NEVER

    def judge(self, octet: Octet, byte: int) -> tuple[bool, bool]:
        """Returns whether the byte was acknowledged, and whether the twin could do the same."""
        allowed, reason = self._target.answer(byte)
        is_address, self.refused = self._target.state == "address", True not in allowed
        # The host's own pull for a STOP looks like an acknowledge whose clock never falls.
        if not octet.seen or octet.ack is None or (octet.ack and not octet.whole):
            return not self.refused, True
        self._findings.acknowledges += 1
        if is_address and octet.ack:
            self._answer()
        if octet.ack in allowed:
            return octet.ack, True
        what = f"address 0x{octet.value >> 1:02X}" if is_address else f"byte 0x{byte:02X}"
        got, wanted = ("ACK", "NACK") if octet.ack else ("NACK", "ACK")
        summary = f"{what} got {got}, expected {wanted}"
        found = self._wrong(octet.time_ns, octet.line, summary, reason.text, *reason.assumes)
        if is_address:
            self._unanswered(found)
        else:
            self._findings.add(found)
        return octet.ack, False

    def failed(self, time_ns: int, line: int) -> None:
        assumes = ("register_protocol", "unmapped_register")
        self._unanswered(self._wrong(time_ns, line, "a transfer failed", "", *assumes))

    def _unanswered(self, found: Disagreement) -> None:
        found.reset_explains, found.transfer = True, self._findings.transfer
        if self._answered:
            found.detail = "the chip has answered before, and the twin acknowledges every byte"
        elif not (self._shows_power and self._findings.timed):
            found.detail = "the chip never answers; is it enabled, and at this address?"
            self._early.append(found)
            return
        elif self._on_ns is None:
            found.detail = "EN has been high since the capture began; is the supply on?"
        else:
            waited_ns, ready = self._start_ns - self._on_ns, self._chip.timers["ready"].latest
            found.detail = (
                f"its START came {span(waited_ns)} after power-up, not within {span(ready)}"
            )
            found.suggests = ("ready_time", -(-waited_ns // US)) if waited_ns < S else None
        self._findings.add(found)

    def _answer(self) -> None:
        self._answered = True
        for found in self._early:
            text = (
                "was refused before the chip first answered, as it is until it is enabled and ready"
            )
            self._findings.tell(found.place, "its address", text)
        self._early.clear()

    def finish(self) -> None:
        self._findings.disagreements += self._early
        self._findings.disagreements.sort(key=lambda found: found.transfer)
