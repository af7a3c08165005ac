"""Tells the register layer's mirror what an access does, with locks and aliases that UVM lacks."""

from pyuvm import uvm_predict_e, uvm_reg_block, uvm_reg_field

from ledtwin.chip.description import Chip, Field


class Mirror:
    def __init__(self, chip: Chip, registers: uvm_reg_block) -> None:
        self._chip, self._map = chip, registers.get_default_map()
        self._fields: dict[str, uvm_reg_field] = {
            field.get_name(): field
            for register in registers.get_registers()
            for field in register.get_fields()
        }
        self._spent: set[str] = set()  # the write-once fields that have had their write

    def power_reset(self) -> None:
        self._spent.clear()
        # A register's own reset would also break the lock of an access in progress.
        for field in self._fields.values():
            field.reset()

    def predict(self, address: int, word: int, reading: bool) -> None:
        if (described := self._chip.register(address)) is None:
            return
        after = self._read if reading else self._written
        special = {
            field.stored_in: after(field, field.extract(word))
            for field in described.fields
            if field.name in self._fields and field.stored_in in self._chip.special
        }
        kind = uvm_predict_e.UVM_PREDICT_READ if reading else uvm_predict_e.UVM_PREDICT_WRITE
        self._map.get_reg_by_offset(address).predict(word, kind=kind)
        for name, code in special.items():
            for view in self._chip.views[name]:
                if view.name in self._fields:
                    self._fields[view.name].predict(code)

    def _code(self, name: str) -> int:
        return int(self._fields[name].get_mirrored_value()) if name in self._fields else 0

    def _read(self, field: Field, code: int) -> int:
        if field.on_read:
            return field.ones if field.on_read == "rset" else 0
        return code if field.readable else self._code(field.name)

    def _written(self, field: Field, data: int) -> int:
        code, lock = self._code(field.name), field.lock
        locked = lock and lock.field and self._code(lock.field) != lock.open_at
        if locked or not field.writable or field.pulse or field.name in self._spent:
            return code
        self._spent |= {field.name} if field.once else set()
        return field.after_write(code, data)
