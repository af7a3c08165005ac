"""Turns an elaborated addrmap into registers and fields, and lists what is not modelled."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from systemrdl.node import (
    AddressableNode,
    AddrmapNode,
    FieldNode,
    MemNode,
    Node,
    RegNode,
    SignalNode,
)

from ledtwin.chip.description import Field, Hardware, Lock, Register, Unmodelled
from ledtwin.chip.register_map import MAX_ADDRESS, MAX_FIELDS, TOO_MANY, RegisterMap
from ledtwin.chip.vocabulary import ROLES, role_summary
from ledtwin.errors import InputError, unknown

_CONTROLS = ("we", "wel", "hwset", "hwclr")
# Properties that change a field's value in a way that is not modelled, so that it is not compared.
_CHANGE_THE_VALUE = ("counter", "next", "hwenable", "hwmask", "sticky")
_BUFFERS = ("buffer_reads", "buffer_writes")  # of a register; PeakRDL-regblock defines them
# Properties that only add an output.
_ADD_AN_OUTPUT = ("intr", "swmod", "swacc", "anded", "ored", "xored", "paritycheck")
_OF_BLOCKS = ("rsvdset", "rsvdsetX", "errextbus")
_OWN_ROLES = ("burn_start", "burn_count")  # the fuses move these


def _own(node: Node, name: str, default: Any) -> Any:
    """One of ledtwin's properties. A map may have its own of the same name, and another type."""
    value = node.inst.properties.get(name)
    return value if isinstance(value, type(default)) else default


