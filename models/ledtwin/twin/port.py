"""Connects a twin to its bus, logs its traffic, and warns of suspect transfers."""

from functools import partial

from ledtwin.chip import Field, Register, wording
from ledtwin.twin.bare_circuit import BareCircuit
from ledtwin.twin.bus import I2cBus
from ledtwin.twin.journal import Journal
from ledtwin.units import span

_WORDS_LOGGED = 8  # of one message
_HAZARDS = {
    "disable": ("disable", "it turns the converter, the LEDs and the PMOS off"),
    "burn_mode": ("burn", "it raises the supply for burning the one-time fuses"),
    "burn_start": ("burn", "in burn mode it makes the registers the chip's defaults for good"),
}


class Port:
    def __init__(self, circuit: BareCircuit, journal: Journal, wires: I2cBus) -> None:
        self._circuit, self._nominal, self._journal = circuit, circuit.nominal, journal
        self._wires, self._khz = wires, wires.khz
        wires.listeners.append(partial(journal.note, "bus"))
        self._chip = chip = circuit.chip
        assert chip.bus and circuit.nominal.model.target
        self._bus, self._target = chip.bus, circuit.nominal.model.target
        self._expects_address = False
        self._words = 0  # whole ones in this message
        self._word = 0

    @property
    def address(self) -> int:
        return self._target.address

    def start(self) -> None:
        self._end_message()
        self._expects_address = True
        self._nominal.bus_start()

    def stop(self) -> None:
        self._end_message()
        writes = bool(self._target.held)
        self._nominal.bus_stop()
        if writes or self._chip.special:
            self._circuit.settle()

    def write(self, byte: int) -> bool:
        target = self._target
        is_address, self._expects_address = self._expects_address, False
        state = target.state
        if state == "write":
            self._data(byte, writes=True)
        acknowledged = self._nominal.bus_write(byte)
        if is_address and (acknowledged or byte >> 1 == self.address):
            self._addressed(acknowledged)
        elif is_address and byte >> 1 not in self._wires.addresses:
            self._missed(byte)
        elif state in ("pointer", "write") and not acknowledged:
            pointer = target.pointer if state == "write" else target.refused_pointer
            self._journal.note("bus", f"register 0x{pointer:02X} was not acknowledged")
            self._register(pointer)
        elif state == "pointer" and target.state != "pointer":
            self._register(target.pointer)
        elif state == "write":
            self._circuit.settle()
        return acknowledged

    def read(self, acknowledge: bool) -> int | None:
        target = self._target
        if target.state != "read":
            return None
        if not target.position:
            self._word = self._nominal.peek(target.pointer)
        self._data(self._word >> target.shift & 0xFF, writes=False)
        if not acknowledge and target.position + 1 < self._bus.register_bytes:
            self._lone_byte("read")
        return self._nominal.bus_read(acknowledge, self._word)

    def _addressed(self, acknowledged: bool) -> None:
        journal, chip = self._journal, self._chip
        journal.assume(("register_protocol", "ready_time", "address_pins"))
        if self._khz > self._bus.max_khz:
            text = f"the bus runs at {self._khz:g} kHz, above the chip's {self._bus.max_khz} kHz"
            journal.warn("bus_rate", None, text)
        if acknowledged:
            return
        powered = self._nominal.model.powered
        why = f"the {chip.name} is ready only {span(chip.timers.ready.typical)} after power-up"
        why = why if powered else "EN is low, or VIN is below its lock-out"
        journal.note("bus", f"address 0x{self.address:02X} was not acknowledged")
        journal.warn("not_ready", powered, f"a transfer came before the chip was ready: {why}")

    def _missed(self, byte: int) -> None:
        """Log an address at which no chip on the bus answers."""
        text = (
            f"address 0x{byte >> 1:02X} was not acknowledged:"
            f" the {self._chip.name} answers at 0x{self.address:02X}"
        )
        if byte >> 1 == self.address << 1 & 0x7F:
            text += ", which as a 7-bit address is not to be shifted"
        self._journal.note("bus", text)

    def _register(self, address: int) -> Register | None:
        register = self._chip.register(address)
        if register is None and not self._chip.spares(address):
            self._journal.assume(("unmapped_register",))
            text = f"the {self._chip.name} has no register 0x{address:02X}"
            self._journal.warn("no_register", address, text)
        return register

    def _data(self, byte: int, writes: bool) -> None:
        """Check and record a data byte, before it is written or read."""
        target, journal = self._target, self._journal
        if self._words and not target.position:
            journal.assume(("auto_increment",))
            if not target.rules.may_step:
                text = (
                    f"a {'write' if writes else 'read'} went on past register"
                    f" 0x{target.pointer:02X}, and stayed in it: auto-increment is not promised"
                )
                journal.warn("auto_increment", (writes, target.pointer), text)
        if writes:
            self._word = (self._word if target.position else 0) | byte << target.shift
        journal.assume(("word_order", "word_atomic"))
        if target.position + 1 < self._bus.register_bytes:
            return
        self._words += 1
        if self._words <= _WORDS_LOGGED:
            did = "was written to" if writes else "was read from"
            value = wording.word(self._chip, self._word)
            journal.note("bus", f"{value} {did} register 0x{target.pointer:02X}")
        if register := self._register(target.pointer):
            (self._check_write if writes else self._check_read)(register, self._word)

    def _check_read(self, register: Register, word: int) -> None:
        self._journal.assume(("read_moment", "id_high_bits" if register.unjudged else ""))
        for field in register.fields:
            if field.clears != "never" and field.extract(word):
                clearing = ("read_clear_moment", "flag_while_active", "read_keeps_latch")
                self._journal.assume((*field.assumes, *clearing))

    def _check_write(self, register: Register, word: int) -> None:
        self._journal.assume(("write_moment",))
        if not register.writable:
            text = f"register 0x{register.address:02X} is read-only"
            self._journal.warn("no_register", register.address, text)
        before = self._nominal.peek(register.address)
        for field in register.fields:
            if field.writable:
                self._check_field(field, field.extract(before), field.extract(word))

    def _check_field(self, field: Field, before: int, code: int) -> None:
        journal = self._journal
        if field.effective(code) != code:
            journal.assume(("reserved_code",))
            acts = wording.default(self._chip, field)
            text = f"{field.name} = {code} is reserved; the twin takes it as {acts}"
            journal.warn("reserved_code", (field.name, code), text)
        if code != before and (strap := self._circuit.overrides.get(field.role)):
            journal.assume(("strap_sampling",))
            text = f"{field.name} = {code} has no effect, because the strap {strap} overrides it"
            journal.warn("overridden", field.name, text)
        if code and field.role in _HAZARDS:
            kind, effect = _HAZARDS[field.role]
            journal.warn(kind, field.name, f"{field.name} was set: {effect}")

    def _end_message(self) -> None:
        if self._target.position and self._target.state in ("read", "write"):
            self._lone_byte(self._target.state)
        self._expects_address, self._words = False, 0

    def _lone_byte(self, access: str) -> None:
        address = self._target.pointer
        result = "which was dropped" if access == "write" else "and missed the other"
        text = f"a {access} of 16-bit register 0x{address:02X} had one byte only, {result}"
        if self._bus.register_bytes > 2:
            text = f"a {access} of 32-bit register 0x{address:02X} had too few bytes"
        self._journal.warn("lone_byte", (access, address), text)
