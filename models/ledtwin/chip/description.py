"""What is known about a chip: plain, frozen, picklable data."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

from ledtwin.chip.vocabulary import FEATURE_OF_MODE, possessions
from ledtwin.errors import InputError, unknown

Meaning = int | float | str
AssumedValue = bool | int | float | str

_UNSTATED_SWITCHING_HZ = 400_000
_ON_WRITE: dict[str, Callable[[int, int], int]] = {
    "": lambda _, data: data,
    "woset": lambda code, data: code | data,
    "woclr": lambda code, data: code & ~data,
    "wot": lambda code, data: code ^ data,
    "wzs": lambda code, data: code | ~data,
    "wzc": lambda code, data: code & data,
    "wzt": lambda code, data: code ^ ~data,
    "wclr": lambda _, __: 0,
    "wset": lambda _, __: -1,
}


class Lock(NamedTuple):
    """What lets software write a field: SystemRDL's `swwe` or `swwel`."""

    field: str  # the name of the field that is the key; empty if an input is
    open_at: int


@dataclass(frozen=True)
class Hardware:
    """A field's hardware side. Its ports are `value`, which is an output, and the inputs."""

    reads: bool = False
    inputs: tuple[str, ...] = ()  # of next, we, wel, hwset, hwclr, swwe and swwel
    presumed_idle: bool = False  # unless `next` is wired, nothing is taken to write through it
    wins: bool = False  # precedence = hw
    sticky: bool = False  # stickybit: `next` only sets bits
    unmodelled: bool = False  # it changes in a way that the model does not follow
    pins: Mapping[str, str] = field(default_factory=dict)  # by port, those that are wired


class Unmodelled(NamedTuple):
    """Something in a register map that bears on behaviour, and that no test checks."""

    path: str
    what: str
    where: str  # the file and line


class Cycle(NamedTuple):
    """The design's fastest clock, with which the fields' hardware side is in step."""

    period_ps: int = 100_000
    first_rise_ps: int = 100


@dataclass(frozen=True)
class Field:
    """A register field. `codes` is empty for a plain number; a code it lacks is reserved."""

    name: str
    role: str
    address: int
    lsb: int
    width: int
    reset: int
    writable: bool
    clears: Literal["never", "read", "power_reset"] = "never"  # "never" on all but flags
    codes: Mapping[int, Meaning] = field(default_factory=dict)
    unit: str = ""
    description: str = ""
    source: str = ""
    assumes: tuple[str, ...] = ()
    path: str = ""  # in the register map, such as limit[2].value
    where: str = field(default="", compare=False)  # the file and line there
    readable: bool = True
    has_reset: bool = True  # if not, `reset` is 0 and means nothing
    on_read: str = ""  # rclr or rset; a flag has `clears` instead
    on_write: str = ""  # a value of SystemRDL's onwrite
    once: bool = False  # only the first write after a power reset counts
    pulse: bool = False
    lock: Lock | None = None
    alias_of: str = ""  # the name of the field whose storage it shares
    uncompared: int = 0  # the bits of its code that may read as anything
    untested: int = 0  # of those, the ones that built-in tests leave alone
    labels: Mapping[int, str] = field(default_factory=dict, compare=False)  # its enum
    hardware: Hardware = Hardware()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    @property
    def ones(self) -> int:
        return (1 << self.width) - 1

    @property
    def mask(self) -> int:
        return self.ones << self.lsb

    @property
    def stored_in(self) -> str:
        return self.alias_of or self.name

    @property
    def unwired(self) -> tuple[str, ...]:
        """The inputs that the bench does not drive, and that the design may use at any time."""
        side = self.hardware
        idle = ("next",) if side.presumed_idle else ()
        return tuple(port for port in side.inputs if port not in (*side.pins, *idle))

    @property
    def is_plain(self) -> bool:
        """Whether it only holds its reset value or the last write, and reads back as that."""
        effects = self.on_read or self.on_write or self.once or self.pulse or self.lock
        moves = self.unwired or self.hardware.unmodelled or self.hardware.pins.keys() - {"value"}
        return self.readable and self.has_reset and not (effects or moves or self.uncompared)

    def after_write(self, code: int, data: int) -> int:
        """The code that a write of `data` leaves, if the field takes it."""
        return self.ones & _ON_WRITE[self.on_write](code, data)

    def keeping(self, code: int) -> int:
        """The data that leaves the field at `code`, if any does."""
        if self.on_write.startswith("wz"):
            return self.ones
        return 0 if self.on_write or self.pulse else code

    def extract(self, word: int) -> int:
        return word >> self.lsb & (1 << self.width) - 1

    def insert(self, word: int, code: int) -> int:
        return word & ~self.mask | code << self.lsb & self.mask

    def effective(self, code: int) -> int:
        """The code that the chip acts on: a reserved one acts as the factory default."""
        return code if not self.codes or code in self.codes else self.reset

    def meaning(self, code: int) -> Meaning:
        if code in self.codes:
            return self.codes[code]
        return self.codes[self.reset] if self.codes else code


