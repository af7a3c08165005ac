"""cocotb tests of the I2C agent with no chip and no harness."""

from dataclasses import replace

import cocotb
import pyuvm
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster, I2cMemory
from pyuvm import ConfigDB, uvm_sequence, uvm_test, uvm_tlm_analysis_fifo

from ledtwin_tb.i2c import (
    I2cItem,
    I2cLines,
    I2cMessage,
    I2cPinAgent,
    I2cPinBus,
    I2cProtocolError,
    Nack,
    Timing,
    i2c_limits,
)

LIMITS = i2c_limits(400, [0x50])
FASTEST = Timing.fastest(LIMITS, "low", hold_ns=50)


def lines(dut, fault=0):
    dut.fault.value = fault
    return I2cLines(dut.scl, dut.sda, sda_pull=dut.sda_pull, scl_pull=dut.scl_pull)


@cocotb.test()
@cocotb.parametrize(stretch=[0, 1], timing=[None, FASTEST, replace(FASTEST, hold_ns=0)])
async def a_right_target_passes(dut, stretch, timing):
    bus = I2cPinBus(lines(dut, stretch), LIMITS, timing=timing)
    await bus.write(0x50, [0x12, 0xA5])
    assert await bus.read(0x50, 2, pointer=[0x3C]) == b"\x3c\x3c"
    assert not (await bus.send(bus.wire().start().address(0x51).bits([1, 0]).stop())).acked
    assert [each.text for each in bus.transfers] == [
        "S 50W A 12 A A5 A P",
        "S 50W A 3C A Sr 50R A 3C A 3C N P",
        "S 51W N P",
    ]
    assert bus.transfers[1].messages[1] == I2cMessage(0x50, True, b"\x3c\x3c", (True, True, False))


@cocotb.test()
@cocotb.parametrize(
    (
        ("fault", "rule"),
        [
            (1, "stretch"),
            (2, "data_valid"),
            (3, "false_condition"),
            (4, "out_of_turn"),
            (5, "address"),
            (6, "unknown_level"),
        ],
    )
)
async def each_rule_catches_its_fault(dut, fault, rule):
    bus = I2cPinBus(lines(dut, fault), LIMITS, max_stretch_ns=3_000, strict=False)
    await bus.send(bus.wire().start().address(0x51 if rule == "address" else 0x50).write(0xF0))
    dut.fault.value = 0
    await Timer(10, "us")
    await bus.send(bus.wire().stop())
    assert bus.violations[0].rule == rule, bus.violations


@cocotb.test(expect_error=Nack)
async def a_nack_is_an_error(dut):
    await I2cPinBus(lines(dut)).write(0x51, [0])


@cocotb.test()
async def an_independent_target_agrees(dut):
    memory = I2cMemory(dut.bus_sda, dut.their_sda, dut.bus_scl, dut.their_scl, 0x20, 256)
    bus = I2cPinBus(I2cLines(dut.bus_scl, dut.bus_sda, scl_out=dut.our_scl, sda_out=dut.our_sda))
    await bus.write(0x20, [7, 0xDE, 0xAD])
    assert memory.read_mem(7, 2) == await bus.read(0x20, 2, pointer=[7]) == b"\xde\xad"


@cocotb.test()
@cocotb.parametrize((("speed", "fits"), [(100e3, True), (2e6, False)]))
async def a_listener_judges_an_independent_controller(dut, speed, fits):
    bus = I2cPinBus(I2cLines(dut.bus_scl, dut.bus_sda), strict=False)
    controller = I2cMaster(dut.bus_sda, dut.their_sda, dut.bus_scl, dut.their_scl, speed)
    await Timer(5, "us")
    await controller.write(0x33, b"\x44")
    await controller.send_stop()
    await Timer(5, "us")
    assert [each.text for each in bus.transfers] == ["S 33W N 44 N P"]
    broken = {each.rule for each in bus.violations}
    assert not broken if fits else {"low", "high", "period", "start_hold", "stop_setup"} <= broken


class Write(uvm_sequence):
    async def body(self):
        self.item = I2cItem(self.wire.start().address(0x50).write(0x77).stop())
        await self.start_item(self.item)
        await self.finish_item(self.item)


@pyuvm.test()
class AsAnAgent(uvm_test):
    def build_phase(self):
        ConfigDB().set(self, "i2c", "i2c_lines", lines(cocotb.top))
        ConfigDB().set(self, "i2c", "i2c_limits", LIMITS)
        self.agent = I2cPinAgent.create("i2c", self)
        self.seen = uvm_tlm_analysis_fifo("seen", self)

    def connect_phase(self):
        self.agent.transfers.connect(self.seen.analysis_export)

    async def run_phase(self):
        with self.objection():
            write = Write()
            write.wire = self.agent.bus.wire()
            await write.start(self.agent.sequencer)
            assert write.item.reply.acked
            assert (await self.seen.get()).text == "S 50W A 77 A P"


@cocotb.test(expect_error=I2cProtocolError)
async def a_violation_fails_the_test(dut):
    await I2cPinBus(lines(dut, 2)).write(0x50, [0])
