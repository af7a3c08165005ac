"""How a run is cut up changes nothing, and its length costs no memory."""

import gc
import random
import subprocess
import sys

import pytest
from pytest import approx

from ledtwin import Twin
from ledtwin.twin import bus, history, journal
from ledtwin.twin.circuit import Circuit

CHIPS = ["MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A"]


def disturb(twin, draw):
    board, string = twin.board, draw.choice(twin.chip.strings)
    moves = [
        lambda: twin.dim(hz=draw.choice([100, 777, 20_000]), duty=draw.random() ** 3),
        lambda: twin.dim(duty=draw.choice([0, 1, 1])),
        lambda: board.open_string(string),
        lambda: board.short_leds(string, count=4),
        lambda: [board.short_leds(each, count=4) for each in twin.chip.strings],
        lambda: board.ground_cathode(string),
        lambda: board.set_temperature(draw.choice([25, 160, 175])),
        lambda: board.set_vin(draw.choice([2, 6, 12])),
        lambda: draw.choice([board.short_output, board.short_inductor])(),
        lambda: (board.repair(), twin.disable(), twin.enable()),
        board.repair,
    ]
    draw.choice(moves)()


def story(twin, seed, second):
    draw = random.Random(f"{twin.chip.name} {seed}")
    if twin.address:
        register = draw.choice(twin.chip.registers[:3]).address
        twin.smbus().write_i2c_block_data(twin.address, register, draw.randbytes(2))
    twin.dim(hz=draw.uniform(100, 20_000), duty=draw.random())
    seen = []
    for _ in range(3):
        disturb(twin, draw)
        second(twin)
        seen.append((twin.now_s, twin.board.vout_v, [twin.led(n) for n in twin.chip.strings]))
    return twin.events, twin.assumptions_used, seen


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("chip", CHIPS)
def test_one_second_is_a_thousand_milliseconds(ready, chip, seed):
    whole = story(ready(chip), seed, lambda twin: twin.run(s=1))
    cut_up = story(ready(chip), seed, lambda twin: [twin.run(ms=1) for _ in range(1000)])
    assert cut_up == whole


def test_run_until_stops_at_the_event_or_times_out(lit):
    twin = lit()
    twin.board.short_output()
    assert twin.run_until(lambda: twin.fault) == approx(10e-6)
    began = twin.now_s
    with pytest.raises(TimeoutError, match="5 ms"):
        twin.run_until(lambda: not twin.fault, timeout_ms=5)
    assert twin.now_s - began == approx(0.005)


@pytest.mark.parametrize("chip", CHIPS)
def test_steady_dimming_with_a_dead_string_leaves_nothing_to_do(lit, chip):
    twin = lit(chip, duty=0.1, hz=20_000)
    twin.board.open_string(2)
    twin.run(s=10)
    events, led = twin.events, twin.led(1)
    twin.run(s=365 * 86_400)  # 1e12 edges: this returns only if none of them is visited
    assert (twin.events, twin.led(1)) == (events, led)
    assert led.average_ma > 0


@pytest.mark.parametrize(
    ("chip", "options", "shorted", "on_time_s"),
    [
        ("MPQ3367", {"duty": 1 / 15_000, "mix_kohm": 36}, [2], 0.0077),
        ("MPQ3367", {"duty": 0.6, "hz": 20_000, "mix_kohm": 36, "pse": True}, [1, 2, 3], 0.0077),
        ("MP3366", {"duty": 0.004, "hz": 2000}, [6], 0.0032),
        ("MP3376A", {"duty": 0.001, "hz": 20_000}, [1, 8], 0.0018 * 1200 / 800),
        ("MPQ3364", {"duty": 0.03, "writes": {0x00: 0x0A, 0x02: 0x80}}, [1, 2, 3, 4], 0.48),
    ],
)
def test_a_short_is_timed_without_visiting_each_pulse(
    lit, monkeypatch, chip, options, shorted, on_time_s
):
    twin, marks, steps = lit(chip, **options), [], []
    twin.run(s=1)
    led, began, advance = twin.led(1), twin.now_s, Circuit.advance
    monkeypatch.setattr(Circuit, "advance", lambda *args: (steps.append(1), advance(*args)))
    twin.on_fault(lambda event: marks.append((event.time_s - began, len(steps))))
    for string in shorted:
        twin.board.short_leds(string, count=3)
    twin.run(s=200)
    took_s, visited = marks[0]
    assert took_s == approx(on_time_s / led.duty, abs=2 / led.hz)
    assert visited < 100 < on_time_s / led.duty * led.hz


def test_memory_is_flat_however_much_happens(monkeypatch, lit):
    monkeypatch.setattr(journal, "EVENT_LIMIT", 20)
    monkeypatch.setattr(history, "SAMPLE_LIMIT", 1)
    monkeypatch.setattr(bus, "SYMBOL_LIMIT", 20)
    twin = lit()
    twin.board.open_string(2)
    smbus = twin.smbus()

    def blocks_after(rounds):
        for count in range(rounds):
            twin.dim(hz=20_000, duty=(0.1, 0.6)[count % 2])
            smbus.read_word_data(0x38, 0x02)
            twin.run(s=1)
        gc.collect()
        return sys.getallocatedblocks()

    warm = blocks_after(40)
    assert blocks_after(300) - warm < 150  # one object kept a round would be 300
    assert len(twin.events) == 20


def test_importing_and_running_load_nothing_heavy():
    script = """
import sys, ledtwin
assert not {"ledtwin.twin", "smbus2", "systemrdl"} & sys.modules.keys()
ledtwin.Twin("MPQ3367").run(ms=1)
print(*{"cocotb", "pyuvm", "vsc", "matplotlib", "numpy"} & sys.modules.keys(), end="")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_new_twin_is_off():
    twin = Twin("mpq3367")
    twin.run(ms=50)
    assert (twin.led(1).average_ma, twin.fault, twin.events) == (0, False, [])