@dataclass(frozen=True)
class Register:
    """A register, at the address that goes over the bus."""

    name: str
    address: int
    fields: tuple[Field, ...]
    source: str = ""
    unjudged: int = 0  # bits that a design may read back as anything
    burns: int = 0  # how many times its default can be burnt

    @property
    def reset(self) -> int:
        return sum(
            f.reset << f.lsb for f in self.fields if f.readable or not f.mask & self.readable
        )

    @property
    def readable(self) -> int:
        return sum(f.mask for f in self.fields if f.readable)

    @property
    def uncertain(self) -> int:
        """The bits that may read as anything."""
        return self.unjudged | sum(f.uncompared << f.lsb for f in self.fields if f.readable)

    @property
    def writable(self) -> int:
        return sum(f.mask for f in self.fields if f.writable)

    @property
    def storage(self) -> int:
        """The bits that simply read back as they were written."""
        return sum(f.mask for f in self.fields if f.writable and f.is_plain)

    @property
    def untested(self) -> int:
        """The bits that built-in tests must not change."""
        return sum(f.untested << f.lsb for f in self.fields if f.writable)

    @property
    def is_skipped(self) -> bool:
        """Whether all of it is donttest, so that built-in tests do not even read it."""
        return all(f.untested == f.ones for f in self.fields)

    def keeping(self, word: int) -> int:
        """The data whose write leaves the register at `word`, as far as any does."""
        for each in self.fields:
            if each.writable:
                word = each.insert(word, each.keeping(each.extract(word)))
        return word


@dataclass(frozen=True)
class Timer:
    """A length of time, with its tolerance already applied."""

    name: str
    earliest: int
    typical: int
    latest: int
    source: str
    assumes: tuple[str, ...] = ()
    at_switching_hz: float | None = None  # it counts switching cycles, and is this long here


@dataclass(frozen=True)
class Figure:
    """A number that is not a time. Its name ends in its unit, unless it is a ratio or a count."""

    name: str
    typical: float
    minimum: float
    maximum: float
    source: str
    assumes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pin:
    name: str
    direction: Literal["input", "output", "inout"]
    width: int
    description: str = ""
    optional: bool = False
    idle: int = 0  # an input's level until a test drives it


@dataclass(frozen=True)
class Assumption:
    """A ruling on something that the datasheet leaves open."""

    name: str
    text: str
    value: AssumedValue | None = None  # None: it can be waived, but not set
    default: AssumedValue | None = None
    choices: tuple[AssumedValue, ...] = ()  # empty for a number
    unit: str = ""


