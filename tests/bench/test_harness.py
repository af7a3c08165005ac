"""The harness makes the stimulus that was asked for, and loses no change."""

from itertools import pairwise

import pytest


@pytest.mark.parametrize(
    ("chip", "khz"),
    [("MPQ3367", [200, 400, 1000, 2200]), ("MP3376A", [350, 500, 650, 800, 950, 1200, 1800, 2400])],
)
def test_the_switching_clock_follows_its_field(simulate, chip, khz):
    found = simulate("clocks", chip).found
    assert [1e6 / period for period in found["switching"]] == pytest.approx(khz, rel=0.002)
    assert found["slow"] == 10_000


def test_the_clock_stops_and_resumes_within_one_period(simulate):
    found = simulate("gated_clock", tamper={"clk_req_o": "dim_i"}).found
    counted = 0
    for began, ended in found["windows"]:
        edges = [edge for edge in found["edges"] if began <= edge <= ended + 50.5]
        assert 0 < edges[0] - began <= 100
        assert {round(b - a, 3) for a, b in pairwise(edges)} == {100}
        counted += len(edges)
    assert counted == len(found["edges"])


def test_dim_changes_when_asked_and_every_edge_is_logged(simulate):
    edges = simulate("dim_edges").found["edges"]
    rises = [time_ns for time_ns, level in edges if level]
    falls = [time_ns for time_ns, level in edges if not level]
    assert rises == [0, 1000, 2000, 2500, 2950, *range(5000, 305_000, 100)]
    assert falls == [300, 1300, 2400, 2900, 3050, *range(5030, 305_000, 100)]


def test_over_current_lasts_for_exact_cycles(simulate):
    cycles = simulate("over_current_cycles").found["cycles"]
    counted = [((time_ns - cycles[0][0]) / 2500, level) for time_ns, level in cycles]
    high, low = [0, 1, 2, 3, 5, 6, 10], [4, 7, 11]
    assert counted == sorted([*((n, 1) for n in high), *((n, 0) for n in low)])


def test_a_comparator_is_true_while_its_sink_is_on_and_noise_while_it_is_off(simulate):
    found = simulate("on_and_off_values").found
    assert found["on"] == [0b000010]
    assert len(found["off"]) > 2


def test_the_controller_frees_a_bus_that_the_target_holds(simulate):
    outcome = simulate("held_bus")
    assert outcome.found == {"id": 0x67}
    assert outcome.transfers[1] == "S 38R A 00 A P"
    assert outcome.status == "pass"


def test_a_held_bus_is_freed_wherever_the_controllers_pages_end(simulate):
    outcome = simulate("held_in_long_waveform")
    assert outcome.found["replies"] == [[[True] * 6, [0x67] * 5]] * 128
    assert outcome.status == "pass"


def test_a_field_write_keeps_what_the_bus_last_showed_in_the_other_fields(simulate):
    outcome = simulate("fields")
    written = [line.split()[3:6:2] for line in outcome.transfers[:4]]
    assert written == [["00", "D6"], ["01", "E0"], ["01", "E2"], ["01", "A8"]]
    assert outcome.found == {"short_threshold": 1}
