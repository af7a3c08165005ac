"""A mismatch says what led to it."""

from dataclasses import replace

import pytest

from ledtwin_flow.report.causes import by_cause
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.run_spec import Mismatch

TESTS = """
from ledtwin_sequences import ChipSequence

class Heat(ChipSequence):
    async def body(self):
        await self.power_up(scramble=False, noise=False)
        await self.wait_until(1_000_000, exact=True)
        await self.pulse("hot", 20_000)

class Dropped(ChipSequence):
    async def body(self):
        await self.power_up()
        await self.write(4, 0x0012)
        await self.wait_until(3_000_000)
        await self.read(4)

class Cut(ChipSequence):
    async def body(self):
        await self.power_up()
        await self.wait_ready()
        await self.send(self.wire().start().address(0x38).write(1).bits([1, 0, 1, 1]).stop())
        await self.then()

    async def then(self):
        await self.wait_until(3_000_000)
        await self.send(self.wire().start().address(0x38).write(1).stop())
        await self.send(self.wire().start().address(0x38, read=True).read(1).stop())

class Reset(Cut):
    async def body(self):
        await self.power_up()
        await self.write(1, 0x5A)
        await self.power_up()
        await self.then()
"""
# From 3 ms on the design keeps off SDA in the first bit of each byte, so a 0 there reads as 1.
WRONG_READS = {
    "": "integer n = 0; always @(negedge sda_i) if (scl_i) n = 0;"
    "always @(negedge scl_i) n = n + 1;",
    "sda_oe_o": "own && !($time > 3000000 && n % 9 == 1)",
}


@pytest.fixture
def details(simulate, tmp_path):
    def run(test, chip="MPQ3367", tamper=WRONG_READS):
        (tmp_path / "mine.py").write_text(TESTS)
        report = simulate(test, chip, tamper=tamper, test_files=(tmp_path / "mine.py",)).report
        return "\n".join(report["mismatches"][0]["details"])

    return run


def test_an_outputs_mismatch_gives_the_last_input_edges(details):
    text = details("heat", tamper={"derate_en_o": "own ^ hot_i"})
    assert "last input edges: hot_i to 1 at 1.000 ms; " in text


def test_a_word_is_given_in_full(details):
    assert "0x0012 was written" in details("dropped", "MP3376A")


@pytest.mark.parametrize(
    ("test", "before"),
    [("cut", "S 38W A 01 A (bits 1011) P"), ("reset", "S 38W A 01 A 5A A P | power reset")],
)
def test_the_bus_line_shows_a_cut_byte_and_a_power_reset(details, test, before):
    assert f"on the bus: {before} | S 38W A 01 A P | S 38R A A8 N" in details(test)


def test_opposite_failures_of_one_pin_are_two_groups():
    def run(summary):
        mismatch = Mismatch(0, "derate_en_o", ("derate_en_o",), f"derate_en_o {summary}")
        return replace(RunResult("MPQ3367", "heat", 1, "fail"), mismatches=(mismatch,))

    summaries = ["went to 0, expected 1", "went to 1, expected 0", "is still 0, expected 1"]
    assert [len(group) for group in by_cause(map(run, summaries))] == [2, 1]