@dataclass(frozen=True)
class Bus:
    """The I2C target. Times are the datasheet's minimums, unless they are named otherwise."""

    addresses: tuple[int, ...]  # by the value of addr_strap_i
    register_bytes: int
    max_khz: int
    low_ns: int
    high_ns: int
    data_setup_ns: int
    max_data_hold_ns: int
    start_setup_ns: int
    start_hold_ns: int
    stop_setup_ns: int
    free_ns: int
    max_spike_ns: int  # 0: no spike is promised to be ignored
    source: str
    sda_lead_ns: int = 0  # how far SDA may move ahead of SCL's fall, and make no START or STOP
    stretch_ns: int = 0  # the longest that the target may hold SCL low
    pointer_bytes: int = 1

    def pointer(self, address: int) -> bytes:
        """The bytes that load the register pointer, the high one first."""
        return address.to_bytes(self.pointer_bytes, "big")

    @property
    def last_pointer(self) -> int:
        """The largest value that those bytes can carry."""
        return (1 << 8 * self.pointer_bytes) - 1

    def with_sda_lead(self, lead_ns: int) -> Self:
        """The same bus with this `sda_lead_ns`. Raises InputError if no design could bridge it."""
        most = max(min(self.start_hold_ns, self.low_ns, self.free_ns) - self.max_spike_ns - 1, 0)
        if lead_ns > most:
            raise InputError(f"must be at most {most}, or it cannot be told from a START")
        return replace(self, sda_lead_ns=lead_ns)


@dataclass(frozen=True)
class Tolerances:
    """How far a right design may be from the twin."""

    reaction_ns: int = 5_000
    clock_ns: int = 100  # one period of the design's fastest clock
    timer_fraction: float = 0.05
    timer_ns: int = 1_000
    direct_edge_ns: int = 1_000
    duty_codes: int = 1
    settle_ns: int = 100_000
    settle_periods: int = 2
    transfer_edge: float = 0.0005
    rate_fraction: float = 0.02
    on_time_fraction: float = 0.02
    on_time_clocks: int = 2
    phase_deg: float = 1.0
    blanking_ns: int = 1_000  # the start of every pulse, which a design may ignore
    over_current_stop: int = 2  # switching cycles from the trip until the converter stops
    dim_filter_ns: int = 0  # the longest pulse or gap on DIM that a design's filter removes

    @property
    def missed_ns(self) -> int:
        """The longest pulse or gap on DIM that a design may miss: one clock period at least."""
        return max(self.clock_ns, self.dim_filter_ns)


class Named(Mapping[str, Timer]):
    """Timers by name, as items or as attributes."""

    def __init__(self, timers: Mapping[str, Timer]) -> None:
        self._timers = dict(timers)

    def __getitem__(self, name: str) -> Timer:
        return self._timers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._timers)

    def __len__(self) -> int:
        return len(self._timers)

    def __getattr__(self, name: str) -> Timer:
        if name.startswith("_") or name not in self._timers:
            raise AttributeError(f"this chip has no timer {name!r}")
        return self._timers[name]


