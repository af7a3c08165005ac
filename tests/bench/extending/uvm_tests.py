"""Tests as a pyuvm user writes them, right and wrong."""

import cocotb
import pyuvm
from cocotb.triggers import Timer
from pyuvm import (
    ConfigDB,
    uvm_active_passive_enum,
    uvm_check_e,
    uvm_env,
    uvm_factory,
    uvm_subscriber,
    uvm_test,
)

from ledtwin_sequences import ChipSequence, Timing
from ledtwin_sequences.items import DimItem
from ledtwin_tb.agents.agent import ItemDriver
from ledtwin_tb.agents.dim import DimAgent
from ledtwin_tb.testing import ChipTest, Env, expect


class Collector(uvm_subscriber):
    def build_phase(self):
        self.seen = []

    def write(self, transaction):
        self.seen.append(transaction)


class _Dims(ChipSequence):
    async def body(self):
        await self.power_up(duty=0.5)


class _DimsAndReads(_Dims):
    async def body(self):
        await super().body()
        await self.read("ID")


class MarkedItem(DimItem):
    pass


class MarkingDriver(ItemDriver):
    async def drive(self, item):
        self.last = item
        await super().drive(item)


class MarkedAgent(DimAgent):
    pass


@pyuvm.test()
class Overrides(ChipTest):
    sequence = _Dims

    def build_phase(self):
        factory = uvm_factory()
        factory.set_type_override_by_type(DimAgent, MarkedAgent)
        factory.set_inst_override_by_type(ItemDriver, MarkingDriver, "*.dim.driver")
        factory.set_type_override_by_type(DimItem, MarkedItem)
        factory.set_type_override_by_type(_Dims, _DimsAndReads)
        ConfigDB().set(self, "env", "i2c_timing", Timing(*[5_000] * 2, 300, *[5_000] * 4))
        super().build_phase()
        self.pins, self.accesses = (Collector.create(name, self) for name in ("pins", "accesses"))

    def connect_phase(self):
        self.env.pins.connect(self.pins.analysis_export)
        self.env.predictor.accesses.connect(self.accesses.analysis_export)

    def check_phase(self):
        dim, events = self.env.agents["dim"], self.pins.seen
        self.expect((type(dim), type(dim.driver.last)) == (MarkedAgent, MarkedItem))
        self.expect([access[1:] for access in self.accesses.seen] == [("read", 3, 0x67)])
        self.expect([each.time_ns for each in events] == sorted(each.time_ns for each in events))
        rises = [each.time_ns for each in events if each[1:] == ("scl_i", 1)]
        self.expect(rises[3] - rises[2] == 10_000, "SCL runs at 100 kHz")


class _OwnEnv(uvm_env):
    def build_phase(self):
        self.chip_env = Env.create("chip", self)


class UsesRegisters(uvm_test):
    def build_phase(self):
        self.env = _OwnEnv("env", self)

    async def run_phase(self):
        env = self.env.chip_env
        with self.objection():
            await env.steps.power_up()
            await env.steps.pulse("hot", 20_000)
            fields = [env.chip.field(role) for role in ("short_threshold", "switching_rate")]
            register = env.registers.get_default_map().get_reg_by_offset(fields[0].address)
            writes = [register.get_field_by_name(field.name).write(2) for field in fields]
            for task in [cocotb.start_soon(write) for write in writes]:
                await task
            _, word = await register.read()
            expect([field.extract(word) for field in fields] == [2, 2], "both writes held")
            for each in env.registers.get_registers():
                await each.mirror(uvm_check_e.UVM_CHECK)


class Bare(uvm_test):
    def build_phase(self):
        self.steps = _Dims.create("steps")

    async def run_phase(self):
        self.raise_objection()
        await self.steps.start()
        await self.then()
        self.drop_objection()

    async def then(self):
        await Timer(1, "us")


class RaisesInRun(Bare):
    async def then(self):
        raise RuntimeError("boom")


class RaisesInATask(Bare):
    async def then(self):
        cocotb.start_soon(RaisesInRun.then(self))
        await Timer(1, "us")


class RaisesInSequence(ChipTest):
    class sequence(ChipSequence):
        async def body(self):
            raise RuntimeError("boom")

    def check_phase(self):
        self.expect(False, "the sequence went to its end")


class RaisesInBuild(Bare):
    def build_phase(self):
        raise RuntimeError("boom")


class LogsInCheck(Bare):
    def check_phase(self):
        self.logger.error("two were lost")


class WrongMirror(Bare):
    async def then(self):
        register = self.steps.bench.registers.get_default_map().get_reg_by_offset(1)
        register.predict(0xFF ^ register.get_mirrored_value())
        await register.mirror(uvm_check_e.UVM_CHECK)


class OverridesLate(Bare):
    async def then(self):
        uvm_factory().set_type_override_by_type(DimAgent, MarkedAgent)


class DrivesPassive(Bare):
    def build_phase(self):
        super().build_phase()
        ConfigDB().set(self, "env.dim", "is_active", uvm_active_passive_enum.UVM_PASSIVE)


class NoObjection(uvm_test):
    async def run_phase(self):
        await Timer(1, "ms")


class KeepsObjecting(uvm_test):
    limit_s = 0.002

    async def run_phase(self):
        self.raise_objection()


class EmptyBody(ChipSequence):
    async def body(self):
        pass


class AsksForATypo(_Dims):
    async def body(self):
        if self.chip.has("thermall"):
            await super().body()


class ExpectsAText(_Dims):
    async def body(self):
        self.expect("the ID", False)


class ExpectsWrongly(ChipSequence):
    async def body(self):
        await self.wait_until(1_500_000, exact=True)
        self.expect(self.pin("boost_en_o") == 1, "the converter runs")
        await self.wait(5_000_000)
        self.expect(self.powered)
