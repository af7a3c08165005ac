"""The registers of a captured chip: takes its writes, and checks its reads field by field."""

from collections.abc import Mapping

from ledtwin.chip import Chip, Field, wording
from ledtwin.replay.burns import Burns
from ledtwin.replay.fault_pin import FaultPin
from ledtwin.replay.findings import Disagreement, Findings, Place
from ledtwin.replay.flags import Flags, Read
from ledtwin.replay.memory import Guess, Memory


class Registers:
    def __init__(
        self, chip: Chip, extra: Mapping[int, str], findings: Findings, pin: FaultPin | None
    ) -> None:
        self._chip, self._findings = chip, findings
        self.memory = Memory(chip, extra)
        self.flags = Flags(chip, findings, pin)
        self.burns = Burns(chip, self.memory, findings) if chip.has("fuses") else None

    def reset(self, time_ns: int, surely: bool) -> None:
        self.memory.reset(surely)
        self.flags.reset(time_ns, surely)
        if self.burns and surely:
            self.burns.reset()

    def write(
        self, address: int, value: int, known: int, time_ns: int, place: Place, surely: bool
    ) -> None:
        burns = self.burns is not None and self.burns.starts(address, value, known)
        self.memory.write(address, value, known, place, surely)
        if self.burns and burns:
            self.burns.attempt(time_ns)
        if (channels := self._chip.roles.get("channels")) and channels.address == address:
            self.flags.channels_written()

    def may_be(self, address: int, read: Read) -> bool:
        return any(guess.fits(read.value, read.mask) for guess in self.memory.guesses(address))

    def read(self, address: int, read: Read) -> None:
        chip, findings, register = self._chip, self._findings, self._chip.register(address)
        wrong: list[tuple[Field | None, int, Disagreement]] = []  # each with the bits expected
        for field in self.burns.fields if self.burns else ():
            if self.burns and field.address == address and not field.mask & ~read.mask:
                code = field.extract(read.value)
                if other := self.burns.read(field, code, read.time_ns, read.place):
                    wrong.append(self._wrong(field, other[0], read, other[1], ("burn",)))
        for field, code, why, assumes in self.flags.read(address, read):
            wrong.append(self._wrong(field, code, read, why, assumes))
            wrong[-1][2].reset_explains = True

        guess = self.memory.nearest(address, read.value, read.mask)
        differing = (guess.value ^ read.value) & guess.known & read.mask
        if differing:
            wrong += self._stored(address, guess, differing, read)
        flags = sum(f.mask for f in register.fields if f.clears != "never") if register else 0
        if (guess.known | flags) & read.mask:
            findings.bytes_read += 1
        elif read.mask:
            findings.unjudged_bytes += 1
        self.memory.learn(address, read.value, read.mask, read.place)

        expected = read.value ^ differing
        for field_, code, _ in wrong:
            expected = field_.insert(expected, code) if field_ else expected
        for *_, disagreement in wrong:
            disagreement.summary = self._headline(address, read, expected)
            disagreement.register = address
            disagreement.assumes += (
                ("auto_increment", "word_order") if read.follows else ("word_order",)
            )
            disagreement.assumes = tuple(a for a in disagreement.assumes if a in chip.assumptions)
            findings.add(disagreement)

    def _stored(
        self, address: int, guess: Guess, differing: int, read: Read
    ) -> list[tuple[Field | None, int, Disagreement]]:
        chip, register = self._chip, self._chip.register(address)
        wrong: list[tuple[Field | None, int, Disagreement]] = []
        for field in register.fields if register else ():
            if not (field.readable and field.mask & differing):
                continue
            why = guess.story if field.writable else "it is read-only"
            assumes = ("id_high_bits",) if register and not differing & ~register.unjudged else ()
            expected = field.extract(read.value ^ differing | guess.value & ~read.mask)
            wrong.append(self._wrong(field, expected, read, why, (*field.assumes, *assumes)))
            found, default = wrong[-1][2], self.memory.defaults[address][0]
            found.unless_burnt = field.writable and guess.factory and chip.has("fuses")
            found.reset_explains = field.writable and default.fits(read.value, read.mask)
            differing &= ~field.mask
        if differing:
            why = "reserved bits read as 0" if register else guess.story
            source = register.source if register else chip.sources.get("i2c", "")
            found = Disagreement(
                read.place, "register_read", "", why, ("unmapped_register",), source
            )
            wrong.append((None, 0, found))
        return wrong

    def _wrong(
        self, field: Field, expected: int, read: Read, why: str, assumes: tuple[str, ...]
    ) -> tuple[Field, int, Disagreement]:
        seen = field.extract(read.value & read.mask | expected << field.lsb & ~read.mask)
        codes = f"{wording.code(field, seen)}, expected {wording.code(field, expected)}"
        detail = f"{field.name} is {codes}: {why}"
        found = Disagreement(read.place, "register_read", "", detail, assumes, field.source)
        found.field = field.name
        return field, expected, found

    def _headline(self, address: int, read: Read, expected: int) -> str:
        shift = read.byte_mask.bit_length() - 8
        seen, wanted = ((word & read.mask) >> shift for word in (read.value, expected))
        name = f"register 0x{address:02X}"
        if wording.register_bytes(self._chip) > 2:
            name = f"bits {shift + 7}:{shift} of {name}"
        elif wording.register_bytes(self._chip) > 1:
            name = f"the {'high' if shift else 'low'} byte of {name}"
        bits = read.mask.bit_count()
        part = f" in its first {bits} bits" if bits < 8 else ""
        return f"{name} read 0x{seen:02X}{part}, expected 0x{wanted:02X}"
