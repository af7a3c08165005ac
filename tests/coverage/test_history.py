"""The bins of long states, backgrounds and fades want the real thing at the pins."""

import pytest

from coverage.test_samplers import CHIP, lit, reached, read_flags
from ledtwin.units import MS, US
from scoreboard.synthetic import Design, judge


@pytest.mark.parametrize(
    ("hot_ms", "reads", "wanted"),
    [(1801, True, {"hot"}), (1801, False, set()), (1700, True, set())],
)
def test_a_state_is_long_after_1800_ms_and_a_read(hot_ms, reads, wanted):
    design = Design(CHIP)
    design.set(10 * US, "en_i", 1)
    design.set(MS, "hot_i", 1)
    design.set((1 + hot_ms) * MS, "hot_i", 0)
    if reads:
        read_flags(design, 1803 * MS)
    assert reached(design, 1805 * MS, "lasting.states") == wanted


@pytest.mark.parametrize(
    ("data", "wanted"),
    [([0x00, 0x86], "writes of the same value"), ([0x00, 0x06], "writes to other fields")],
)
def test_a_write_beside_steady_dimming_is_told_by_what_it_changes(data, wanted):
    design = lit()
    design.transfer(2 * MS, data)
    assert reached(design, 4 * MS, "backgrounds.dimming") == {f"mix, steady, {wanted}"}


@pytest.mark.parametrize(("low_us", "wanted"), [(1, True), (700, False)])
def test_start_up_is_on_a_grounded_bus_only_if_the_lines_were_low_for_it(low_us, wanted):
    lines = [(low_us * US, "scl_i", 0), (low_us * US + 500, "sda_i", 0)]
    report = judge(CHIP, lit().trace(3 * MS) + lines, 3 * MS)
    assert report.status == "pass"
    assert ("backgrounds.straps: MIX/AD floating, grounded bus" in report.samples) == wanted
    assert "backgrounds.dimming: mix, steady, grounded bus" in report.samples


@pytest.mark.parametrize(
    ("step_ns", "steps", "wanted"),
    [(200, 10, {"mix, up"}), (-200, 10, {"mix, down"}), (200, 4, set()), (500, 10, set())],
    ids=["up", "down", "too short", "too steep"],
)
def test_a_fade_covers_three_codes_in_steps_below_one(step_ns, steps, wanted):
    design = lit()  # a code is 391 ns
    for step in range(1, steps + 1):
        design.dim((1020 + 100 * step) * US, 100 * US, 60 * US + step * step_ns)
    assert reached(design, 3 * MS, "dimming.fades") == wanted


@pytest.mark.parametrize(
    ("jitter_ns", "wanted"), [(10, {"mix, steady, jittering DIM"}), (0, set())]
)
def test_jitter_is_seen_in_the_edges_of_dim(jitter_ns, wanted):
    design = lit()
    for step in range(1, 10):
        design.dim((1070 + 100 * step) * US, 100 * US + jitter_ns * (step % 2), 60 * US)
    assert reached(design, 3 * MS, "backgrounds.dimming") == wanted
