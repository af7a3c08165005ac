"""The pyuvm register layer, built from the chip's registers. It compares nothing."""

from pyuvm import (
    uvm_access_e,
    uvm_endianness_e,
    uvm_reg,
    uvm_reg_adapter,
    uvm_reg_block,
    uvm_reg_bus_op,
    uvm_reg_field,
    uvm_status_e,
)

from ledtwin.chip.description import Bus, Chip, Field
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.steps.bus import Route
from ledtwin_sequences.wire import Wire, word_bytes, word_from


def build_registers(chip: Chip) -> uvm_reg_block:
    """A locked block, whose map counts in registers as the bus does."""
    size = chip.bus.register_bytes if chip.bus else 1
    block = uvm_reg_block("registers")
    block.configure()
    bus_map = block.create_map("i2c", 0, size, uvm_endianness_e.UVM_LITTLE_ENDIAN, False)
    for described in chip.registers:
        register = uvm_reg(described.name, 8 * size)
        register.configure(block)
        for field in described.fields:
            # pyuvm warns at each look at a volatile field's mirror, so flags are not called that.
            uvm_reg_field(field.name).configure(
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
        bus_map.add_reg(register, described.address)
    block.lock_model()
    block.reset()
    return block


def _access(field: Field) -> str:
    return "RW" if field.writable else "RC" if field.clears == "read" else "RO"


class I2cAdapter(uvm_reg_adapter):
    """Draws a register access as a waveform. The access's extension is its `Route`."""

    def __init__(self, chip: Chip, bus: Bus) -> None:
        super().__init__("adapter")
        self._chip = chip
        self._bus = bus

    def reg2bus(self, rw: uvm_reg_bus_op) -> I2cItem:
        route: Route = self.get_item().get_extension()
        wire = Wire(route.timing).start().address(route.address).write(rw.addr)
        if rw.kind == uvm_access_e.UVM_WRITE:
            wire.write(*word_bytes(self._chip, rw.data))
        else:
            wire.restart().address(route.address, read=True).read(self._bus.register_bytes)
        return I2cItem(wire.stop())

    def bus2reg(self, bus_item: I2cItem, rw: uvm_reg_bus_op) -> None:
        rw.status = uvm_status_e.UVM_IS_OK if bus_item.reply.acked else uvm_status_e.UVM_NOT_OK
        if rw.kind == uvm_access_e.UVM_READ:
            rw.data = word_from(self._chip, bus_item.reply.data)
