"""The baseline: cocotb as its tutorials teach it, with Python clocks and a check every cycle.

It plays the inputs of a scoreboarded run, and holds every output against that run's, cycle by
cycle. It predicts nothing and reads one signal, so a real bench of this style is slower still.
"""

import os
import pickle
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge, Timer

from ledtwin_tb.run_spec import SPEC_VARIABLE

_CYCLE_PS, _FIRST_RISE_PS = 100_000, 100
_RESET_CYCLES = 10


async def _clock(pin: Any, first_rise_ps: int, period_ns: int) -> None:
    pin.value = 0
    await Timer(first_rise_ps, "ps")
    Clock(pin, period_ns, "ns", impl="py").start()


async def _drive(dut: Any, writes: list[tuple[int, str, int]]) -> None:
    now_ps = 0
    for time_ps, pin, level in writes:
        if time_ps > now_ps:
            await Timer(time_ps - now_ps, "ps")
            now_ps = time_ps
        getattr(dut, pin).value = level


@cocotb.test()
async def every_cycle(dut: Any) -> None:
    job = pickle.loads(Path(os.environ[SPEC_VARIABLE]).read_bytes())
    writes, outputs, switching_ns, until_ns = job
    # The clocks have the phases of the harness's, since the outputs' times depend on them.
    cocotb.start_soon(_clock(dut.clk_i, _FIRST_RISE_PS, _CYCLE_PS // 1000))
    cocotb.start_soon(_clock(dut.clk_slow_i, 3_337_200, 10_000))
    cocotb.start_soon(_clock(dut.clk_sw_i, 71_300 + 500 * switching_ns, switching_ns))
    cocotb.start_soon(_drive(dut, writes))
    due, expected = outputs[::-1], None
    # Icarus reports an edge before the design has seen it, and Verilator after.
    seen_ps = int(cocotb.SIM_NAME == "Verilator")
    for cycle, now_ps in enumerate(range(_FIRST_RISE_PS, until_ns * 1000, _CYCLE_PS)):
        await RisingEdge(dut.clk_i)
        while due and due[-1][0] < now_ps + seen_ps:
            expected = due.pop()[1]
        if cycle >= _RESET_CYCLES:
            assert dut.outputs.value == expected, f"the outputs are not {expected:#x}"