class MapReader:
    def __init__(self, top: AddrmapNode, files: Mapping[str, Path], is_device: bool) -> None:
        self._top, self._files, self._is_device = top, files, is_device
        self._unmodelled: list[Unmodelled] = []
        self._names: dict[str, str] = {}  # of the fields, by path
        self._resets: set[str] = set()  # the signals that reset them; "" for the usual one

    def read(self) -> RegisterMap:
        if self._count(self._top) > MAX_FIELDS:
            raise self._error(self._top, TOO_MANY)
        nodes = list(self._walk(self._top))
        registers = [node for node in nodes if isinstance(node, RegNode)]
        size, order = self._size(registers), self._word_order(nodes)
        fields = [field for register in registers for field in register.fields()]
        taken = Counter(field.inst_name.upper() for field in fields)
        for field in fields:
            name, path = field.inst_name.upper(), self._path(field)
            self._names[path] = name if taken[name] == 1 else path.upper()
            self._resets.add(self._reset_signal(field))
        for node in nodes:
            self._list(node, *(name for name in _OF_BLOCKS if node.inst.properties.get(name)))
        by_address: dict[int, Register] = {}
        for node in registers:
            register = self._register(node, size)
            if other := by_address.get(register.address):  # one is read, and the other written
                register = replace(other, fields=other.fields + register.fields)
            by_address[register.address] = register
        memories = tuple(self._memory(node, size) for node in nodes if isinstance(node, MemNode))
        listed = tuple(dict.fromkeys(self._unmodelled))
        return RegisterMap(tuple(by_address.values()), size, order, listed, memories)

    def _count(self, node: Node) -> int:
        """The fields and memories in a node, with no array unrolled."""
        if not isinstance(node, AddressableNode):
            return 1 if isinstance(node, FieldNode) else 0
        each = 1 if isinstance(node, MemNode) else sum(map(self._count, node.children()))
        return each * node.n_elements

    def _walk(self, node: AddressableNode) -> Iterator[AddressableNode]:
        yield node
        for child in () if isinstance(node, MemNode) else node.children(unroll=True):
            if isinstance(child, AddressableNode):
                yield from self._walk(child)

    def _path(self, node: Node) -> str:
        return node.get_path().partition(".")[2] or node.inst_name

    def _place(self, node: Node, name: str = "") -> tuple[Path, int]:
        """The file and line of a node's property, or else of the node."""
        given = node.inst.property_src_ref
        source: Any = given.get(name) or node.inst.inst_src_ref or node.inst.def_src_ref
        last = [*self._files.values()][-1]
        return self._files.get(getattr(source, "path", ""), last), getattr(source, "line", 1)

    def _where(self, node: Node, name: str = "") -> str:
        file, line = self._place(node, name)
        return f"{file.name} line {line}"

    def _error(self, node: Node, problem: object, name: str = "") -> InputError:
        file, line = self._place(node, name)
        label = node.inst_name.upper() if isinstance(node, FieldNode) else self._path(node)
        return InputError(f"{file}: line {line}: {label}: {problem}")

    def _list(self, node: Node, *names: str, what: str = "") -> None:
        for name in names:
            entry = Unmodelled(self._path(node), what or name, self._where(node, name))
            self._unmodelled.append(entry)

    def _size(self, registers: list[RegNode]) -> int:
        if not registers:
            raise self._error(self._top, "it has no register")
        for node in registers:
            if node.size != registers[0].size or node.size not in (1, 2, 4):
                problem = "the registers must all have 8 bits, or all 16, or all 32"
                raise self._error(node, f"has {8 * node.size} bits, and {problem}", "regwidth")
        return registers[0].size

    def _word_order(self, nodes: list[AddressableNode]) -> str:
        found = ""
        for node in nodes:
            for name, order in (("bigendian", "high_first"), ("littleendian", "low_first")):
                if node.inst.properties.get(name):
                    if found not in ("", order):
                        raise self._error(node, "a map has one byte order", name)
                    found = order
        return found

    def _memory(self, node: MemNode, size: int) -> range:
        self._list(node, "mem")
        return range(node.absolute_address // size, -(-(node.absolute_address + node.size) // size))

    def _source(self, node: Node, inherited: str = "") -> str:
        in_the_map = f"{self._path(node)}, {self._where(node)}" if self._is_device else ""
        return str(_own(node, "source", "") or inherited or in_the_map)

    def _register(self, node: RegNode, size: int) -> Register:
        address, misaligned = divmod(node.absolute_address, size)
        if misaligned or address > MAX_ADDRESS:
            raise self._error(node, f"not at one of the register addresses 0 to {MAX_ADDRESS:#X}")
        if node.get_property("accesswidth") != 8 * size:
            self._list(node, "accesswidth")
        self._list(node, *(name for name in _BUFFERS if node.inst.properties.get(name)))
        fields = sorted((self._field(f, address) for f in node.fields()), key=lambda f: -f.lsb)
        unjudged = _own(node, "unjudged", 0)
        if self._inherits(node, "rsvdset") or self._inherits(node, "rsvdsetX"):
            unjudged |= (1 << 8 * size) - 1 & ~sum(f.mask for f in fields if f.readable)
        name, burns = self._path(node).upper(), _own(node, "burns", 0)
        return Register(name, address, tuple(fields), self._source(node), unjudged, burns)

    def _inherits(self, start: Node, name: str) -> bool:
        """Whether a property is true of this node, or of one that holds it."""
        node: Node | None = start
        while node and node.inst.properties.get(name) is not True:
            node = node.parent
        return node is not None

    def _bits(self, node: FieldNode, name: str) -> int:
        """The bits of a field for which dontcompare or donttest holds."""
        ones = (1 << node.width) - 1
        return ones if self._inherits(node, name) else int(node.get_property(name)) & ones

    def _field(self, node: FieldNode, address: int) -> Field:
        role = _own(node, "role", "").lower()
        if role and role not in ROLES:
            raise self._error(node, unknown("role", role, ROLES), "role")
        reset, encode = node.get_property("reset"), node.get_property("encode")
        on_read, on_write = node.get_property("onread"), node.get_property("onwrite")
        plain = Field(
            name=self._names[self._path(node)],
            role=role,
            address=address,
            lsb=node.low,
            width=node.width,
            reset=reset if isinstance(reset, int) else 0,
            writable=node.is_sw_writable,
            description=node.get_property("desc") or role_summary(role),
            source=self._source(node, _own(node.parent, "source", "")),
            assumes=tuple(_own(node, "assumes", "").split()),
            path=self._path(node),
            where=self._where(node),
            labels={int(member.value): member.name for member in encode} if encode else {},
        )
        untested = self._bits(node, "donttest")
        field = replace(
            plain,
            readable=node.is_sw_readable,
            has_reset=isinstance(reset, int),
            on_read=on_read.name if on_read and on_read.name != "ruser" else "",
            on_write=on_write.name if on_write and on_write.name != "wuser" else "",
            once=node.get_property("sw").name.endswith("1"),
            pulse=node.get_property("singlepulse"),
            lock=self._lock(node),
            alias_of=self._names[self._path(node.alias_primary)] if node.is_alias else "",
            uncompared=self._bits(node, "dontcompare") | untested,
            untested=untested,
        )
        self._list(node, *(name for name in _ADD_AN_OUTPUT if node.get_property(name)))
        hardware = self._hardware(node, field)
        if role:
            return self._with_role(node, plain, replace(field, hardware=hardware))
        if node.is_alias:  # its hardware side is the primary's
            hardware = Hardware(unmodelled=hardware.unmodelled)
        return replace(field, hardware=hardware)

    def _with_role(self, node: FieldNode, plain: Field, field: Field) -> Field:
        """The role says what the field does, and the contract's pins are its hardware side."""
        is_flag = field.role.startswith("flag_")
        if not field.has_reset:
            raise self._error(node, "needs a number as its reset value")
        effect = node.get_property("onwrite") or field.pulse or node.is_alias
        if not (is_flag and field.on_read == "rclr"):
            effect = effect or node.get_property("onread")
        if effect or not field.readable or node.has_aliases:
            kinds = "read-write, read-only, or a flag that a read clears"
            raise self._error(node, f"a field with a role is {kinds}")
        if is_flag or field.role in _OWN_ROLES:
            ignored = ("swwe", "swwel", "dontcompare", "donttest")
            self._list(node, *(name for name in ignored if node.get_property(name)))
            if field.once:
                self._list(node, "sw", what="writing once")
            if is_flag:
                return replace(plain, clears="read" if field.on_read else "power_reset")
            return plain
        self._list(node, *(name for name in _CONTROLS if node.get_property(name)))
        keys = tuple(name for name in field.hardware.inputs if name.startswith("sw"))
        return replace(field, hardware=Hardware(reads=field.hardware.reads, inputs=keys))

    def _lock(self, node: FieldNode) -> Lock | None:
        for name, open_at in (("swwe", 1), ("swwel", 0)):
            if key := node.get_property(name):
                is_field = isinstance(key, FieldNode)
                return Lock(self._names[self._path(key)] if is_field else "", open_at)
        return None

    def _reset_signal(self, node: FieldNode) -> str:
        signal = node.inst.properties.get("resetsignal") and node.get_property("resetsignal")
        if not isinstance(signal, SignalNode) or signal.get_property("field_reset"):
            return ""
        return signal.get_path()

    def _hardware(self, node: FieldNode, field: Field) -> Hardware:
        given = {name: node.get_property(name) for name in (*_CONTROLS, "swwe", "swwel")}
        inputs = [name for name, by in given.items() if by is True or isinstance(by, SignalNode)]
        beyond = [name for name in _CHANGE_THE_VALUE if node.get_property(name)]
        for name, by in given.items():
            if by and name not in inputs and not (name.startswith("sw") and isinstance(by, Node)):
                beyond.append(name)  # another field drives it
        for name, user in (("onread", "ruser"), ("onwrite", "wuser")):
            if (effect := node.get_property(name)) and effect.name == user:
                self._list(node, name, what=user)
                beyond.append("")
        if not field.has_reset and node.get_property("reset") is not None:
            self._list(node, "reset", what="a reset value that is not a number")
        if len(self._resets) > 1 and self._reset_signal(node):
            beyond.append("resetsignal")
        if (edge := node.get_property("intr type")) and edge.name != "level":
            beyond.append(edge.name)
        if node.msb < node.lsb and node.width > 1:
            beyond.append("msb0")
        if node.get_property("hw").name.endswith("1"):
            beyond.append("hw")
        self._list(node, *filter(None, beyond))
        sticky = node.get_property("stickybit")
        # SystemRDL's default is hw = rw, and hardware that writes in every cycle would leave
        # nothing of a write or an event. So such a `next` is a slip, unless the user wires it.
        stores = field.writable and not (field.on_read or field.on_write)
        defaulted = "hw" not in node.inst.properties and (field.has_reset or field.writable)
        has_events = given["hwset"] or given["hwclr"]
        is_meant = given["we"] or given["wel"] or sticky or not (stores or defaulted or has_events)
        return Hardware(
            reads=node.is_hw_readable,
            inputs=("next", *inputs) if node.is_hw_writable else tuple(inputs),
            presumed_idle=not is_meant,
            wins=node.get_property("precedence").name == "hw",
            sticky=sticky,
            unmodelled=bool(beyond),
        )
