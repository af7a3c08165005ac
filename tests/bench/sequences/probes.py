"""Sequences that look inside the simulation, and log what they find for the tests to judge."""

import json

import cocotb
from cocotb.simtime import get_sim_time
from cocotbext.i2c import I2cMaster
from pyuvm import uvm_root

from ledtwin_sequences import BusyBus, ChipSequence, GroundedBus, JitteringDim


class _Probe(ChipSequence):
    def note(self, **found):
        self.log(f"FOUND {json.dumps(found)}")

    def listen(self, agent):
        changes = []
        uvm_root().uvm_test_top.env.agents[agent].monitor.add_callback(changes.extend)
        return changes

    def times(self, trigger):
        found = []

        async def follow():
            while True:
                await trigger
                found.append(get_sim_time("ns"))

        self.fork(follow())
        return found


class ForeignController(_Probe):
    """cocotbext-i2c reads every register, writes ones to the first two, and reads them again."""

    async def body(self):
        await self.power_up()
        await self.wait_ready()
        top, size = cocotb.top, self.bus.register_bytes
        controller = I2cMaster(top.sda_i, top.i2c.sda_out, top.scl_i, top.i2c.scl_out, 400e3)

        async def read_all():
            data = b""
            for register in self.chip.registers:
                await controller.write(self.address, [register.address])
                data += await controller.read(self.address, size)
                await controller.send_stop()
            return data.hex(" ", size)

        before = await read_all()
        for address, data in ((0, [0x5A, 0xC3]), (1, [0x91, 0xFE])):
            await controller.write(self.address, [address, *data[:size]])
            await controller.send_stop()
        self.note(before=before, after=await read_all(), mirror=self.mirror(0))


class Clocks(_Probe):
    """Times `clk_sw_i` at every code of its field, and `clk_slow_i`."""

    async def body(self):
        await self.power_up()
        field, periods = self.chip.field("switching_rate"), []
        for code in range(1 << field.width):
            await self.write(field.name, code)
            await self.wait(20_000)
            periods.append(await self.period(cocotb.top.clk_sw_i))
        self.note(switching=periods, slow=await self.period(cocotb.top.clk_slow_i))

    async def period(self, clock):
        await clock.rising_edge
        began = get_sim_time("ns")
        await clock.rising_edge
        return round(get_sim_time("ns") - began)


class GatedClock(_Probe):
    """Opens and closes `clk_req_o`, which the test ties to DIM, in power reset."""

    async def body(self):
        edges, windows = self.times(cocotb.top.clk_i.rising_edge), []
        for _ in range(40):
            await self.wait(1_000)
            began = self.now
            await self.hold_dim(1)
            await self.wait(1_000)
            await self.hold_dim(0)
            windows.append((began, self.now))
        await self.wait(1_000)
        self.note(edges=edges, windows=windows)


class DimEdges(_Probe):
    """Changes DIM at a period's end and abruptly, then makes more edges than a recorder holds."""

    async def body(self):
        changes, began = self.listen("dim"), self.now
        await self.dim_ns(1_000, 300)
        await self.wait(1_100, exact=True)
        await self.dim_ns(500, 400)
        await self.wait(950, exact=True)
        await self.dim_ns(2_000, 100, abrupt=True)
        await self.hold_dim(0)
        await self.wait(50, exact=True)
        await self.dim_ns(100, 30)
        await self.wait_periods(2_999)
        await self.hold_dim(0)
        await self.wait(1_000_000)
        self.note(edges=[(time_ns - began, level) for time_ns, _, level in changes if time_ns])


class OverCurrentCycles(_Probe):
    """Four cycles with over-current, one without, two with, three without, and one with."""

    async def body(self):
        changes = self.listen("over_current")
        await self.over_current(4)
        await self.over_current(2)
        await self.over_current(1, after_cycles=3)
        await self.wait(1_000_000)
        self.note(cycles=[(time_ns, level) for time_ns, _, level in changes if time_ns])


class OnAndOffValues(_Probe):
    """Samples what the design sees of a shorted LED2, while its sinks are on and while off."""

    async def body(self):
        await self.power_up(mode="pwm")
        seen = {0: set(), 1: set()}
        await self.short(2)
        for level in [1, 0] * 8:
            await self.hold_dim(level)
            await self.react()
            seen[level].add(int(cocotb.top.led_high_i.value))
            await self.wait(20_000 if level else 1_000_000)
        self.note(on=sorted(seen[1]), off=sorted(seen[0]))


class HeldBus(_Probe):
    """Stops a read of zeros at its first bit, and then reads the ID."""

    async def body(self):
        await self.power_up()
        await self.write(1, 0x00)
        await self.send(self.wire().start().address(self.address, read=True).stop())
        self.note(id=await self.read("id"))


class HeldInLongWaveform(_Probe):
    """One waveform of many pages, in which a repeated START finds SDA held at each place."""

    async def body(self):
        await self.power_up()
        await self.write(1, 0x00)
        replies = []
        for padding in range(128):
            wire = self.wire()
            for _ in range(padding):
                wire.drive(1, 1, 10)
            wire.start().address(self.address).write(1).restart().address(self.address, read=True)
            wire.restart().address(self.address).write(3).restart()
            reply = await self.send(wire.address(self.address, read=True).read(5).stop())
            replies.append([reply.acks, list(reply.data)])
        self.note(replies=replies)


class Fields(_Probe):
    """Sets fields by name, role and meaning, across a raw write and a power reset."""

    async def body(self):
        await self.power_up()
        await self.configure(dim_mode="analog", transfer_point=0.125)
        await self.send(self.wire().start().address(self.address).write(1, 0xE0).stop())
        await self.write("channels", 2)
        await self.power_up()
        await self.write("PSE", 1)
        self.note(short_threshold=await self.read("short_threshold"))


class Idle(ChipSequence):
    """Powers up, and waits."""

    async def body(self):
        await self.power_up()
        await self.wait(50_000_000)


class DimShapes(_Probe):
    """A fade, and then jitter, in power reset."""

    async def body(self):
        changes = self.listen("dim")
        began = self.now
        await self.fade(1e6, 0.2, 0.3, periods=4)
        await self.wait_periods(1)
        async with self.under(JitteringDim(40)):
            await self.wait_periods(300)
        await self.hold_dim(0, abrupt=True)
        await self.wait(2_000_000)
        self.note(edges=[time_ns - began for time_ns, _, _ in changes if time_ns >= began])


class BusyWhileSetting(_Probe):
    """Fields are set while the bus is busy, and a transfer is drawn in two parts."""

    backgrounds = (BusyBus(fields=("TH_S",)),)

    async def body(self):
        await self.power_up()
        for code in (1, 2, 3, 4, 5):
            await self.write("CH", code)
            await self.wait(300_000)
        await self.send(self.wire().start().address(self.address).write(0x03))
        await self.wait(1_000_000)
        reply = await self.send(
            self.wire().restart().address(self.address, read=True).read(1).stop()
        )
        self.note(id=reply.data[0], channels=await self.read("CH"), first=await self.read(0x00))


class ReadsGroundedBus(_Probe):
    backgrounds = (GroundedBus(),)

    async def body(self):
        await self.power_up()
        self.note(lines=[int(cocotb.top.scl_i.value), int(cocotb.top.sda_i.value)])
        await self.read_flags()
        await self.read("ID")
