"""What a real chip's registers may hold, as far as a capture tells. Flags are kept elsewhere."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from ledtwin.chip import Chip, Field, Register
from ledtwin.chip.wording import register_bytes, word
from ledtwin.replay.findings import Place

_MOST_GUESSES = 16
_FUSE_ROLES = ("burn_start", "burn_count")


class Guess(NamedTuple):
    """One value that a register may hold."""

    value: int
    known: int  # its other bits may be anything
    story: str
    factory: bool = False
    stray: bool = False  # only a read that disagreed speaks for it

    def fits(self, value: int, mask: int) -> bool:
        return not (self.value ^ value) & self.known & mask


_UNKNOWN = Guess(0, 0, "")


def _either(guesses: Iterable[Guess]) -> list[Guess]:
    kept = list({guess[:2]: guess for guess in guesses}.values())
    if len(kept) <= _MOST_GUESSES:
        return kept
    differing = reduce(or_, (guess.value ^ kept[0].value for guess in kept))
    known = reduce(and_, (guess.known for guess in kept)) & ~differing
    return [Guess(kept[0].value & known, known, kept[-1].story)]


class Memory:
    def __init__(self, chip: Chip, extra: Mapping[int, str]) -> None:
        self._chip = chip
        self._all = (1 << 8 * register_bytes(chip)) - 1
        self._stored = {
            address: self._all if use == "storage" else 0 for address, use in extra.items()
        }
        self._fixed = dict.fromkeys(extra, _UNKNOWN)
        self.defaults = {address: [_UNKNOWN] for address in extra}
        for register in chip.registers:
            self._add(register)
        self._words = {address: [_UNKNOWN] for address in self._stored}
        self.found: dict[int, Guess] = {}  # what reads showed of the time before the capture
        self._untouched = set(self._words)

    def _add(self, register: Register) -> None:
        fields = [f for f in register.fields if f.readable]
        moving = sum(f.mask for f in fields if self._moves(f))
        kept = sum(f.mask for f in fields if f.writable and not f.pulse)
        unset = sum(f.mask for f in fields if not f.has_reset)
        stored = self._stored[register.address] = kept & ~moving
        moving |= unset & ~stored
        fixed = self._all & ~moving & ~stored
        self._fixed[register.address] = Guess(register.reset & fixed, fixed, "")
        story = "it has not been written since power-up"
        self.defaults[register.address] = [
            Guess(register.reset & stored, stored & ~unset, story, True)
        ]

    def _moves(self, field: Field) -> bool:
        """Whether a field's value rests on more than the writes to its own register."""
        hidden = field.unwired or field.hardware.unmodelled or field.uncompared or field.on_read
        guarded = field.lock or field.once or len(self._chip.views[field.stored_in]) > 1
        return bool(hidden or guarded or field.clears != "never" or field.role in _FUSE_ROLES)

    def guesses(self, address: int) -> list[Guess]:
        """The values that a register may hold, read-only and reserved bits included."""
        if address not in self._words:
            in_memory = self._chip.spares(address)
            return [_UNKNOWN if in_memory else Guess(0, self._all, "it is not a register")]
        value, known, *_ = self._fixed[address]
        return [
            guess._replace(value=guess.value | value, known=guess.known | known)
            for guess in self._words[address]
        ]

    def nearest(self, address: int, value: int, mask: int) -> Guess:
        """A guess that fits a read, or else the one that a message should give as expected."""

        def distance(guess: Guess) -> tuple[bool, bool, int]:
            differing = (guess.value ^ value) & guess.known & mask
            return bool(differing), guess.stray, differing.bit_count()

        return min(self.guesses(address), key=distance)

    def stored(self, address: int) -> list[Guess]:
        return self._words[address]

    def reset(self, surely: bool = True) -> None:
        for address, guesses in self.defaults.items():
            self._words[address] = _either([*([] if surely else self._words[address]), *guesses])
        self._untouched.clear()

    def write(self, address: int, value: int, known: int, place: Place, surely: bool) -> None:
        if mask := self._stored.get(address):
            what = word(self._chip, value) if known == self._all else "a value"
            guess = Guess(
                value & known & mask, known & mask, f"{what} was written to it at {place}"
            )
            after = [self._written(address, old, guess) for old in self._words[address]]
            self._words[address] = _either([*([] if surely else self._words[address]), *after])
            self._untouched.discard(address)

    def _written(self, address: int, old: Guess, data: Guess) -> Guess:
        """What a write leaves, where some fields do not simply store it."""
        register, value, known = self._chip.register(address), data.value, data.known
        for field in (f for f in register.fields if f.on_write) if register else ():
            low, high = (
                field.after_write(field.extract(before), field.extract(data.value))
                for before in (old.value & old.known, old.value | ~old.known)
            )
            known = field.insert(known, field.extract(known) & ~(low ^ high))
            value = field.insert(value, low)
        return data._replace(value=value & known, known=known)

    def forget(self) -> None:
        self._words = {address: [_UNKNOWN] for address in self._words}
        self._untouched.clear()

    def forget_factory(self) -> None:
        """Treat the defaults as unknown, because the fuses were burnt before the capture."""
        for table in (self.defaults, self._words):
            for address, guesses in table.items():
                table[address] = [_UNKNOWN if guess.factory else guess for guess in guesses]

    def may_burn(self, address: int, never: int) -> None:
        story = "its default was burnt, or is as it was before"
        burnt = [Guess(g.value & ~never, g.known | never, story) for g in self._words[address]]
        self.defaults[address] = _either([*self.defaults[address], *burnt])

    def learn(self, address: int, value: int, mask: int, place: Place) -> None:
        """A read showed these bits. If no guess fits, the next read may show either."""
        if not (mask := mask & self._stored.get(address, 0)):
            return
        guesses = self._words[address]
        fitting = [guess for guess in guesses if guess.fits(value, mask)]
        if fitting and not any(mask & ~guess.known for guess in fitting):
            self._words[address] = [guess._replace(stray=False) for guess in fitting]
            return
        story = f"the read at {place} showed that, and it has not been written since"
        doubted = guesses[0].factory and not fitting, not fitting
        seen = [
            Guess(g.value & ~mask | value & mask, g.known | mask, story, *doubted)
            for g in fitting or guesses
        ]
        self._words[address] = _either(seen if fitting else [*guesses, *seen])
        if fitting and address in self._untouched:
            self.found[address] = seen[0]
