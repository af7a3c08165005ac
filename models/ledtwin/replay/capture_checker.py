"""Takes the model's I2C target through a capture, and compares each answer of the real chip.

The twin knows its own state. Here the state is only what the capture has shown so far, and where
right chips may differ, every outcome is kept until a read settles it.
"""

from collections import deque
from collections.abc import Mapping

from ledtwin.captures.events import Failure, Gap, Level, Octet, Start, Stop
from ledtwin.chip import Chip
from ledtwin.logic import Model
from ledtwin.logic.target import Write
from ledtwin.replay.acknowledges import Acknowledges
from ledtwin.replay.fault_pin import FaultPin
from ledtwin.replay.findings import Findings
from ledtwin.replay.flags import Read
from ledtwin.replay.reads import Registers
from ledtwin.replay.traffic import Power, Step, Traffic
from ledtwin.units import NEVER

_MOST_POINTERS = 8
_BOTH = (False, True)


class CaptureChecker:
    def __init__(self, chip: Chip, traffic: Traffic, extra: Mapping[int, str]) -> None:
        target = Model(chip, extra).target
        assert target
        self._chip, self._target = chip, target
        self.findings = findings = Findings(traffic.capture.timed)
        # A reaction time, and as much again for the analyser's sampling and its thresholds.
        self._slack_ns = 2 * chip.tolerances.reaction_ns
        has_ff = "ff" in traffic.capture.channels and chip.has("fault_pin") and findings.timed
        self._pin = FaultPin(chip, findings, self._slack_ns) if has_ff else None
        self.registers = Registers(chip, extra, findings, self._pin)
        self._acks = Acknowledges(chip, target, findings, traffic.shows_power, self._slack_ns)
        self._address: int | None = None
        self._pointers: set[int] | None = None  # where it may be; None: anywhere
        self._held: deque[tuple[int | None, bool]] = deque()  # each write's known bits, and if sure
        self._known = self._words = 0  # bits of the word in progress; words in this message
        self._last_ns = self._sampled_ns = 0
        self._at_address = self._reads = self._doubts = self._knows_pointer = False

    def take(self, step: Step) -> None:
        if self._pin:
            self._pin.advance(step.time_ns)
        pointer = self._target.pointer
        if isinstance(step, Octet):
            self._octet(step)
            self._last_ns = step.time_ns
        elif isinstance(step, Start):
            self._target.start(step.time_ns)
            self._acks.start(step.time_ns)
            self._at_address, self._words = True, 0
            if self._pin:
                self._pin.bus_is_alive(step.time_ns)
        elif isinstance(step, Stop):
            self._store(self._target.stop(), step.time_ns, step.line)
            if self._chip.assumed("pointer_after_stop") == "zero":
                self._pointers = {0}
            self.findings.transfer += not self._doubts
            if isinstance(step, Gap):
                self._gap(step)
        elif isinstance(step, Power):
            self._power(step)
        elif isinstance(step, Failure):
            self._failure(step)
        elif isinstance(step, Level) and self._pin:
            self._pin.see(step.time_ns, step.value)
        if isinstance(step, Start | Stop) and self._target.pointer != pointer and self._pointers:
            self._pointers = {self._target.pointer}  # the end of a message has moved it

    def finish(self, time_ns: int) -> None:
        if self._pin:
            self._pin.advance(time_ns)
        self._acks.finish()

    def _power(self, power: Power) -> None:
        time_ns, running = power.time_ns, power.on and self._address is None
        low_ns = time_ns - self._acks.off_ns if self._address is not None else 0
        surely = not running and (low_ns >= self._chip.tolerances.reaction_ns or not power.on)
        if self._address is None and not power.on:
            time_ns = -NEVER // 2
        self._address = power.address
        if running and self.registers.burns:
            self.registers.burns.found_running(time_ns)
        elif power.on and not running:
            self.registers.reset(time_ns, surely)
        if not power.on:
            self._held = deque((known, False) for known, _ in self._held)
            self._store(self._target.stop(), power.time_ns, 0)
            self._target.power_reset()
        self._pointers = (
            {0} if surely and self._chip.assumed("pointer_after_reset") == "zero" else None
        )
        self._acks.power(time_ns, power.on, surely)
        if self._pin:
            self._pin.power(power.time_ns, power.on, surely)

    def _gap(self, gap: Gap) -> None:
        """Any register may have been written or read while nothing was recorded."""
        self.registers.reset(gap.time_ns, surely=False)
        self.registers.memory.forget()
        self._pointers = None

    def _failure(self, failure: Failure) -> None:
        """Take a transfer that a tool reported as failed. Any of its effects may have happened."""
        self._doubts, refused, is_ours = True, False, False
        for event in failure.attempt:
            addresses = isinstance(event, Octet) and self._at_address
            self.take(event._replace(seen=False) if isinstance(event, Octet) else event)
            is_ours |= addresses and self._acks.addressed
            refused |= self._acks.refused
        self._doubts = False
        self.findings.acknowledges += is_ours
        if is_ours and not (refused or failure.checks_data):
            self._acks.failed(failure.time_ns, failure.line)
            self.registers.reset(failure.time_ns, surely=False)
        self.findings.transfer += 1

    def _octet(self, octet: Octet) -> None:
        target, at_address, self._at_address = self._target, self._at_address, False
        if at_address:
            self._reads = bool(octet.value & 1)
            self._acks.addressed = octet.value >> 1 == self._address
        if not self._acks.addressed:
            target.receive(octet.value, False)
        elif target.state == "idle":
            self._acks.silence(octet, sends=self._reads and not at_address)
        elif target.state == "read":
            self._read(octet)
        elif octet.clocks >= 8:
            self._receive(octet, target.address << 1 | self._reads if at_address else octet.value)

    def _receive(self, octet: Octet, byte: int) -> None:
        target, state, steps = self._target, self._target.state, self._target.steps_taken
        acknowledged, as_expected = self._acks.judge(octet, byte)
        surely = octet.whole and as_expected and not self._doubts
        if state == "address" and not as_expected:  # it may have been in a reset that is not shown
            self.registers.reset(octet.time_ns, surely=False)
            self._pointers = None
        if state == "write":
            self._known = (self._known if target.position else 0) | octet.known << target.shift
        writes = target.receive(byte, acknowledged or (state != "address" and not as_expected))
        if state == "pointer" and target.state == "write":
            self._pointed(octet.known == 0xFF, surely)
        elif state == "pointer" and not target.pointer_known:
            self._pointers = None
        elif state == "write" and target.state == "write" and not target.position:
            self._held.append((self._known if self._knows_pointer else None, surely))
            self._store(writes, octet.time_ns + octet.length_ns, octet.line)
        if state == "write":
            self._follow_steps(steps, surely)
        if not acknowledged:
            target.receive(byte, False)

    def _pointed(self, known: bool, surely: bool) -> None:
        self._knows_pointer = known
        if known and (surely or self._pointers is not None):
            self._pointers = {self._target.pointer, *(() if surely else self._pointers or ())}
        else:
            self._pointers = None

    def _follow_steps(self, before: int, surely: bool) -> None:
        """Move each possible pointer as the target's has, since it had taken `before` steps."""
        target = self._target
        taken, open_steps, target.open_steps = target.steps_taken - before, target.open_steps, 0
        if self._pointers is not None:
            reached = [self._pointers]
            for _ in range(taken + open_steps):
                reached.append({target.rules.after(p, end) for p in reached[-1] for end in _BOTH})
            pointers = set().union(*reached[taken if surely else 0 :])
            self._pointers = pointers if len(pointers) <= _MOST_POINTERS else None

    def _store(self, writes: list[Write], time_ns: int, line: int) -> None:
        for address, word in writes:
            known, surely = self._held.popleft()
            if known is None:
                self.registers.memory.forget()
            else:
                place = self.findings.place(time_ns, line)
                self.registers.write(address, word, known, time_ns, place, surely)

    def _read(self, octet: Octet) -> None:
        target, shift = self._target, self._target.shift
        if not target.position:
            self._sampled_ns, self._words = self._last_ns, self._words + 1
        # On the last clock of a cut byte, the host may be pulling SDA low for its STOP.
        mask = octet.known & 0xFF00 >> min(octet.clocks - 1, 8)
        clears = None if self._doubts or (octet.clocks >= 8 and not octet.whole) else octet.whole
        read = Read(
            value=octet.value << shift,
            mask=mask << shift,
            byte_mask=0xFF << shift,
            sampled_ns=self._sampled_ns,
            time_ns=octet.time_ns,
            end_ns=octet.time_ns + octet.length_ns,
            place=self.findings.place(octet.time_ns, octet.line),
            clears=clears,
            follows=self._words > 1,
        )
        if self._pointers and len(self._pointers) > 1:
            fitting = {each for each in self._pointers if self.registers.may_be(each, read)}
            self._pointers = fitting or {min(self._pointers)}
        addresses = sorted(self._pointers or ())
        if len(addresses) == 1:
            self.registers.read(addresses[0], read)
        else:
            self.findings.unjudged_bytes += bool(mask)
            self.registers.flags.unseen(addresses or None, read)
        before = target.steps_taken
        target.sent(octet.whole and bool(octet.ack), octet.whole)
        self._follow_steps(before, surely=not self._doubts)
