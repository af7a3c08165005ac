"""Fades and backgrounds do what the manual says, and leave a test's own steps whole."""

import re


def test_dim_fades_in_equal_steps_and_its_jitter_does_not_add_up(simulate):
    edges = simulate("dim_shapes").found["edges"]
    assert edges[:12] == [0, 200, 1000, 1225, 2000, 2250, 3000, 3275, 4000, 4300, 5000, 5300]
    early = [1000 * (n // 2) + 300 * (n % 2) - edge for n, edge in enumerate(edges[:600])][12:]
    assert set(early) == set(range(41))


def test_a_busy_bus_has_every_kind_of_transfer_and_spoils_none_of_the_test(simulate):
    outcome = simulate("busy_while_setting")
    assert outcome.status == "pass"
    assert outcome.found == {"id": 0x67, "channels": 5, "first": 0x86}
    transfers = "\n".join(outcome.transfers)
    assert "S 38W A 00 A 86 A P" in transfers
    assert "S 38W A 02 A Sr 38R A 00 N P" in transfers
    assert re.search(r"^S (?!38)\w\w[RW] A 70 A", transfers, re.MULTILINE)
    written = {int(word, 16) for word in re.findall(r"S 38W A 01 A (\w\w) A P", transfers)}
    assert len({word >> 5 & 3 for word in written}) > 1
    assert {word & 0b1001_1000 for word in written} == {0b0000_1000}


def test_a_grounded_bus_is_low_and_refuses_a_read(simulate):
    outcome = simulate("reads_grounded_bus")
    assert outcome.found == {"lines": [0, 0]}
    assert outcome.transfers == []
    assert outcome.status == "error"
    assert "SCL and SDA are grounded" in outcome.report["error"]