@dataclass(frozen=True, eq=False)
class Chip:
    """One chip, with the user's assumptions and tolerances already applied."""

    name: str
    description: str
    datasheet: str  # the chip whose datasheet the sources cite
    stub: str  # the built-in chip whose Verilog stub stands for this one
    channels: int
    level_bits: int
    features: frozenset[str]
    sources: Mapping[str, str]  # the datasheet section of each feature
    pins: Mapping[str, Pin]
    registers: tuple[Register, ...]
    timers: Named
    figures: Mapping[str, Figure]
    assumptions: Mapping[str, Assumption]
    bus: Bus | None
    tolerances: Tolerances = Tolerances()
    unmodelled: tuple[Unmodelled, ...] = ()
    memories: tuple[range, ...] = ()  # the addresses of the map's `mem`s
    cycle: Cycle = Cycle()  # noqa: RUF009 (it is immutable)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def has(self, *names: str) -> bool:
        """Whether the chip has all of these features, pins and field roles (`role:NAME`).

        `a|b` asks for either. A name that no chip could have is an error.
        """
        if self._vocabulary.issuperset(names):
            return True
        if len(names) == 1 and names[0] in possessions():
            return False
        choices = [str(name).split("|") for name in names]
        for name in (name for either in choices for name in either):
            if name not in possessions() and name not in self._vocabulary:
                raise unknown("feature, pin or role", name, possessions())
        return not any(map(self._vocabulary.isdisjoint, choices))

    @cached_property
    def _vocabulary(self) -> frozenset[str]:
        return self.features | set(self.pins) | {f"role:{role}" for role in self.roles}

    @property
    def is_device(self) -> bool:
        """Whether it is an I2C target and its registers, with no LED driver around them."""
        return not self.channels

    @property
    def strings(self) -> range:
        """The strings as the datasheet counts them, from 1."""
        return range(1, self.channels + 1)

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        return {f.name: f for register in self.registers for f in register.fields}

    @cached_property
    def roles(self) -> Mapping[str, Field]:
        return {f.role: f for f in self.fields.values() if f.role}

    @cached_property
    def default_mode(self) -> str:
        """The dimming mode that no strap and no write has changed."""
        if mode := self.roles.get("dim_mode"):
            return str(mode.meaning(mode.reset))
        return next((mode for mode, f in FEATURE_OF_MODE.items() if f in self.sources), "mix")

    def switching_hz(self, code: int | None = None) -> float:
        """The switching frequency that a code of its field selects; by default, the reset one."""
        if rate := self.roles.get("switching_rate"):
            return float(rate.meaning(rate.reset if code is None else code))
        figure = self.figures.get("switching_hz")
        return figure.typical if figure else _UNSTATED_SWITCHING_HZ

    def register(self, address: int) -> Register | None:
        return self._by_address.get(address)

    @cached_property
    def _by_address(self) -> Mapping[int, Register]:
        return {register.address: register for register in self.registers}

    def spares(self, address: int) -> bool:
        """Whether built-in tests must keep arbitrary data away from this address."""
        if register := self.register(address):
            return bool(register.untested) or register.is_skipped
        return any(address in memory for memory in self.memories)

    def field(self, name: str) -> Field:
        """A field by its name, its role or its path."""
        if (found := self.find_field(name)) is None:
            raise unknown(f"{self.name} field", name, self.fields)
        return found

    def find_field(self, name: str) -> Field | None:
        key = name.lower()
        return self.fields.get(name.upper()) or self.roles.get(key) or self._by_path.get(key)

    @cached_property
    def _by_path(self) -> Mapping[str, Field]:
        return {f.path.lower(): f for f in self.fields.values()}

    @cached_property
    def views(self) -> Mapping[str, tuple[Field, ...]]:
        """By the name of each field that has storage: that field, and then its aliases."""
        found = {name: [f] for name, f in self.fields.items() if not f.alias_of}
        for alias in (f for f in self.fields.values() if f.alias_of):
            found[alias.alias_of].append(alias)
        return {name: tuple(fields) for name, fields in found.items()}

    @cached_property
    def special(self) -> Mapping[str, Field]:
        """The fields that have storage, and are more than plain bits that only the bus sees."""
        return {
            name: own
            for name, (own, *aliases) in self.views.items()
            if aliases or own.hardware.pins or not own.is_plain
        }

    @cached_property
    def hardware_pins(self) -> Mapping[str, tuple[tuple[Field, str], ...]]:
        """By each pin that `[hardware]` adds: the fields that it serves, and as which port."""
        found: dict[str, list[tuple[Field, str]]] = {}
        for each in self.fields.values():
            for port, pin in each.hardware.pins.items():
                found.setdefault(pin, []).append((each, port))
        return {pin: tuple(uses) for pin, uses in found.items()}

    def assumed(self, name: str) -> AssumedValue | None:
        """An assumption's value; None if it has none, or does not apply to this chip."""
        assumption = self.assumptions.get(name)
        return assumption.value if assumption else None
