"""The pyuvm register layer, built from the chip's registers."""

from collections.abc import Awaitable, Callable

from pyuvm import (
    ConfigDB,
    uvm_access_e,
    uvm_check_e,
    uvm_endianness_e,
    uvm_reg,
    uvm_reg_adapter,
    uvm_reg_block,
    uvm_reg_bus_op,
    uvm_reg_field,
    uvm_status_e,
)

from ledtwin.chip.description import Bus, Chip, Field
from ledtwin_sequences.bench import BENCH_KEY
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.steps.bus import Route
from ledtwin_sequences.wire import Wire, word_bytes, word_from
from ledtwin_tb.agents.sequencer import I2cSequencer

_POLICIES = {
    **{"woset": "W1S", "woclr": "W1C", "wot": "W1T", "wclr": "WC"},
    **{"wzs": "W0S", "wzc": "W0C", "wzt": "W0T", "wset": "WS"},
}


def build_registers(chip: Chip) -> uvm_reg_block:
    """A locked register block. Its map's offsets are the addresses that go over the bus."""
    size = chip.bus.register_bytes if chip.bus else 1
    block = uvm_reg_block("registers")
    block.configure()
    bus_map = block.create_map("i2c", 0, size, uvm_endianness_e.UVM_LITTLE_ENDIAN, False)
    for described in chip.registers:
        register = uvm_reg(described.name, 8 * size)
        register.configure(block)
        for field in described.fields:
            if not field.readable and field.mask & described.readable:
                continue  # pyuvm cannot have it share its bits with a read-only field
            # pyuvm warns at each look at a volatile field's mirror, so flags are not called that.
            model = uvm_reg_field(field.name)
            model.configure(
                register,
                field.width,
                field.lsb,
                _access(field),
                volatile=False,
                reset=field.reset,
                has_reset=True,
                is_rand=False,
                individually_accessible=False,
            )
            moves = (
                field.unwired or field.hardware.pins.keys() - {"value"} or field.hardware.unmodelled
            )
            unsure = moves or field.uncompared or not (field.has_reset and field.readable)
            if unsure or field.clears != "never" or field.mask & described.unjudged:
                model.set_compare(uvm_check_e.UVM_NO_CHECK)  # no mirror can know these
        bus_map.add_reg(register, described.address)
    block.lock_model()
    block.reset()
    return block


def _access(field: Field) -> str:
    """The nearest of UVM's policies. The register predictor does not go by it."""
    read = "rclr" if field.clears == "read" else field.on_read
    if not field.writable:
        return {"rclr": "RC", "rset": "RS"}.get(read, "RO")
    if field.once:
        return "W1"
    return _POLICIES.get(field.on_write) or {"rclr": "WRC", "rset": "WRS"}.get(read, "RW")


class I2cAdapter(uvm_reg_adapter):
    """Draws a register access as a waveform. The access's extension may be a `Route`."""

    default_route: Callable[[], Route]

    def __init__(self, chip: Chip | str = "adapter", bus: Bus | None = None) -> None:
        """The factory gives a name in place of the chip, which is then the test's."""
        super().__init__(chip if isinstance(chip, str) else "adapter")
        self._chip: Chip = (
            ConfigDB().get(None, "", BENCH_KEY).chip if isinstance(chip, str) else chip
        )
        bus = bus or self._chip.bus
        self._size = bus.register_bytes if bus else 1
        self._pointer = bus.pointer if bus else lambda address: bytes([address])

    def reg2bus(self, rw: uvm_reg_bus_op) -> I2cItem:
        given = self.get_item().get_extension()
        route = given if isinstance(given, Route) else self.default_route()
        wire = Wire(route.timing).start().address(route.address).write(*self._pointer(rw.addr))
        if rw.kind == uvm_access_e.UVM_WRITE:
            wire.write(*word_bytes(self._chip, rw.data))
        else:
            wire.restart().address(route.address, read=True).read(self._size)
        return I2cItem.make(wire=wire.stop())

    def bus2reg(self, bus_item: I2cItem, rw: uvm_reg_bus_op) -> None:
        rw.status = uvm_status_e.UVM_IS_OK if bus_item.reply.acked else uvm_status_e.UVM_NOT_OK
        if rw.kind == uvm_access_e.UVM_READ:
            rw.data = word_from(self._chip, bus_item.reply.data)


def connect_registers(
    block: uvm_reg_block,
    sequencer: I2cSequencer,
    adapter: I2cAdapter,
    ready: Callable[[], Awaitable[None]],
) -> None:
    """Send the block's accesses to the sequencer, each after `ready` and in its turn."""
    block.get_default_map().set_sequencer(sequencer, adapter)
    lock = _BusAsLock(sequencer, ready)
    for register in block.get_registers():
        register._atomic = lock


class _BusAsLock:
    """Stands in for the lock that pyuvm gives each register.

    With a lock of its own, a register could be held by a task that waits for the bus, while the
    bus's owner waits for the register. And a field write would use a mirror that is out of date.
    """

    def __init__(self, sequencer: I2cSequencer, ready: Callable[[], Awaitable[None]]) -> None:
        self._sequencer, self._ready = sequencer, ready

    async def __aenter__(self) -> None:
        if not self._sequencer.in_access:
            await self._ready()
        await self._sequencer.begin_access()

    async def __aexit__(self, *_: object) -> None:
        self._sequencer.end_access()

    def locked(self) -> bool:
        return False  # or resetting a register would release it
