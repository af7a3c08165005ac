"""Sequences that go wrong on a right design."""

import logging

from pyuvm import uvm_root

from ledtwin_sequences import ChipSequence


class Raises(ChipSequence):
    async def body(self):
        await self.power_up()
        await self.short(7)


class RaisesBeside(ChipSequence):
    async def body(self):
        self.fork(self.divide())
        await self.power_up()

    async def divide(self):
        await self.wait(1 // 0)


class LogsAnError(ChipSequence):
    async def body(self):
        await self.power_up()
        logging.getLogger("mine").error("the probe fell off")


class LogsThroughPyuvm(ChipSequence):
    async def body(self):
        await self.power_up()
        uvm_root().uvm_test_top.logger.error("the probe fell off")


class ForgetsAwait(ChipSequence):
    async def body(self):
        self.fork(self.react()).cancel()
        await self.power_up()
        self.short(1)


class NeverEnds(ChipSequence):
    limit_s = 0.003

    async def body(self):
        while True:
            await self.power_up()
